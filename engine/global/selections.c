/* The paper's formulations, which branch on the choice of components: see engine/mip. */
#include "engine/global/cuts.h"
#include "engine/global/proving.h"
#include "engine/mip/mip.h"

#include <math.h>

/* `auto` does not spell out more coefficients than this. */
#define LARGEST_EXPANSION 4e6

typedef struct listener {
    smc_proving *proving;
    bool scaled;
    smc_status status; /* of the descents */
} listener;

static double take_point(void *context, const double *x) {
    listener *self = context;
    if (self->status == SMC_OK) {
        self->status = smc_proving_offer(self->proving, x);
    }
    return self->scaled ? INFINITY : self->proving->job->solution->objective;
}

static void take_bound(void *context, double bound) {
    const listener *self = context;
    smc_proving_report(self->proving, bound);
}

static smc_mip_problem pose(listener *self, smc_formulation formulation) {
    const smc_proving *proving = self->proving;
    return (smc_mip_problem){
        .model = proving->general,
        .lower = proving->domain,
        .upper = proving->domain + proving->model->variables,
        .formulation = formulation,
        .cutoff = self->scaled ? INFINITY : proving->job->solution->objective,
        .slack = smc_proving_slack(proving),
        .big_m_scale = proving->job->options->big_m_scale,
        .must_win = self->scaled ? 0 : smc_sure_winners(proving->model),
        .found = take_point,
        .bounded = self->scaled ? NULL : take_bound,
        .context = self,
    };
}

static smc_status search(smc_proving *proving, smc_formulation formulation) {
    smc_job *job = proving->job;
    SMC_TRY(smc_proving_spell_out(proving));
    if (formulation != SMC_FORMULATION_ENUMERATE && !smc_proving_has_box(proving)) {
        return SMC_UNSUPPORTED;
    }
    double *x = SMC_CLONE(&proving->arena, job->solution->x, job->model->variables);
    if (!x) {
        return SMC_NO_MEMORY;
    }
    listener self = {.proving = proving, .scaled = job->options->big_m_scale < 1};
    smc_mip_problem problem = pose(&self, formulation);
    smc_mip_result result;
    smc_status status = smc_mip_solve(&problem, &job->control, x, &result);
    smc_give_back(&proving->arena, x);
    job->solution->proof.nodes += result.nodes;
    if (self.scaled) {
        job->solution->proof.scaled_value = isfinite(result.value) ? result.value : NAN;
    } else if (self.status != SMC_UNBOUNDED) {
        smc_proving_conclude(proving, result.bound);
    }
    return self.status == SMC_OK ? status : self.status;
}

static smc_status by_big_m(smc_proving *proving) {
    return search(proving, SMC_FORMULATION_BIG_M);
}

static smc_status by_perspective(smc_proving *proving) {
    return search(proving, SMC_FORMULATION_PERSPECTIVE);
}

static smc_status by_enumeration(smc_proving *proving) {
    return search(proving, SMC_FORMULATION_ENUMERATE);
}

static bool fits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    return model->family == SMC_GENERAL ||
           (double)model->terms * (double)model->variables <= LARGEST_EXPANSION;
}

static bool never(const smc_proving *proving) {
    (void)proving;
    return false;
}

const smc_formulation_rules smc_big_m_formulation = {"big_m", fits, by_big_m};
const smc_formulation_rules smc_perspective_formulation = {"perspective", never, by_perspective};
const smc_formulation_rules smc_enumerate_formulation = {"enumerate", fits, by_enumeration};
