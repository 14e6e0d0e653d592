/* The families that keep one data row per term, and imply their components from it. */
#ifndef SMC_MODEL_ROWS_H
#define SMC_MODEL_ROWS_H

#include "engine/model/components.h"

/* The variables begin with `count` blocks of `width`: centres, lines or pieces. Those before
 * `split` compete with one another for the terms, and so do those from it on. */
typedef struct smc_layout {
    size_t count, width, split;
    bool separate;      /* component l depends on block l alone, or on none if it is the cap */
    bool intercept;     /* a block ends in one, and a row in a 1 */
    const double *rows; /* terms x width; NULL if they are sparse */
    double cap;         /* INFINITY for none. No term costs less than 0 but by its cap. */
} smc_layout;

typedef struct smc_row_rules {
    smc_layout (*layout)(const smc_model *model);
    /* Makes a copy of the model's struct begin at a later term. */
    void (*skip)(smc_model *view, size_t terms);
    /* A model of the same shape on the listed terms' rows, with weights and frame still to be set.
     * NULL if memory is short. */
    smc_model *(*subset)(const smc_model *model, const smc_index *terms, size_t count,
                         smc_budget *budget);
    /* Lists the terms so that like rows come together; NULL if memory is short. May be NULL. */
    smc_index *(*order)(const smc_model *model, struct smc_team *team, smc_arena *arena);
    /* How far a term's distances or predictions can move when each x_j moves by sides[j]. */
    double (*stride)(const smc_model *model, size_t term, const double *sides);
    /* Whether it is the square roots of the components that move by the stride. */
    bool (*squared)(const smc_model *model);
    /* Adds to a hash the data on which a term's components depend. */
    uint64_t (*hash)(const smc_model *model, size_t term, uint64_t hash);
    /* For a polyhedral model: adds what determines one component, up to a constant, within `near`
     * of x. May be NULL. */
    uint64_t (*hash_near)(const smc_model *model, size_t term, size_t component, const double *x,
                          double near, uint64_t hash);
} smc_row_rules;

/* NULL for a model that lists its components. */
const smc_row_rules *smc_row_rules_of(const smc_model *model);

/* All zero for a model that lists its components. */
smc_layout smc_layout_of(const smc_model *model);

/* Help for the families. */

/* A terms x width matrix in the model's arena: zeros, but for a last column of ones. */
double *smc_take_rows(smc_model *model, size_t width, bool intercept);

/* Reports a components x SMC_BATCH table to the tile, and returns the weighted sum of its minima.
 */
double smc_tile_pick(const smc_model *model, const smc_tile *tile, const double *table,
                     size_t components);

/* The weighted mean and standard deviation of values[0], values[stride], ..., one per term.
 * Far values do not count: see base/bulk.h. */
void smc_column_moments(const smc_model *model, const double *values, size_t stride, double *mean,
                        double *deviation);

/* Sets origin and unit for blocks of coefficients that map `rows` to about level +- spread. */
void smc_measure_coefficients(smc_model *model, const double *rows, size_t width, bool intercept,
                              double level, double spread);

/* Copies the listed rows of a matrix. */
void smc_copy_rows(double *to, const double *from, size_t width, const smc_index *terms,
                   size_t count);

/* How far row . block can move when each coefficient moves by its side. */
double smc_prediction_stride(const double *row, const double *sides, size_t width);

#endif
