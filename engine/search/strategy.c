#include "engine/search/strategy.h"

#include <math.h>
#include <string.h>

void smc_trial_report(smc_trial *trial, smc_descent *descent, const double *x) {
    const smc_model *model = smc_descent_model(descent);
    smc_evaluator *evaluator = smc_descent_evaluator(descent);
    memcpy(trial->x, x, model->variables * sizeof *x);
    smc_clamp_to_bounds(model, trial->x);
    trial->critical = trial->exhausted = false;
    bool feasible = smc_is_feasible(evaluator, trial->x);
    trial->run.objective = feasible ? smc_evaluate(evaluator, trial->x, NULL, NULL) : INFINITY;
}

bool smc_trial_is_promising(const smc_trial *trial) {
    double lag = trial->run.objective - trial->best_objective;
    double size = fabs(trial->best_objective);
    return !isfinite(lag) || (lag <= SMC_PROMISING * size && fabs(lag) > 1e-9 * size);
}

smc_status smc_trial_descend(smc_trial *trial, smc_descent *descent, const smc_start *start) {
    smc_descent_result result;
    smc_status status = smc_descend(descent, start, &result);
    trial->run.iterations += result.iterations;
    if (result.objective < INFINITY && result.objective <= trial->run.objective) {
        memcpy(trial->x, result.x, smc_descent_model(descent)->variables * sizeof(double));
        trial->run.objective = result.objective;
        trial->critical = result.critical;
        trial->exhausted = result.exhausted;
    }
    return status;
}

smc_status smc_trial_descend_from(smc_trial *trial, smc_descent *descent, const double *point) {
    smc_start start = {.method = SMC_METHOD_AM, .point = point, .random = &trial->random};
    return smc_trial_descend(trial, descent, &start);
}
