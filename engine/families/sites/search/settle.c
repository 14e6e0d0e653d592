#include "engine/families/sites/search/settle.h"

#include "engine/families/sites/search/kick.h"

#include <float.h>
#include <string.h>

#define MOST_STEPS 300
#define MOST_PACKINGS 4
#define WHOLE_WORK 4e9 /* of one settling, after which it stops alternating */

/* A descent is given up when this many times its last gain would not reach the rival. */
#define HOPE 6

#define NEAR_MISS 0.02 /* a packing this close to the rival gets another round */

/* The first temperature of a search under limits on loads, in a row's mean cost. */
#define HEAT 0.3

typedef struct descent {
    size_t steps;    /* of the centres, while rows may split */
    double accuracy; /* relative gains below this end it */
    smc_score rival;
} descent;

static bool is_settled(const descent *d, smc_score before, smc_score now) {
    double gain = before.cost - now.cost;
    smc_score hoped = {now.violation, now.cost - HOPE * gain};
    return now.violation >= before.violation &&
           (gain <= d->accuracy * now.cost || !smc_score_beats(hoped, d->rival));
}

static smc_status alternate(smc_region *r, const descent *d, smc_score *relaxed) {
    double end = r->work + WHOLE_WORK;
    SMC_TRY(smc_region_weigh(r, relaxed));
    for (size_t step = 0; step < d->steps && r->work < end; step++) {
        smc_score before = *relaxed;
        bool moved = false;
        SMC_TRY(smc_region_recenter(r, d->accuracy / 10, &moved));
        if (!moved && (relaxed->violation == 0 || r->stride >= r->slots)) {
            break;
        }
        SMC_TRY(smc_region_weigh(r, relaxed));
        if (is_settled(d, before, *relaxed)) {
            break;
        }
    }
    return SMC_OK;
}

/* Split rows cost no more than whole ones, so most regions are turned down before they are packed.
 */
static smc_status settle(smc_region *r, const descent *d, smc_score *score) {
    const smc_sites *sites = &r->model->sites;
    SMC_TRY(alternate(r, d, score));
    if (!sites->loaded || !smc_score_beats(*score, d->rival)) {
        return SMC_OK;
    }
    bool moved = !sites->even;
    for (size_t round = 0; moved && round < MOST_PACKINGS; round++) {
        SMC_TRY(round > 0 ? smc_region_list_arcs(r) : SMC_OK);
        SMC_TRY(smc_region_pack(r));
        SMC_TRY(smc_region_recenter(r, d->accuracy / 10, &moved));
        *score = smc_region_score(r);
        moved &= smc_score_beats((smc_score){0, score->cost * (1 - NEAR_MISS)}, d->rival);
    }
    *score = smc_region_score(r);
    bool trims = smc_region_excess(r, SMC_TRIMMED_SLOT, r->load[SMC_TRIMMED_SLOT]) == 0;
    score->violation = trims ? score->violation : INFINITY;
    return SMC_OK;
}

/* Settles the region in hand, and adds what it gains on `before` to the plan's score if it beats
 * the rival. Otherwise it is discarded. */
static smc_status contend(smc_region *r, const descent *d, smc_score before, smc_score *plan) {
    smc_score after = {INFINITY, INFINITY};
    smc_status status = settle(r, d, &after);
    if (status != SMC_OK || after.violation == INFINITY || !smc_score_beats(after, d->rival)) {
        smc_region_discard(r);
        return status;
    }
    smc_region_put_back(r);
    plan->cost += after.cost - before.cost;
    plan->violation += after.violation - before.violation;
    plan->violation = plan->violation < 1e-9 ? after.violation : plan->violation;
    return SMC_OK;
}

smc_status smc_settle_plan(smc_region *r, bool first, smc_score *score) {
    smc_region_take_all(r);
    memset(r->stale, true, r->slots * sizeof *r->stale);
    smc_score before = *score = smc_region_score(r);
    smc_score any = {DBL_MAX, INFINITY};
    return contend(r, &(descent){MOST_STEPS, first ? 1e-6 : 1e-10, first ? any : before}, before,
                   score);
}

static smc_status kick_region(smc_region *r, double temperature, smc_score *plan) {
    smc_choose_region(r, plan->violation > 0);
    smc_score before = smc_region_score(r);
    descent d = {smc_kick_region(r) ? MOST_STEPS : 0, 1e-5, before};
    d.rival.cost -= 1e-12 * before.cost + temperature * log(smc_uniform(r->random));
    return contend(r, &d, before, plan);
}

smc_status smc_kick_regions(smc_region *r, size_t kicks, double work, smc_siting *spare,
                            smc_score *score) {
    const smc_sites *sites = &r->model->sites;
    double heat = sites->loaded && !sites->even ? HEAT * score->cost / (double)r->model->terms : 0;
    double start = r->work;
    smc_score now = *score;
    smc_status status = SMC_OK;
    smc_siting_copy(spare, &r->siting);
    double done = 0;
    for (size_t i = 0; status == SMC_OK && kicks > 0 && done < 1; i++) {
        status =
            smc_should_stop(r->control) ? SMC_STOPPED : kick_region(r, heat * (1 - done), &now);
        if (smc_score_beats(now, *score)) {
            *score = now;
            smc_siting_copy(spare, &r->siting);
        }
        done = smc_max((double)(i + 1) / (double)kicks, (r->work - start) / work);
    }
    smc_siting_copy(&r->siting, spare);
    return status == SMC_OK ? smc_region_adopt(r) : status;
}
