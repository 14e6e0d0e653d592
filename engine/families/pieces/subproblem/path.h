/* Follows the program's central path: Mehrotra's predictor and corrector, then Gondzio's.
 *
 * On the path slack * multiplier = mu * weight, where a row's constraints have the row's weight. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_PATH_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_PATH_H

#include "engine/families/pieces/subproblem/newton.h"

typedef struct smc_pieces_path {
    smc_pieces_lp *program;
    smc_pieces_newton newton;
    smc_iterate point, direction, trial;
    double *weight; /* per constraint */
    double total_weight;
    double *dual_residual;  /* cost + ridge theta + G' multipliers */
    double complementarity; /* the sum of slack * multiplier */
    double infeasibility;   /* the length of the dual residual */
    double reach;           /* a generous length for a minimiser, judged by the point */
    int retreats;           /* left for this solve: iterations that may raise mu again */
} smc_pieces_path;

/* Takes its arrays from the arena, which the caller checks. */
void smc_pieces_path_open(smc_pieces_path *path, smc_pieces_lp *program, const smc_control *control,
                          smc_arena *arena);

/* Centres the point about its theta, with roughly this complementarity. Its multipliers come in as
 * the margins of Q. */
void smc_pieces_path_start(smc_pieces_path *path, double complementarity);

/* One iteration towards a duality gap of `goal`. SMC_NUMERICAL if it breaks down. */
smc_status smc_pieces_path_step(smc_pieces_path *path, double goal);

/* What the dual residual could be worth within `reach`; 0 if it is below its tolerance. */
double smc_pieces_path_doubt(const smc_pieces_path *path);

/* No point within `reach` and the bounds has a lower objective. */
double smc_pieces_path_lower_bound(const smc_pieces_path *path);

#endif
