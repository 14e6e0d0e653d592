#include "engine/base/status.h"

const char *smc_status_text(smc_status status) {
    static const char *const texts[] = {
        [SMC_OK] = "no error",
        [SMC_STOPPED] = "stopped early",
        [SMC_INFEASIBLE] = "no point meets the constraints",
        [SMC_UNBOUNDED] = "the objective has no lower bound",
        [SMC_NUMERICAL] = "a solver lost numerical accuracy",
        [SMC_UNSUPPORTED] = "the method does not apply to this model",
        [SMC_NO_MEMORY] = "out of memory",
        [SMC_ABORTED] = "GLPK hit a fatal error",
    };
    return texts[status];
}
