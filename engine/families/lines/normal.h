/* The normal equations of one line: a quadratic model of its weighted loss, and its minimiser.
 *
 * Rows are taken relative to a pivot row of their own, and the matrix is scaled to a unit diagonal,
 * so neither offsets nor units nor far outliers among the other rows cost any accuracy. */
#ifndef SMC_FAMILIES_LINES_NORMAL_H
#define SMC_FAMILIES_LINES_NORMAL_H

#include "engine/families/lines/levels.h"

/* A line and the share of each row in it. */
typedef struct smc_fit {
    size_t line;
    const smc_index *vertex; /* a row counts if it selects this line; or NULL */
    const double *dense;     /* else by these weights, numbered as components; or NULL */
    const smc_index *terms;  /* else these rows count */
    size_t count;
    const double *tilt; /* over the line's coefficients, or NULL */
} smc_fit;

typedef struct smc_equations {
    const smc_model *model;
    const smc_control *control;
    smc_levels levels;
    double *matrix, *scales, *factor, *reduced; /* over the columns that are no levels */
    double *gradient, *pivot;
    const bool *full; /* the columns that every row stores, which alone have a pivot */
    double *block;    /* rows waiting to be added to the matrix */
    size_t waiting;
    bool has_rows;
    double value; /* the weighted loss, penalties and tilt at the coefficients */
} smc_equations;

/* Takes its arrays from the arena; check that for failure. */
smc_equations smc_equations_create(const smc_model *model, const smc_control *control,
                                   smc_arena *arena);

/* Sets up the model around `coefficients`. SMC_NUMERICAL if the data overflow. */
smc_status smc_equations_build(smc_equations *normal, const smc_fit *fit,
                               const double *coefficients, smc_curving curving);

/* Writes the step to the model's minimiser, and returns the decrease that the model promises.
 * Directions that the rows leave open are all but untouched. */
double smc_equations_step(const smc_equations *normal, double *step);

#endif
