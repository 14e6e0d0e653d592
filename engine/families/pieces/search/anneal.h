/* One descent of the smoothed objective under a falling temperature. */
#ifndef SMC_FAMILIES_PIECES_SEARCH_ANNEAL_H
#define SMC_FAMILIES_PIECES_SEARCH_ANNEAL_H

#include "engine/families/pieces/search/smooth.h"
#include "engine/local/lbfgs.h"
#include "engine/search/strategy.h"

typedef struct smc_annealer {
    const smc_basis *basis;
    const smc_control *control;
    smc_evaluator *evaluator;
    smc_smooth smooth;
    smc_lbfgs lbfgs;
    float *theta;      /* the current point, pieces x width: where the next descent begins */
    double *piece, *x; /* scratch: one piece in whitened units, and a point in the user's */
} smc_annealer;

/* Takes its arrays from the arena, which the caller checks. Borrows the rest. */
void smc_annealer_open(smc_annealer *annealer, const smc_smooth_data *data,
                       const smc_control *control, smc_evaluator *evaluator, smc_arena *arena);

/* Sets theta from a point in the user's units. */
void smc_annealer_place(smc_annealer *annealer, const double *x);

/* theta in the user's units, clipped to the bounds; valid until the annealer is next used. */
const double *smc_annealer_point(smc_annealer *annealer);

/* The objective of a fit without residuals: the constant in `main`. */
double smc_perfect_objective(const smc_model *model);

/* An objective of the model, in the units of temperatures. */
double smc_annealer_level(const smc_annealer *annealer, double objective);

/* Cools from `temperature`, with at most `iterations` at each stage, and makes the result the
 * trial's unless that has a better one. It gives up once it cannot catch up with the population's
 * best. Each stage counts as one of the trial's iterations. */
smc_status smc_anneal(smc_annealer *annealer, double temperature, size_t iterations,
                      smc_trial *trial);

#endif
