/* The dual of a convex program, written down exactly around a point.
 *
 * The columns are the variables, and those atoms that need one. A row is an affine function of the
 * columns' steps d from the point, with a multiplier y that is free within an interval. Whatever
 * the multipliers are, every feasible point has
 *
 *     objective >= constant + sum over rows of (y gain - flex (y - rest)^2 / 2) + residual . d,
 *
 * where residual = fixed + sum over rows of y row. So the multipliers prove a bound once the
 * residual is gone: ascent.h looks for such multipliers, and bound.h decides what they prove. */
#ifndef SMC_CLAIMS_DUAL_EVIDENCE_H
#define SMC_CLAIMS_DUAL_EVIDENCE_H

#include "engine/base/control.h"
#include "engine/base/rounding.h"
#include "engine/model/tape.h"

#define SMC_NONE UINT32_MAX

/* scale * (entries . columns + constant) + shift */
typedef struct smc_affine {
    const smc_entry *entries;
    size_t count;
    double constant, scale, shift;
} smc_affine;

/* It is high + low[0] + low[1] exactly, each far below the last. */
typedef struct smc_coefficient {
    smc_index column;
    double high, low[2];
} smc_coefficient;

/* sum += sign * coefficient * y, for a sign of 1 or -1 */
SMC_INLINE void smc_add_multiple(smc_sum *sum, double sign, const smc_coefficient *coefficient,
                                 const smc_sum *y) {
    smc_sum_add_sum(sum, sign * coefficient->high, y);
    for (size_t i = 0; i < 2 && coefficient->low[0] != 0; i++) {
        smc_sum_add_sum(sum, sign * coefficient->low[i], y);
    }
}

typedef struct smc_dual_row {
    size_t first, count; /* its coefficients */
    double low, high;    /* of y; may be infinite */
    double flex, rest;   /* `rest` may be wrong by SMC_REST_ERROR of itself */
    smc_ball gain;
    smc_sum y;
    double reach; /* how far the row moves over the columns' units; > 0 */
    bool tight;   /* the point is on its kink, as far as a solver can tell */
} smc_dual_row;

#define SMC_REST_ERROR (8 * DBL_EPSILON)

typedef struct smc_dual_column {
    double at, unit, lower, upper;
    smc_sum fixed, residual;
    size_t curved_rows;
    size_t pending; /* its place among the coefficients, if the row being written has it */
} smc_dual_column;

/* Whether its range is too wide to charge even a small residual over. */
SMC_INLINE bool smc_column_is_loose(const smc_dual_column *column) {
    return column->upper - column->lower > 1e6 * column->unit;
}

typedef enum smc_detail {
    SMC_DETAIL_VALUE, /* only the objective */
    SMC_DETAIL_NEAR,  /* rows that are unlikely to matter get a fixed multiplier, and no room */
    SMC_DETAIL_ALL,   /* every row is kept */
    SMC_DETAIL_NEWTON /* and curved atoms get their second-order models, which prove nothing */
} smc_detail;

/* A row's or the fixed part's share in the multiplier of a slot. */
typedef struct smc_share {
    smc_index row, slot;
    double scale;
} smc_share;

/* Start it as {.arena = {.budget = budget}, .control = control}. It keeps its arrays between uses.
 */
typedef struct smc_evidence {
    smc_arena arena;
    const smc_control *control;
    smc_detail detail;
    double negligible; /* a change of the objective, above 0 */
    /* One per slot, in the writer's numbering: a guess at the derivative of the Lagrangian in an
     * atom's argument or in a constraint, or NAN. NULL for none. */
    double *multipliers;

    smc_dual_column *columns;
    smc_dual_row *rows;
    smc_coefficient *coefficients;
    smc_share *shares;
    size_t column_count, row_count, coefficient_count, share_count;
    smc_sum constant;
    smc_sum objective;     /* at the point, or more */
    double breach;         /* the constraints' violations there, at their guessed multipliers */
    size_t parts, entries; /* atoms and constraints, and the size of their arguments */
    bool thinned;          /* SMC_DETAIL_ALL would keep more */
    bool approximate;      /* SMC_DETAIL_NEWTON would give a better step */
    bool stopped;

    /* The row being written. */
    smc_sum level;
    size_t row_start, share_start;
    bool spoilt;

    smc_sum *values; /* of the arguments of the atom at hand */
    size_t column_capacity, row_capacity, coefficient_capacity, share_capacity, value_capacity;
} smc_evidence;

/* Writing: begin, add the variables' columns, then the parts of the program, and end. A lack of
 * memory or time shows at the end, and a long loop may ask smc_evidence_has_failed. */

void smc_evidence_begin(smc_evidence *evidence, smc_detail detail);
smc_index smc_evidence_add_column(smc_evidence *evidence, double at, double unit, double lower,
                                  double upper);
bool smc_evidence_has_failed(const smc_evidence *evidence);
smc_status smc_evidence_end(smc_evidence *evidence);

void smc_evidence_add_constant(smc_evidence *evidence, const smc_sum *constant);

/* The objective gets price * f. */
void smc_evidence_add_cost(smc_evidence *evidence, const smc_sum *price, const smc_affine *f);

/* f <= 0, or f == 0. With a finite `fine` it may be broken, at that price per unit. */
void smc_evidence_add_constraint(smc_evidence *evidence, const smc_affine *f, bool equality,
                                 double fine, smc_index slot);

/* Writes the rows' multipliers back to their slots. */
void smc_evidence_remember(const smc_evidence *evidence, size_t slots);

/* How far a row's multiplier can rise, or fall, at least. */
double smc_room_above(const smc_dual_row *row);
double smc_room_below(const smc_dual_row *row);

/* For atoms.c: rows are put together one at a time. */

/* Counts a part of this size, and looks at the control now and then. */
void smc_evidence_count(smc_evidence *evidence, size_t entries);

smc_sum smc_affine_value(const smc_evidence *evidence, const smc_affine *f);
double smc_affine_reach(const smc_evidence *evidence, const smc_affine *f);

/* Adds scale * f, whose value is given, to the row. One of the two scales is a power of two. */
void smc_draft_add(smc_evidence *evidence, double scale, const smc_affine *f, const smc_sum *value,
                   smc_index slot);
void smc_draft_add_column(smc_evidence *evidence, double scale, smc_index column);

/* Ends the row, whose gain is its level. Of `row` it takes the interval, flex and rest.
 * The multiplier starts at `start` or, for NAN, where the point puts it. */
void smc_draft_end(smc_evidence *evidence, smc_dual_row row, double start);

/* Ends the row with a multiplier that cannot move. */
void smc_draft_fix(smc_evidence *evidence, const smc_sum *y);

/* sum += a * b */
void smc_sum_add_both(smc_sum *sum, const smc_sum *a, const smc_sum *b);

/* sum += y gain - flex (y - rest)^2 / 2, or less */
void smc_row_earnings(const smc_dual_row *row, smc_sum *sum);

/* In reaches of a row. A solver's point is this close to the kinks that hold it, and the multiplier
 * of a kink that is farther than the second has no reason to move. */
#define SMC_TIGHT 1e-8
#define SMC_NEAR 1e-4

#endif
