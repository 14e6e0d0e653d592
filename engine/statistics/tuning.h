/* Chooses a fit's ridge, and its numbers of pieces, by cross-validation. */
#ifndef SMC_STATISTICS_TUNING_H
#define SMC_STATISTICS_TUNING_H

#include "engine/statistics/folds.h"

#define SMC_MOST_CONVEX_TRIED 12
#define SMC_MOST_CONCAVE_TRIED 8
#define SMC_CANDIDATES_KEPT 128

/* Which of a candidate's numbers are chosen. The others are the model's. */
typedef struct smc_tuned {
    bool convex, concave, ridge;
} smc_tuned;

typedef struct smc_setting {
    size_t convex, concave; /* of pieces */
    double ridge;           /* a factor on the model's l2 */
    double error;           /* see smc_validation; NAN if it was not tried */
} smc_setting;

typedef struct smc_tuning {
    smc_setting best;
    double *x; /* a fold's fit at the best setting, or NULL */
    smc_folds folds;
    smc_setting tried[SMC_CANDIDATES_KEPT];
    size_t count;
    bool spent; /* the allowance of work ran out before the errors stopped falling */
} smc_tuning;

/* For a finished model of lines or pieces. Numbers of pieces that are chosen stay at most the
 * model's. The work is counted, and allowed in proportion to options->time_limit. Arrays are taken
 * from the arena. After SMC_STOPPED `best` is the best so far, or else the plainest setting. */
smc_status smc_tune(const smc_model *model, smc_tuned tuned, const smc_options *options,
                    const smc_control *control, smc_arena *arena, smc_tuning *tuning);

/* Changes the model, or replaces it and destroys the old one. */
smc_status smc_adopt_setting(smc_model **model, smc_setting setting);

#endif
