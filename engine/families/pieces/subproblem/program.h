/* The subproblem as a linear program in whitened coordinates, or under a ridge a quadratic one:
 *
 *     minimise    sum_s weight[s] t[s] + cost . theta + sum_l theta_l' ridge theta_l / 2
 *     subject to  row s . theta_l + shift[l] target[s] <= t[s]   for every slot l and row s,
 *                 sign * normal . theta_l <= limit               for every finite bound.
 *
 * A slot is a piece that takes part, with shift -1/2 if it is convex and 1/2 if it is concave. A
 * convex fit has one more slot, without coordinates, for its concave piece of 0. A vector over the
 * constraints has the rows of each slot in turn, then the bounds. G is the matrix of theta in them.
 */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_PROGRAM_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_PROGRAM_H

#include "engine/families/pieces/subproblem/basis.h"
#include "engine/local/subproblem.h"

typedef struct smc_bound {
    size_t slot, column;
    double sign;  /* 1 for an upper bound, -1 for a lower one */
    double limit; /* along the column's normal, like `room` */
    double room;  /* to the opposite bound */
} smc_bound;

typedef struct smc_pieces_lp {
    const smc_basis *basis;
    size_t live, slots;         /* pieces that take part; those and the fixed slot, if any */
    size_t unknowns;            /* live * stride */
    size_t first_bound, length; /* where the bounds begin among the constraints, and end */
    size_t *piece;              /* of each live slot, rising */
    double *cost;
    smc_bound *bounds;
    double *normals, *norm; /* the rows of to_user at length 1, and their former lengths */
    double *products, *top; /* scratch: one per constraint, and one per row */
    double *sides;          /* scratch: one per coefficient */
} smc_pieces_lp;

#define SMC_BAND_ROWS 1024

/* Rows [first, end), few enough to stay in the cache while several passes go over them. */
typedef struct smc_band {
    size_t first, end;
} smc_band;

/* The band that begins at this row. */
smc_band smc_pieces_lp_band(const smc_pieces_lp *program, size_t first);

/* The most constraints that any subproblem has. */
size_t smc_pieces_lp_capacity(const smc_basis *basis);

/* Takes its arrays from the arena, which the caller checks. */
void smc_pieces_lp_open(smc_pieces_lp *program, const smc_basis *basis, smc_arena *arena);

/* A piece without weight whose intercept may sink freely takes no part. `margins` gets the weight
 * that Q gives each slot in each row. Without a tilt, these are feasible multipliers. */
void smc_pieces_lp_load(smc_pieces_lp *program, const smc_subproblem *subproblem, double *margins);

/* The objective's unit, in the model's. */
double smc_pieces_lp_unit(const smc_pieces_lp *program);

/* out = G' multipliers. */
void smc_pieces_lp_adjoint(const smc_pieces_lp *program, const double *multipliers, double *out);

/* out += ridge theta, slot by slot. */
void smc_pieces_lp_add_ridge(const smc_pieces_lp *program, const double *theta, double *out);

/* For a part of the constraints: out = G theta, and out += G' multipliers. */
void smc_pieces_lp_apply_band(const smc_pieces_lp *program, smc_band band, const double *theta,
                              double *out);
void smc_pieces_lp_adjoint_band(const smc_pieces_lp *program, smc_band band,
                                const double *multipliers, double *out);
void smc_pieces_lp_apply_bounds(const smc_pieces_lp *program, const double *theta, double *out);
void smc_pieces_lp_adjoint_bounds(const smc_pieces_lp *program, const double *multipliers,
                                  double *out);

/* The objective with the least t, whatever the bounds. Leaves the left sides of the constraints in
 * `products` and that t in `top`. */
double smc_pieces_lp_value(smc_pieces_lp *program, const double *theta);

/* The value at 0 of the Lagrangian's tangent at theta, for multipliers that sum to the weight in
 * each row. */
double smc_pieces_lp_dual_value(const smc_pieces_lp *program, const double *theta,
                                const double *multipliers);

/* The live pieces from and to the user's units. Restoring keeps to the bounds. */
void smc_pieces_lp_whiten(const smc_pieces_lp *program, const double *x, double *theta);
void smc_pieces_lp_restore(const smc_pieces_lp *program, const double *theta, double *x);

/* Flattens the other pieces of x where slopes have a price, and lowers them until they cost nothing
 * beside the live ones at theta. */
void smc_pieces_lp_sink_idle(smc_pieces_lp *program, const double *theta, double *x);

#endif
