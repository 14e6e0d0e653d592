/* How a call into the engine ended. */
#ifndef SMC_BASE_STATUS_H
#define SMC_BASE_STATUS_H

typedef enum smc_status {
    SMC_OK,
    SMC_STOPPED,     /* the deadline passed, or the job was cancelled */
    SMC_INFEASIBLE,  /* proven: no point meets the constraints */
    SMC_UNBOUNDED,   /* proven: the objective has no lower bound */
    SMC_NUMERICAL,   /* a solver lost accuracy; nothing is proven */
    SMC_UNSUPPORTED, /* the method does not apply to this model */
    SMC_NO_MEMORY,   /* an allocation failed, or the budget is spent */
    SMC_ABORTED      /* GLPK hit a fatal error, from which we recovered */
} smc_status;

/* A phrase for messages, in static storage. */
const char *smc_status_text(smc_status status);

/* Returns from the calling function unless the call gives SMC_OK. */
#define SMC_TRY(call)                                                                              \
    do {                                                                                           \
        smc_status tried_ = (call);                                                                \
        if (tried_ != SMC_OK) {                                                                    \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

#endif
