/* Cross-validation of a model with rows. */
#ifndef SMC_STATISTICS_FOLDS_H
#define SMC_STATISTICS_FOLDS_H

#include "engine/engine.h"

#define SMC_MOST_FOLDS 10

/* The rows with weight, or a sample of them, in random order and cut into equal folds. Where folds
 * are large, only the first few are tested. */
typedef struct smc_folds {
    smc_index *terms;
    size_t rows, count, tested;
} smc_folds;

/* The number of rows whose weight is not 0. */
size_t smc_weighted_rows(const smc_model *model);

/* Takes its array from the arena; check that for failure. Fewer than two rows give no folds. */
smc_folds smc_draw_folds(const smc_model *model, uint64_t seed, smc_arena *arena);

/* A finished model of the same shape and bounds on the listed terms. Its weights sum to 1, and it
 * trims the same share. NULL if memory is short. */
smc_model *smc_model_on_rows(const smc_model *model, const smc_index *terms, size_t count,
                             smc_budget *budget);

typedef struct smc_validation {
    size_t starts;  /* of each fold's search; 0 leaves that to the strategy */
    bool warm;      /* the first of them is the fold's point */
    double *points; /* one for each tested fold; they go out as the fits */
    double error;   /* out: the objective on the rows that each fit did not see, penalties aside */
} smc_validation;

/* For a model on the folds' rows, in their order. The control's team shares the folds. */
smc_status smc_cross_validate(const smc_model *model, const smc_folds *folds, uint64_t seed,
                              const smc_control *control, smc_validation *validation);

#endif
