/* Chooses a fit's ridge, and its numbers of pieces, by cross-validation. */
#ifndef SMC_STATISTICS_TUNING_H
#define SMC_STATISTICS_TUNING_H

#include "engine/statistics/folds.h"

#define SMC_CANDIDATES_KEPT 128

/* Shapes of about one size: numbers of blocks before the layout's split, and from it on. */
typedef struct smc_rung {
    size_t count;
    struct {
        size_t convex, concave;
    } shapes[3];
} smc_rung;

/* What tuning needs of a family. */
typedef struct smc_tuning_rules {
    double *(*ridge)(const smc_model *model); /* its price for each column */

    /* These may be NULL, for a model that keeps its shape and is cheap enough to search in full. */
    const smc_rung *ladder; /* of growing size, up to an empty rung */
    /* A finished model on the same rows, or NULL if memory is short. */
    smc_model *(*reshaped)(const smc_model *model, size_t convex, size_t concave);
    double (*trial_work)(const smc_model *model);
} smc_tuning_rules;

/* Which of a setting's numbers are chosen. The others are the model's. */
typedef struct smc_tuned {
    const smc_tuning_rules *rules;
    bool convex, concave, ridge;
} smc_tuned;

typedef struct smc_setting {
    size_t convex, concave; /* 0 without a ladder */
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

/* For a finished model with rows. Where its shape is chosen, it has room for every shape on the
 * ladder. The work is counted, and allowed in proportion to options->time_limit. Arrays are taken
 * from the arena. After SMC_STOPPED `best` is the best so far, or else the plainest setting. */
smc_status smc_tune(const smc_model *model, smc_tuned tuned, const smc_options *options,
                    const smc_control *control, smc_arena *arena, smc_tuning *tuning);

/* Changes the model, or replaces it and destroys the old one. */
smc_status smc_adopt_setting(smc_model **model, const smc_tuning_rules *rules, smc_setting setting);

#endif
