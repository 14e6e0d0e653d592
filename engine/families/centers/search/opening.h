/* The first answers: centres seeded and improved on a small sample, then carried up through larger
 * samples to all rows, and offered to the job along the way. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_OPENING_H
#define SMC_FAMILIES_CENTERS_SEARCH_OPENING_H

#include "engine/job.h"

/* These end as soon as the job's target is reached. The model is one that closed forms place. */

/* Leaves the best centres of the largest sample in x, or seeds where there are too few rows. */
smc_status smc_open_on_samples(smc_job *job, const smc_control *control, double *x);

/* Goes on from there on `model`, which has the job's rows in any order. */
smc_status smc_open_on_all(smc_job *job, const smc_model *model, const smc_control *control,
                           double *x);

#endif
