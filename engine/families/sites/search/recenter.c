/* r-AM's step for the centres of a region: a mean or median, or the best site nearby. */
#include "engine/families/sites/search/region.h"

#include <string.h>

/* Candidates tried at a time: those nearest to the row that is nearest to the centre. Costs from a
 * matrix may follow no geometry, so there a random row has its say too. */
#define NEARBY 12
#define MOST_HOPS 8
#define NOISE 1e-13

typedef struct smc_recentering {
    smc_site_placer placer;
    size_t *first;             /* per slot, in the next three */
    smc_index *rows, *members; /* rows of the region, and their terms */
    double *masses;
    double *before; /* one place */
} smc_recentering;

smc_recentering *smc_recentering_create(const smc_region *r) {
    smc_recentering made = {
        smc_site_placer_create(r->model, r->control, r->arena),
        SMC_NEW(r->arena, size_t, smc_region_most_slots(r->model) + 2),
        SMC_NEW(r->arena, smc_index, r->model->terms),
        SMC_NEW(r->arena, smc_index, r->model->terms),
        SMC_NEW(r->arena, double, r->model->terms),
        SMC_NEW(r->arena, double, smc_sites_dimension(r->model)),
    };
    return SMC_CLONE(r->arena, &made, 1);
}

static void group_rows(smc_region *r) {
    smc_recentering *c = r->recentering;
    memset(c->first, 0, (r->slots + 2) * sizeof *c->first);
    for (size_t i = 0; i < r->rows; i++) {
        c->first[r->choice[i] + 2]++;
        if (r->choice[i] != r->placed[i]) {
            r->stale[r->choice[i]] = r->stale[r->placed[i]] = true;
            r->placed[i] = r->choice[i];
        }
    }
    for (size_t slot = 1; slot <= r->slots; slot++) {
        c->first[slot + 1] += c->first[slot];
    }
    for (size_t i = 0; i < r->rows; i++) {
        size_t at = c->first[r->choice[i] + 1]++;
        c->rows[at] = (smc_index)i;
        c->members[at] = r->term[i];
        c->masses[at] = smc_mass_of(r->model, r->term[i]);
    }
    r->work += 4 * (double)r->rows;
}

/* totals[i] = what the group pays at sites[i]. */
static void price_sites(smc_region *r, const smc_group *group, const smc_neighbor *sites,
                        size_t count, double *totals) {
    double spans[SMC_BATCH];
    memset(totals, 0, count * sizeof *totals);
    for (size_t first = 0; first < group->count; first += SMC_BATCH) {
        smc_load_terms(r->model, group->members, first, group->count, &r->batch);
        for (size_t j = 0; j < count; j++) {
            smc_batch_spans(r->model, &r->batch, r->siting.places, sites[j].index, spans);
            for (size_t i = 0; i < r->batch.count; i++) {
                totals[j] += group->masses[first + i] * smc_cost_of_span(r->model, spans[i]);
            }
        }
    }
    r->work +=
        (double)((group->count + 8) * count) * (2 + (double)smc_sites_dimension(r->model) / 6);
}

static double total_paid(const smc_region *r, const smc_index *rows, size_t count) {
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += r->paid[rows[i]];
    }
    return total;
}

static bool place_freely(smc_region *r, size_t slot, const smc_group *group, const smc_index *rows,
                         double accuracy) {
    smc_recentering *c = r->recentering;
    size_t dimension = smc_sites_dimension(r->model);
    double *place = r->siting.places + r->site[slot] * dimension;
    memcpy(c->before, place, dimension * sizeof *place);
    smc_place_site(&c->placer, group, accuracy, &r->siting, r->site[slot]);
    bool closed_form = r->model->sites.space->centers.distance == SMC_SQUARED_L2;
    r->work += (double)(group->count * (dimension + 2)) * (closed_form ? 1 : 8);
    double total = 0;
    price_sites(r, group, &(smc_neighbor){.index = r->site[slot]}, 1, &total);
    bool better = total < total_paid(r, rows, group->count) * (1 - NOISE);
    if (!better) {
        memcpy(place, c->before, dimension * sizeof *place);
    }
    return better;
}

/* The closed sites near a term that can bear the load as well as the slot's own does. */
static size_t add_rivals(const smc_region *r, size_t slot, size_t term, smc_neighbor *rivals) {
    const smc_sites *sites = &r->model->sites;
    double load = r->load[slot];
    double excess = smc_region_excess(r, slot, load);
    size_t count = 0;
    for (size_t i = 0, found = smc_sites_near(r->pool, term, NEARBY, rivals); i < found; i++) {
        size_t site = rivals[i].index;
        rivals[count] = rivals[i];
        count += !r->siting.open[site] && load - sites->capacity[site] <= excess &&
                 sites->min_load[site] - load <= excess;
    }
    return count;
}

static size_t innermost(const smc_region *r, const smc_group *group, const smc_index *rows) {
    size_t best = 0;
    for (size_t i = 1; i < group->count; i++) {
        best = r->paid[rows[i]] * group->masses[best] < r->paid[rows[best]] * group->masses[i]
                   ? i
                   : best;
    }
    return group->members[best];
}

static bool hop(smc_region *r, size_t slot, const smc_group *group, const smc_index *rows,
                bool first) {
    const double *opening = r->model->sites.opening;
    smc_neighbor rivals[2 * NEARBY];
    double totals[2 * NEARBY];
    size_t count = add_rivals(r, slot, innermost(r, group, rows), rivals);
    if (first && (!r->model->sites.space || r->model->sites.count > 4 * r->model->terms)) {
        count +=
            add_rivals(r, slot, group->members[smc_below(r->random, group->count)], rivals + count);
    }
    price_sites(r, group, rivals, count, totals);
    size_t best = r->site[slot];
    double least = (opening[best] + total_paid(r, rows, group->count)) * (1 - NOISE);
    for (size_t j = 0; j < count; j++) {
        double total = opening[rivals[j].index] + totals[j];
        best = total < least ? rivals[j].index : best;
        least = smc_min(total, least);
    }
    bool better = best != r->site[slot];
    smc_region_move(r, slot, best);
    return better;
}

static bool recenter_slot(smc_region *r, size_t slot, double accuracy) {
    smc_recentering *c = r->recentering;
    size_t first = c->first[slot];
    smc_group group = {c->members + first, c->masses + first, c->first[slot + 1] - first, NULL};
    const smc_index *rows = c->rows + first;
    bool movable = r->model->sites.movable;
    size_t most = group.count == 0 ? 0 : movable || group.count < NEARBY ? 1 : MOST_HOPS;
    size_t hops = 0;
    for (; hops < most && (movable ? place_freely(r, slot, &group, rows, accuracy)
                                   : hop(r, slot, &group, rows, hops == 0));
         hops++) {
        for (size_t i = 0; i < group.count; i++) {
            r->paid[rows[i]] = smc_region_cost(r, rows[i], slot);
        }
        r->work += (double)(group.count * (4 + smc_sites_dimension(r->model)));
    }
    return hops > 0;
}

smc_status smc_region_recenter(smc_region *r, double accuracy, bool *moved) {
    *moved = false;
    smc_region_score(r);
    group_rows(r);
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        if (r->stale[slot] && r->site[slot] >= r->model->sites.existing) {
            *moved |= recenter_slot(r, slot, accuracy);
        }
        r->stale[slot] = false;
        if (r->rows > 10000 && smc_should_stop(r->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}
