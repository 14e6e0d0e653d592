/* Centres from the relaxation. Where it has no gap, its open sites lie in as many tight groups as
 * there are centres. Elsewhere they still say how many centres each part of the data needs, which
 * is what a local search finds hardest. */
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/search/bisection.h"
#include "engine/families/centers/search/crossover.h"
#include "engine/families/centers/search/regions.h"

#include <math.h>
#include <string.h>

#define SWEEPS 3 /* of regions, which mend the parts where sites are opened by halves */
#define NEGLIGIBLE_GAIN 1e-7
#define TELLING_SOFTNESS 3e-4 /* from here on, the open sites hardly change */

static smc_status group_sites(const smc_center_dual *dual, smc_random *random, double *x) {
    smc_model sites = *dual->model;
    sites.terms = dual->opened_count;
    sites.weight = dual->openings;
    sites.centers.points = dual->sites;
    return smc_bisect(&sites, dual->control, random, x);
}

static smc_status mend(smc_mover *mover, const double *incumbent) {
    for (size_t i = 0; i < SWEEPS; i++) {
        SMC_TRY(smc_anneal_regions(mover, 1));
        SMC_TRY(smc_lloyd_begin(&mover->lloyd, false));
        SMC_TRY(smc_lloyd_run(&mover->lloyd, (smc_pace){INFINITY, NEGLIGIBLE_GAIN, 0}));
    }
    return smc_cross_centers(&mover->lloyd.partition, incumbent);
}

smc_status smc_recover_centers(const smc_center_dual *dual, smc_random *random, double *x) {
    const smc_model *model = dual->model;
    if (!smc_has_regions(model)) {
        return group_sites(dual, random, x);
    }
    smc_arena arena = {.budget = dual->control->budget};
    smc_mover mover = smc_mover_create(model, dual->control, &arena);
    double *found = mover.lloyd.partition.x;
    mover.random = random;
    smc_status status = arena.failed ? SMC_NO_MEMORY : group_sites(dual, random, found);
    status = status == SMC_OK ? mend(&mover, x) : status;
    if (status == SMC_OK) {
        memcpy(x, found, model->variables * sizeof *x);
    }
    smc_arena_release(&arena);
    return status;
}

static smc_status relax(smc_center_dual *dual, smc_random *random, double *x) {
    SMC_TRY(smc_excerpt_sorted(&dual->model, dual->control, &dual->arena));
    SMC_TRY(smc_center_dual_open(dual, x));
    while (dual->softness > TELLING_SOFTNESS) {
        smc_center_dual_round round;
        SMC_TRY(smc_center_dual_ascend(dual, &round));
    }
    return smc_recover_centers(dual, random, x);
}

smc_status smc_relax_centers(const smc_model *model, const smc_control *control, smc_random *random,
                             double *x) {
    smc_center_dual dual = {{.budget = control->budget}, model, .control = control};
    smc_status status = relax(&dual, random, x);
    smc_arena_release(&dual.arena);
    return status == SMC_UNSUPPORTED ? SMC_OK : status;
}
