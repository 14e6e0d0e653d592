/* An evaluation of a large model takes seconds, and a point is lost without one. So once a job is
 * to stop, its evaluations go on for a short grace, which they share, and then give up. */
#ifndef SMC_MODEL_PATIENCE_H
#define SMC_MODEL_PATIENCE_H

#include "engine/model/evaluate.h"

#define SMC_GRACE_SECONDS 0.5

/* Any thread may ask it. */
typedef struct smc_patience {
    smc_control control;
    double grace;
    _Atomic double noticed; /* when the job was first seen to be stopped; INFINITY before */
} smc_patience;

/* It takes the control's deadline and its cancel flag. */
void smc_patience_open(smc_patience *patience, const smc_control *control, double grace);

/* Counts work in *tally, and asks as smc_pace_stops does. NULL is never spent. */
bool smc_patience_is_spent(smc_patience *patience, size_t *tally, size_t work);

/* From now on, smc_evaluate may give up: it then returns INFINITY, and leaves some outputs as they
 * were. That proves nothing about the point, so provers must not use it. NULL turns it off. */
void smc_evaluator_heed(smc_evaluator *evaluator, smc_patience *patience);

/* Rough seconds that one evaluation takes where they grow with rows times components; else 0. */
double smc_evaluation_seconds(const smc_model *model);

#endif
