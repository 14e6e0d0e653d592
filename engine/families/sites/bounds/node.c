/* Subgradient ascent with Polyak's step and deflected directions, and fixing by penalties. */
#include "engine/families/sites/bounds/node.h"

#include "engine/claims/claims.h"
#include "engine/model/limits.h"

#include <string.h>

#define SMALLEST_GAP 1e-9 /* below this, rounding keeps a search from ending */
#define FINEST_GRAIN 1e-7 /* of the objective */
#define ROUND 25          /* steps between two gatherings of the arcs */
#define MEMORY 0.9        /* of the running means */
#define DEFLECTION 0.7    /* the last direction's part in the next, against zigzags */
#define OVERSHOOT 1e-4    /* of the target, so that steps do not vanish just below it */

/* Of all work, the most that goes into making plans from the relaxation's sites. */
#define SEARCH_SHARE 0.2

/* The stride halves after `patience` steps without gain, and the ascent ends below the last. */
typedef struct schedule {
    double stride, last_stride;
    size_t patience, steps;
} schedule;

typedef struct ascent {
    schedule plan;
    size_t idle;
    double best; /* total */
    double bound;
    bool over;
} ascent;

static double usable_grain(const smc_site_tree *t) {
    double grain = t->job->model->sites.grain;
    return grain > FINEST_GRAIN * t->job->solution->objective ? grain : 0;
}

double smc_tree_cutoff(const smc_site_tree *t) {
    const smc_job *job = t->job;
    double objective = job->solution->objective;
    if (objective == INFINITY) {
        return 1.001 * job->model->sites.ceiling * t->kept.all.middle / t->kept.lightest.middle;
    }
    double slack = smc_slack(job->model, objective, fmax(0.9 * job->options->gap, SMALLEST_GAP));
    return objective - fmax(slack, 0.999 * usable_grain(t));
}

/* F is within a relative 1e-14 of a multiple of the grain. No cost is negative. */
void smc_tree_claim(smc_site_tree *t, double bound) {
    double grain = usable_grain(t);
    bound = smc_clamp(smc_min(bound, t->ruled_out), 0, t->job->solution->objective);
    if (grain > 0) {
        bound = smc_max(ceil(bound / grain * (1 - 1e-13)) * grain * (1 - 1e-13), bound);
    }
    smc_claim_bound(t->job, smc_exactly(bound < INFINITY ? bound : 0));
}

void smc_tree_fix(smc_site_tree *t, size_t site, smc_site_state state) {
    t->relaxation.state[site] = state;
    t->fixed[t->fixed_count++] = (smc_index)site;
}

static void fix_by_penalties(smc_site_tree *t, double total) {
    smc_lagrangian *r = &t->relaxation;
    double enough = smc_total_for_bound(&t->kept, r->level, smc_tree_cutoff(t));
    double least = INFINITY;
    for (size_t j = 0; j < r->model->sites.count; j++) {
        double other =
            r->state[j] == SMC_SITE_FREE ? total + smc_lagrangian_penalty(r, j) : -INFINITY;
        if (other >= enough) {
            smc_tree_fix(t, j, r->chosen[j] ? SMC_SITE_OPEN : SMC_SITE_CLOSED);
            least = smc_min(other, least);
        }
    }
    t->ruled_out =
        smc_min(smc_bound_from_total(&t->kept, r->level, smc_round_down(least)), t->ruled_out);
}

static void load_sites(smc_site_tree *t) {
    memcpy(t->searcher->siting->open, t->relaxation.chosen,
           t->job->model->sites.count * sizeof(bool));
}

/* Every term is taken just once, so the relaxation's answer is a plan. */
static void offer_answer(smc_site_tree *t) {
    smc_searcher *searcher = t->searcher;
    load_sites(t);
    memcpy(searcher->siting->owner, t->relaxation.owner, t->job->model->terms * sizeof(smc_index));
    smc_siting_write(searcher->siting, searcher->x);
    smc_job_offer(t->job, searcher->x);
}

/* A price at its limit cannot rise. Returns the direction's squared length, and 0 at a summit. */
static double aim(smc_site_tree *t) {
    smc_lagrangian *r = &t->relaxation;
    double length = 0;
    bool level = true;
    for (size_t s = 0; s < r->model->terms; s++) {
        bool held = r->price[s] >= r->limit[s];
        double slope = held && r->shortfall[s] > 0 ? 0 : r->shortfall[s];
        double direction = slope + DEFLECTION * t->direction[s];
        t->direction[s] = held && direction > 0 ? 0 : direction;
        t->doubt[s] = MEMORY * t->doubt[s] + fabs(slope);
        t->favourite[s] = r->owner[s] == SMC_LEFT_OUT ? t->favourite[s] : r->owner[s];
        length += t->pace[s] * t->direction[s] * t->direction[s];
        level &= slope == 0;
    }
    for (size_t j = 0; j < r->model->sites.count; j++) {
        t->opening[j] = MEMORY * t->opening[j] + (1 - MEMORY) * r->chosen[j];
    }
    return level ? 0 : length;
}

static void take_step(smc_site_tree *t, const ascent *a, double total, double length) {
    smc_lagrangian *r = &t->relaxation;
    double objective = t->job->solution->objective;
    double target = smc_total_for_bound(&t->kept, r->level,
                                        objective < INFINITY ? objective : smc_tree_cutoff(t));
    target = smc_min(target + OVERSHOOT * fabs(target),
                     a->best + smc_max(fabs(a->best), r->model->scale) / 2);
    double step = a->plan.stride * (target - total) / length;
    for (size_t s = 0; s < r->model->terms; s++) {
        r->price[s] = smc_min(r->price[s] + step * t->pace[s] * t->direction[s], r->limit[s]);
    }
}

static void note_total(smc_site_tree *t, ascent *a, double total) {
    smc_lagrangian *r = &t->relaxation;
    a->idle = total > a->best + 1e-7 * fabs(total) ? 0 : a->idle + 1;
    if (total > a->best) {
        a->best = total;
        a->bound = smc_max(smc_bound_from_total(&t->kept, r->level, total), a->bound);
        memcpy(t->best_price, r->price, r->model->terms * sizeof *r->price);
    }
    if (a->idle >= a->plan.patience) {
        a->plan.stride /= 2;
        a->idle = 0;
    }
    a->over = a->bound >= smc_tree_cutoff(t) || a->plan.stride < a->plan.last_stride ||
              --a->plan.steps == 0;
}

static smc_status run_round(smc_site_tree *t, ascent *a) {
    smc_lagrangian *r = &t->relaxation;
    SMC_TRY(smc_lagrangian_focus(r));
    for (size_t step = 0; step < ROUND && !a->over; step++) {
        if (smc_should_stop(r->control) || r->work + t->searched > t->allowance) {
            return SMC_STOPPED;
        }
        double total = smc_lagrangian_evaluate(r);
        bool gains = total > a->best;
        note_total(t, a, total);
        if (gains && !a->over) {
            fix_by_penalties(t, total);
        }
        double length = total < INFINITY ? aim(t) : INFINITY;
        if (length == 0) {
            offer_answer(t);
            a->over |= step == 0 && a->idle > 0;
            break;
        }
        take_step(t, a, total, length);
    }
    return SMC_OK;
}

/* With unequal weights the level is the incumbent's, at which the bound is sharp. */
static void set_level(smc_site_tree *t) {
    double objective = t->job->solution->objective;
    bool matters = t->kept.heaviest.middle > t->kept.lightest.middle && objective < INFINITY;
    t->relaxation.level = matters ? objective / t->kept.all.middle : 0;
}

/* Prices move in proportion to their size, which is larger where terms are heavy or far apart. */
static void begin(smc_site_tree *t) {
    const smc_lagrangian *r = &t->relaxation;
    size_t terms = r->model->terms;
    double mean = 0;
    for (size_t s = 0; s < terms; s++) {
        mean += fabs(r->price[s]) / (double)terms;
    }
    for (size_t s = 0; s < terms; s++) {
        t->pace[s] = mean > 0 ? 0.2 + fabs(r->price[s]) / mean : 1;
        t->direction[s] = 0;
    }
    set_level(t);
}

static smc_status try_sites(smc_site_tree *t) {
    if (t->searched > SEARCH_SHARE * t->relaxation.work) {
        return SMC_OK;
    }
    load_sites(t);
    smc_status status = smc_offer_sites(t->job, t->searcher);
    t->searched += smc_searcher_work(t->searcher);
    return status;
}

smc_status smc_tree_ascend(smc_site_tree *t, size_t depth, double *bound) {
    const schedule at_root = {1, 0.002, 20, 3000};
    const schedule below = {1, 0.1, 6, 100};
    ascent a = {depth == 0 ? at_root : below, .best = -INFINITY, .bound = *bound};
    smc_status status = SMC_OK;
    begin(t);
    while (status == SMC_OK && !a.over) {
        status = run_round(t, &a);
        if (depth == 0) {
            smc_tree_claim(t, a.bound);
        }
        if (status == SMC_OK && a.bound < smc_tree_cutoff(t) && (depth == 0 || a.over)) {
            status = try_sites(t);
        }
        a.over |= a.bound >= smc_tree_cutoff(t);
    }
    if (a.best > -INFINITY) {
        memcpy(t->relaxation.price, t->best_price, t->job->model->terms * sizeof(double));
    }
    *bound = a.bound;
    return status;
}
