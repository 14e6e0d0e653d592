#include "engine/global/unasked.h"

#include "engine/claims/claims.h"
#include "engine/global/bounds.h"
#include "engine/global/global.h"

#include <math.h>

/* A brief proof is for models up to this size, which is components times variables. */
#define TINY_SIZE 800
#define TINY_VARIABLES 12

/* Its fuel, and that times the size: either is spent within about a tenth of a second. */
#define MOST_FUEL 100000
#define MOST_WORK 10000000

/* A number of starts, a backend or a formulation asks for a particular way. */
static bool leaves_way_open(const smc_options *options) {
    return (options->method == SMC_METHOD_AUTO || options->method == SMC_METHOD_GLOBAL) &&
           options->starts == 0 && options->backend == SMC_BACKEND_AUTO &&
           options->formulation == SMC_FORMULATION_AUTO && options->big_m_scale >= 1;
}

smc_status smc_solve_outright(smc_job *job) {
    const smc_bound_rules *rules = smc_bound_rules_of(job->model);
    if (!rules->solve_outright || !leaves_way_open(job->options)) {
        return SMC_OK;
    }
    smc_status status = rules->solve_outright(job);
    if (!smc_job_gap_closed(job)) {
        job->solution->proof.formulation = NULL;
    }
    return status == SMC_STOPPED ? status : SMC_OK;
}

smc_status smc_prove_briefly(smc_job *job) {
    const smc_model *model = job->model;
    size_t size = smc_first_component(model, model->terms) * model->variables;
    if (size > TINY_SIZE || model->variables > TINY_VARIABLES ||
        job->options->certify.effort == SMC_CERTIFY_NEVER || !leaves_way_open(job->options) ||
        smc_job_gap_closed(job)) {
        return SMC_OK;
    }
    smc_control own = job->control;
    size_t fuel = smc_min_size(MOST_WORK / (size + 1), MOST_FUEL);
    job->control.fuel = &fuel;
    job->control.team = NULL;
    smc_status status = smc_prove_global(job);
    job->control = own;
    if (!smc_job_gap_closed(job)) {
        job->solution->proof = (smc_proof){.scaled_value = NAN};
    }
    return status == SMC_UNBOUNDED ? status : smc_should_stop(&own) ? SMC_STOPPED : SMC_OK;
}
