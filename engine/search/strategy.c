#include "engine/search/strategy.h"

#include <math.h>
#include <string.h>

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
