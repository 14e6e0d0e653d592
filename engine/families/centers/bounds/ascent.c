/* The Lagrangian bound of dual.h as a formulation. It does not branch. */
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/family.h"

#define FEWEST_TERMS 500     /* with fewer, branch and price is as quick, and closes the gap */
#define FINEST_SOFTNESS 1e-5 /* single precision carries no further */
#define WORTHWHILE 0.03      /* of the open gap: with less blur, that gap is the relaxation's own */

static bool suits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    bool large = model->terms >= FEWEST_TERMS || !smc_lagrangian_formulation.suits(proving);
    return large && model->trim == 0 && model->centers.count > 1 &&
           model->centers.dimension <= SMC_DUAL_DIMENSIONS && isfinite(proving->main_floor);
}

static double open_gap(const smc_proving *proving) {
    return proving->job->solution->objective - proving->job->solution->lower_bound;
}

/* The gap may be the incumbent's. Pinned centres would lose their places. */
static smc_status try_recovery(smc_proving *proving, const smc_center_dual *dual,
                               smc_random *random, double *x) {
    if (smc_proving_is_over(proving) || dual->centers < dual->model->centers.count) {
        return SMC_OK;
    }
    smc_proving_incumbent(proving, x);
    SMC_TRY(smc_recover_centers(dual, random, x));
    return smc_proving_descend(proving, x);
}

static smc_status ascend(smc_proving *proving, smc_center_dual *dual) {
    smc_random random = smc_random_stream(proving->job->options->seed, 0);
    double *x = SMC_NEW(&dual->arena, double, dual->model->variables);
    SMC_TRY(x ? smc_excerpt_sorted(&dual->model, dual->control, &dual->arena) : SMC_NO_MEMORY);
    smc_proving_incumbent(proving, x);
    SMC_TRY(smc_center_dual_open(dual, x));
    proving->job->solution->proof.nodes++;
    while (dual->softness > FINEST_SOFTNESS && !smc_proving_is_over(proving)) {
        smc_center_dual_round round;
        SMC_TRY(smc_center_dual_ascend(dual, &round));
        smc_ball bound = smc_ball_add(round.bound, smc_exactly(proving->main_floor));
        smc_proving_conclude(proving, smc_ball_low(bound));
        if (round.eased && round.blur < open_gap(proving)) {
            SMC_TRY(try_recovery(proving, dual, &random, x));
        }
        if (round.eased && round.blur < WORTHWHILE * open_gap(proving)) {
            break;
        }
    }
    return SMC_OK;
}

static smc_status prove(smc_proving *proving) {
    const smc_control *control = &proving->job->control;
    if (proving->job->solution->objective == INFINITY) {
        return SMC_UNSUPPORTED;
    }
    smc_center_dual dual = {{.budget = control->budget}, proving->model, .control = control};
    smc_status status = ascend(proving, &dual);
    smc_arena_release(&dual.arena);
    return status;
}

const smc_formulation_rules smc_ascent_formulation = {"lagrangian", suits, prove};
