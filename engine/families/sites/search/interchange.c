#include "engine/families/sites/search/interchange.h"

#include "engine/families/sites/placement.h"
#include "engine/families/sites/search/coverage.h"
#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

#define NO_SITE SIZE_MAX
#define NOISE 1e-12    /* relative gains below this are rounding */
#define MOST_SHAKEN 5  /* sites that one kick moves */
#define NEARBY_SITES 4 /* a drawn term stands for one of its nearest */

/* What a closed site would gain on one cluster's terms, and what more once their own site closed.
 */
typedef struct profit {
    double gain, extra;
    smc_index site;
} profit;

typedef struct cluster {
    double loss; /* if its site closed */
    profit *profits;
    size_t count, capacity;
    size_t head;     /* its first term, while it is renewed */
    size_t original; /* its site in the given model, while that is written */
} cluster;

struct smc_interchange {
    smc_arena *arena;
    const smc_control *control;
    const smc_pool *pool;
    smc_coverage coverage;
    bool prepared, begun;
    cluster *clusters; /* per slot */
    double *gain;      /* per site: over all clusters, less its opening cost */
    profit *sums;      /* per site, and zero between renewals */
    smc_index *listed; /* the sites that are not */
    size_t *next;      /* per term: in its cluster */

    /* With trimming, profits count no term above its roof, where it would be left out instead. */
    double *roof, *costs;
    double value;
    bool *kept; /* per site: whether it is open where a kick began */
    size_t moves;
};

typedef struct move {
    size_t in, out;
    double profit;
} move;

smc_interchange *smc_interchange_create(const smc_pool *pool, const smc_control *control,
                                        smc_arena *arena) {
    const smc_model *model = &pool->model;
    smc_interchange made = {arena, control, pool, .coverage = smc_coverage_create(pool, arena)};
    made.clusters = SMC_NEW(arena, cluster, smc_coverage_slots(&made.coverage));
    made.gain = SMC_NEW(arena, double, model->sites.count);
    made.sums = SMC_NEW(arena, profit, model->sites.count);
    made.listed = SMC_NEW(arena, smc_index, model->sites.count + 1);
    made.kept = SMC_NEW(arena, bool, model->sites.count);
    made.next = SMC_NEW(arena, size_t, model->terms);
    made.roof = model->trim ? SMC_NEW(arena, double, model->terms) : made.coverage.fallback;
    made.costs = SMC_NEW(arena, double, model->trim ? 2 * model->terms : 0);
    return arena->failed ? NULL : SMC_CLONE(arena, &made, 1);
}

smc_interchange_effort smc_interchange_report(smc_interchange *inter) {
    smc_interchange_effort effort = {inter->moves, inter->coverage.work};
    inter->moves = 0;
    inter->coverage.work = 0;
    return effort;
}

static double total_cost(smc_interchange *inter) {
    smc_coverage *c = &inter->coverage;
    const smc_model *model = c->model;
    double total = 0;
    for (size_t i = 0; i < c->count; i++) {
        total += model->sites.opening[smc_open_site(c, i)];
    }
    if (model->trim > 0) {
        for (size_t s = 0; s < model->terms; s++) {
            inter->costs[s] = c->nearest[s] / smc_mass_of(model, s);
        }
        c->work += 12 * (double)model->terms;
        return smc_trim(model, inter->costs, total, inter->costs + model->terms, NULL);
    }
#pragma omp simd reduction(+ : total)
    for (size_t s = 0; s < model->terms; s++) {
        total += c->nearest[s];
    }
    return total;
}

/* Takes the value of the open sites, and sets the roofs to suit them. */
static void adopt(smc_interchange *inter) {
    smc_coverage *c = &inter->coverage;
    const smc_model *model = c->model;
    inter->value = total_cost(inter);
    if (model->trim > 0) {
        double threshold =
            smc_trim_at(model, inter->costs, inter->value, inter->costs + model->terms, NULL);
        for (size_t s = 0; s < model->terms; s++) {
            inter->roof[s] = model->weight[s] * inter->value + threshold;
        }
        memset(c->touched, true, smc_coverage_slots(c) * sizeof *c->touched);
    }
}

/* Adds a term's share to the sums, and returns how many sites are listed then. */
static size_t add_term(smc_interchange *inter, size_t s, size_t listed, double *loss) {
    smc_coverage *c = &inter->coverage;
    size_t length = c->neighbors->length;
    const double *costs = c->neighbors->cost + s * length;
    const smc_index *sites = c->neighbors->site + s * length;
    double mass = smc_mass_of(c->model, s);
    double nearest = smc_min(c->nearest[s], inter->roof[s]);
    double runner_up = smc_min(c->runner_up[s], inter->roof[s]);
    *loss += runner_up - nearest;
    size_t i = 0;
    for (; i < length && mass * costs[i] < runner_up; i++) {
        profit *sum = &inter->sums[sites[i]];
        inter->listed[listed] = sites[i];
        listed += !sum->site;
        sum->site = 1;
        sum->gain += smc_max(nearest - mass * costs[i], 0);
        sum->extra += runner_up - smc_max(mass * costs[i], nearest);
    }
    c->work += (double)(i + 4);
    return listed;
}

static bool renew_cluster(smc_interchange *inter, cluster *group) {
    for (size_t i = 0; i < group->count; i++) {
        inter->gain[group->profits[i].site] -= group->profits[i].gain;
    }
    size_t listed = 0;
    group->loss = 0;
    for (size_t s = group->head; s != SIZE_MAX; s = inter->next[s]) {
        listed = add_term(inter, s, listed, &group->loss);
    }
    bool roomy = SMC_RESERVE(inter->arena, group->profits, group->capacity, listed);
    group->count = roomy ? listed : 0;
    for (size_t i = 0; i < listed; i++) {
        profit *sum = &inter->sums[inter->listed[i]];
        if (roomy) {
            group->profits[i] = (profit){sum->gain, sum->extra, inter->listed[i]};
            inter->gain[inter->listed[i]] += sum->gain;
        }
        *sum = (profit){0};
    }
    return roomy;
}

static smc_status renew(smc_interchange *inter) {
    smc_coverage *c = &inter->coverage;
    size_t slots = smc_coverage_slots(c);
    for (size_t slot = 0; slot < slots; slot++) {
        inter->clusters[slot].head = SIZE_MAX;
    }
    for (size_t s = c->model->terms; s-- > 0;) {
        if (c->touched[c->first[s]]) {
            inter->next[s] = inter->clusters[c->first[s]].head;
            inter->clusters[c->first[s]].head = s;
        }
    }
    for (size_t slot = 0; slot < slots; slot++) {
        if (c->touched[slot] && !renew_cluster(inter, &inter->clusters[slot])) {
            return SMC_NO_MEMORY;
        }
        c->touched[slot] = false;
    }
    c->work += (double)(c->model->terms + slots);
    return SMC_OK;
}

static void prefer(move *best, move other) {
    *best = other.profit > best->profit ? other : *best;
}

/* An exchange with nothing extra pairs the best site to add with the best to drop. */
static move best_move(smc_interchange *inter) {
    smc_coverage *c = &inter->coverage;
    const smc_sites *sites = &c->model->sites;
    move best = {NO_SITE, NO_SITE, -INFINITY};
    move add = best;
    move drop = best;
    for (size_t j = sites->existing; j < sites->count; j++) {
        if (inter->gain[j] > add.profit && !c->slot[j]) {
            add = (move){j, NO_SITE, inter->gain[j]};
        }
    }
    for (size_t i = 0; i < c->count; i++) {
        const cluster *group = &inter->clusters[c->slots[i]];
        size_t out = smc_open_site(c, i);
        double saving = sites->opening[out] - group->loss;
        prefer(&drop, (move){NO_SITE, out, saving});
        for (const profit *p = group->profits; p < group->profits + group->count; p++) {
            double sum = inter->gain[p->site] + p->extra + saving;
            if (sum > best.profit && !c->slot[p->site] && p->site >= sites->existing) {
                best = (move){p->site, out, sum};
            }
        }
        c->work += (double)group->count;
    }
    prefer(&best, (move){add.in, drop.out, add.profit + drop.profit});
    prefer(&best, c->count < sites->most ? add : best);
    prefer(&best, c->count > sites->fewest ? drop : best);
    return best;
}

static void make(smc_interchange *inter, size_t in, size_t out) {
    if (in != NO_SITE) {
        smc_coverage_open(&inter->coverage, in);
    }
    if (out != NO_SITE) {
        smc_coverage_close(&inter->coverage, out);
    }
    inter->moves++;
}

/* A profit that rounding or a roof has made up is found out by the true cost. */
static smc_status descend(smc_interchange *inter, double *value) {
    for (*value = total_cost(inter); !smc_should_stop(inter->control);) {
        SMC_TRY(renew(inter));
        move best = best_move(inter);
        if (!(best.profit > NOISE * *value)) {
            return SMC_OK;
        }
        make(inter, best.in, best.out);
        double lower = total_cost(inter);
        if (!(lower < *value * (1 - NOISE))) {
            make(inter, best.out, best.in);
            return SMC_OK;
        }
        *value = lower;
    }
    return SMC_STOPPED;
}

/* A term, in proportion to its cost; or to its weight, where the costliest may be outliers. */
static size_t draw_term(const smc_interchange *inter, smc_random *random) {
    const smc_model *model = inter->coverage.model;
    const double *masses = model->trim || inter->coverage.count + model->sites.existing == 0
                               ? model->weight
                               : inter->coverage.nearest;
    double total = 0;
    for (size_t s = 0; s < model->terms; s++) {
        total += masses[s];
    }
    return smc_draw(random, masses, model->terms, total);
}

/* The closed site that is so many places down the term's list, or else any. There must be one. */
static size_t closed_site(const smc_coverage *c, size_t term, size_t rank, smc_random *random) {
    const smc_sites *sites = &c->model->sites;
    size_t length = c->neighbors->length;
    for (size_t at = term * length; at < (term + 1) * length; at++) {
        size_t site = c->neighbors->site[at];
        if (site >= sites->existing && !c->slot[site] && rank-- == 0) {
            return site;
        }
    }
    size_t site = sites->existing + smc_below(random, sites->count - sites->existing);
    while (c->slot[site]) {
        site = site + 1 < sites->count ? site + 1 : sites->existing;
    }
    return site;
}

smc_status smc_interchange_begin(smc_interchange *inter, const bool *open, smc_random *random) {
    smc_coverage *c = &inter->coverage;
    const smc_sites *sites = &c->model->sites;
    inter->begun = false;
    SMC_TRY(inter->prepared ? SMC_OK : smc_coverage_prepare(c, inter->control));
    inter->prepared = true;
    for (size_t j = 0; j < sites->count; j++) {
        inter->gain[j] = -sites->opening[j];
    }
    for (size_t slot = 0; slot < smc_coverage_slots(c); slot++) {
        inter->clusters[slot].count = 0;
    }
    SMC_TRY(smc_coverage_reset(c, open, inter->control));
    size_t wanted = open ? sites->fewest : smc_min_size(inter->pool->expected, sites->most);
    while (c->count < wanted) {
        SMC_TRY(smc_should_stop(inter->control) ? SMC_STOPPED : SMC_OK);
        make(inter, closed_site(c, draw_term(inter, random), 0, random), NO_SITE);
    }
    inter->begun = true;
    for (double before = INFINITY, after = 0; after < before;) {
        adopt(inter);
        before = c->model->trim ? inter->value : 0;
        SMC_TRY(descend(inter, &after));
    }
    adopt(inter);
    return SMC_OK;
}

/* A term of the cluster that holds `term` or of the one that is second to it. */
static size_t wander(const smc_coverage *c, size_t term, smc_random *random) {
    smc_index slot = smc_below(random, 3) ? c->second[term] : c->first[term];
    size_t start = smc_below(random, c->model->terms);
    for (size_t i = 0, s = start; i < c->model->terms;
         i++, s = s + 1 < c->model->terms ? s + 1 : 0) {
        if (c->first[s] == slot) {
            return s;
        }
    }
    return start;
}

/* Of two open sites, the one that is missed less. */
static size_t spare_site(const smc_interchange *inter, smc_random *random) {
    const smc_coverage *c = &inter->coverage;
    smc_index a = c->slots[smc_below(random, c->count)];
    smc_index b = c->slots[smc_below(random, c->count)];
    return c->site[inter->clusters[a].loss < inter->clusters[b].loss ? a : b];
}

/* Shakes neighbouring sites. The first may come from afar, or be one more or one fewer. */
static void kick(smc_interchange *inter, smc_random *random) {
    smc_coverage *c = &inter->coverage;
    const smc_sites *sites = &c->model->sites;
    size_t term =
        smc_below(random, 2) ? draw_term(inter, random) : smc_below(random, c->model->terms);
    size_t shaken = 2 + smc_below(random, MOST_SHAKEN - 1);
    for (size_t i = 0; i < shaken; i++, term = wander(c, term, random)) {
        size_t kind = i == 0 ? smc_below(random, 4) : 0;
        bool room = c->count < sites->count - sites->existing;
        size_t in = room ? closed_site(c, term, smc_below(random, NEARBY_SITES), random) : NO_SITE;
        size_t out = c->count == 0                  ? NO_SITE
                     : kind == 1 || !c->first[term] ? spare_site(inter, random)
                                                    : c->site[c->first[term]];
        in = kind == 2 && c->count > sites->fewest ? NO_SITE : in;
        out = kind == 3 && c->count < sites->most ? NO_SITE : out;
        size_t after = c->count + (in != NO_SITE) - (out != NO_SITE);
        if (sites->fewest <= after && after <= sites->most) {
            make(inter, in, out);
        }
    }
}

/* Opening before closing leaves fewer terms to search their lists. */
static void go_back(smc_interchange *inter) {
    smc_coverage *c = &inter->coverage;
    const smc_sites *sites = &c->model->sites;
    for (size_t in = sites->existing, out = in; in < sites->count || out < sites->count;) {
        while (in < sites->count && (!inter->kept[in] || c->slot[in])) {
            in++;
        }
        while (out < sites->count && (inter->kept[out] || !c->slot[out])) {
            out++;
        }
        make(inter, in < sites->count ? in : NO_SITE, out < sites->count ? out : NO_SITE);
    }
}

smc_status smc_interchange_iterate(smc_interchange *inter, size_t kicks, double work,
                                   smc_random *random) {
    smc_coverage *c = &inter->coverage;
    for (work += c->work; kicks > 0 && c->work < work; kicks--) {
        for (size_t j = 0; j < c->model->sites.count; j++) {
            inter->kept[j] = c->slot[j] != 0;
        }
        kick(inter, random);
        double value = 0;
        smc_status status = descend(inter, &value);
        if (value > inter->value * (1 + NOISE)) {
            go_back(inter);
        } else if (value < inter->value * (1 - NOISE)) {
            adopt(inter);
        }
        SMC_TRY(status);
    }
    return SMC_OK;
}

/* Opens the given model's site that stands for the i-th open one of the pool, and returns it. */
static size_t open_original(const smc_interchange *inter, size_t i, smc_siting *siting) {
    const smc_pool *pool = inter->pool;
    size_t site = smc_open_site(&inter->coverage, i);
    size_t original = pool->original ? pool->original[site] : site;
    if (pool->given->sites.movable) {
        original = pool->given->sites.existing + i;
        smc_put_site(siting, original,
                     pool->model.sites.places + site * smc_sites_dimension(pool->given));
    }
    siting->open[original] = true;
    return original;
}

bool smc_interchange_write(smc_interchange *inter, smc_siting *siting) {
    const smc_coverage *c = &inter->coverage;
    const smc_model *model = siting->model;
    const smc_sites *sites = &model->sites;
    if (!inter->begun) {
        return false;
    }
    smc_siting_clear(siting);
    for (size_t i = 0; i < c->count; i++) {
        inter->clusters[c->slots[i]].original = open_original(inter, i, siting);
    }
    for (size_t j = sites->existing, opened = c->count; opened < sites->fewest; j++) {
        opened += !siting->open[j];
        siting->open[j] = true;
    }
    for (size_t s = 0; s < model->terms; s++) {
        size_t fallback = c->refuge[s] < sites->existing ? c->refuge[s] : sites->count;
        siting->owner[s] =
            (smc_index)(c->first[s] ? inter->clusters[c->first[s]].original : fallback);
    }
    if (model->trim > 0) {
        total_cost(inter);
        smc_siting_trim(siting, inter->costs, inter->costs + model->terms);
    }
    return true;
}
