/* Writes a model's tape and constraints into a GLPK problem, as a linear relaxation that is exact
 * for polyhedral atoms. Node i is column i + 1, scaled: node = origin[i] + unit[i] * column.
 * The caller may add columns and rows of its own after these.
 *
 * Whatever takes a glp_prob must be called inside smc_glpk_run, and allocates nothing itself. */
#ifndef SMC_CONVEX_EPIGRAPH_H
#define SMC_CONVEX_EPIGRAPH_H

#include "engine/convex/glpk_guard.h"
#include "engine/model/model.h"

typedef struct smc_epigraph {
    smc_arena arena;
    const smc_model *model;
    double *origin, *unit; /* per node; an atom's origin is its value at the variables' */

    /* The row being put together, in the user's units. Arrays count from 1, like GLPK's. */
    int length;
    int *columns, *position;
    double *coefficients;
    double constant;
    double level_size, slope_size; /* of what went into the constant, and into the coefficients */

    /* The most that any column can be in magnitude. If that is set, rows are widened by their
     * rounding error, so that they hold of every true point. */
    double extent;
} smc_epigraph;

/* Borrows the model. `origin` and `unit` (> 0) scale the variables; NULL takes the model's.
 * `own_columns` is the most columns of the caller's own that one row will have. */
smc_status smc_epigraph_open(const smc_model *model, const double *origin, const double *unit,
                             size_t own_columns, smc_budget *budget, smc_epigraph **epigraph);
void smc_epigraph_close(smc_epigraph *epigraph);

/* Fills an empty problem: columns within the model's bounds, rows for polyhedral atoms and for
 * constraints, a few cuts for each curved atom, and a basis in which every atom is tight. */
void smc_epigraph_write(smc_epigraph *epigraph, glp_prob *lp);

/* Bounds on the variables, in the user's units. */
void smc_epigraph_set_box(const smc_epigraph *epigraph, glp_prob *lp, const double *lower,
                          const double *upper);

/* Makes the objective on the nodes' columns (cost . nodes - offset) / scale. Returns the offset. */
double smc_epigraph_set_cost(const smc_epigraph *epigraph, glp_prob *lp, const double *cost,
                             double scale);

/* Puts a row together from forms and own columns, each of the latter at most once. */
void smc_epigraph_add_form(smc_epigraph *epigraph, smc_index form, double scale);
void smc_epigraph_add_node(smc_epigraph *epigraph, size_t node, double coefficient);
void smc_epigraph_add_column(smc_epigraph *epigraph, int column, double coefficient);

/* Adds a number that was computed from terms of this size. */
void smc_epigraph_add_constant(smc_epigraph *epigraph, double constant, double size);

/* Appends lower <= row <= upper, divided by its largest coefficient. Returns its number. */
int smc_epigraph_end_row(smc_epigraph *epigraph, glp_prob *lp, double lower, double upper);

/* At least the magnitude of the form's terms at the origin. */
double smc_epigraph_form_size(const smc_epigraph *epigraph, smc_index form);

/* For other uses of the row: divides its coefficients by the largest, which it returns. */
double smc_epigraph_normalize(smc_epigraph *epigraph);
void smc_epigraph_clear_row(smc_epigraph *epigraph);

/* Every node's value in a solution: `column_value` is glp_get_col_prim or glp_mip_col_val. */
void smc_epigraph_read(const smc_epigraph *epigraph, glp_prob *lp,
                       double (*column_value)(glp_prob *, int), double *nodes);

/* Adds the tangent of each curved atom whose entry in `nodes` lies more than `tolerance` of its
 * units below its value there. Returns how many. A tolerance of -INFINITY cuts them all. */
size_t smc_epigraph_cut(smc_epigraph *epigraph, glp_prob *lp, const double *nodes,
                        double tolerance);

#endif
