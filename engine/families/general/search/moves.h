/* Ways to start a model without known structure, or to jolt a local minimum. Each ends with `am`.
 */
#ifndef SMC_FAMILIES_GENERAL_SEARCH_MOVES_H
#define SMC_FAMILIES_GENERAL_SEARCH_MOVES_H

#include "engine/families/general/search/fusion.h"
#include "engine/search/strategy.h"

typedef struct smc_selection_mover {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    smc_evaluator *evaluator;
    double *x, *values;
    smc_index *vertex;
    bool capped;       /* see smc_terms_are_capped */
    smc_fusion fusion; /* for a sparse model */
} smc_selection_mover;

/* moves.c */

smc_status smc_start_maxmin(smc_selection_mover *w, smc_trial *trial);

/* Descends from a random point, near the parent if there is one. */
smc_status smc_scatter(smc_selection_mover *w, smc_trial *trial);

/* Gives a few terms another component; more often those with a close runner-up, and those that
 * disagree with a neighbour. */
smc_status smc_flip(smc_selection_mover *w, smc_trial *trial);

/* Formulas list related terms in a row: samples of a signal, steps of a path. This moves a change
 * of choice along the row, by exchanging two choices or by stretching one over its neighbours. */
smc_status smc_slide(smc_selection_mover *w, smc_trial *trial);

/* Sets w->x to a normal draw about `center`, of `reach` units. */
void smc_draw_point(smc_selection_mover *w, const double *center, double reach, smc_random *random);

/* After an evaluation into `vertex` and `values`: how far a runner-up lags behind, on average. */
double smc_mean_lag(const smc_selection_mover *w);

/* continuation.c */

/* Each min becomes a soft min, whose majorisation is the subproblem with softmin weights. The
 * temperature falls, and `am` takes over at zero. */
smc_status smc_soften(smc_selection_mover *w, smc_trial *trial);

/* Whether every term is the lesser of a form and a constant. The next two need that. */
bool smc_terms_are_capped(const smc_model *model);

/* Starts from the convex model without caps. On a capped 1-norm, that is the reweighted lasso. */
smc_status smc_start_uncapped(smc_selection_mover *w, smc_trial *trial);

/* Graduated non-convexity, with the weights of Yang, Antonante, Tzoumas and Carlone. */
smc_status smc_graduate(smc_selection_mover *w, smc_trial *trial);

#endif
