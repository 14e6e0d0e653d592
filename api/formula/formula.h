/* Compiles formulas to a model. They are parsed, never executed. */
#ifndef API_FORMULA_FORMULA_H
#define API_FORMULA_FORMULA_H

#include "api/error.h"
#include "engine/model/model.h"

/* The advice for whoever asks for integer variables. */
#define FORMULA_WHOLE_NUMBERS                                                                      \
    "Variables are continuous. To make x whole, add a large multiple of min(abs(x - k) for k in "  \
    "range(n)) to the objective; for 0 or 1, bound it and add one of min(x, 1 - x)."

/* A scalar, vector or matrix, row by row. Sizes beyond the rank are 1. */
typedef struct formula_shape {
    size_t rank;
    size_t size[2];
} formula_shape;

typedef struct formula_variable {
    const char *name;
    formula_shape shape;
    const double *lower, *upper; /* one per element, or NULL */
} formula_variable;

typedef struct formula_data {
    const char *name;
    formula_shape shape;
    const double *values; /* finite */
    bool boolean;         /* they are 1 and 0 for True and False, and index as a mask */
} formula_data;

typedef struct formula_source {
    const formula_variable *variables;
    size_t variable_count;
    const formula_data *data;
    size_t data_count;
    const char *objective;
    const char *const *subject_to;
    size_t constraint_count;
    size_t size_limit; /* the most numbers that the formulas may expand to */

    /* A table's, under the names that formula_list_columns gave. */
    const formula_data *columns;
    size_t column_count;

    bool maximize;
    const atomic_bool *cancel; /* ends a compilation with a 409; may be NULL */
} formula_source;

/* The model is finished, and in a family with rows when the formula has that structure. Such a
 * family fixes the order of variables and components, so the maps lead back to the formula's.
 * They belong to the model's arena. */
typedef struct formula_model {
    smc_model *model;
    bool negated; /* the model minimises the negative of an objective that is to be maximised */
    /* For each element of each variable, in the order of declaration, its index in x. */
    const smc_index *slots;
    /* For each component number, its place among the arguments of the formula's `min`; NULL when
     * they are the same. In such a family all terms share it. */
    const smc_index *written_order;
    /* How many terms the formula has. It has two per row when it negates the two maxima of
     * piecewise-linear regression apart. Then `halves` has, for each, 2 * row, plus 1 for the
     * concave side. It is NULL otherwise. */
    size_t written_terms;
    const smc_index *halves;
} formula_model;

/* Borrows the source during the call. The caller destroys compiled->model. Errors point at
 * /problem/minimize, /problem/maximize, /problem/subject_to/N or /problem/variables/NAME. */
bool formula_compile(const formula_source *source, smc_budget *budget, formula_model *compiled,
                     api_error *error);

/* Is told of a name that may mean a column, and of the formula that has it. `certain` is set for
 * col("name"). Returns false after filling in the error. */
typedef bool formula_column_visitor(void *context, const char *name, bool certain,
                                    const char *pointer);

/* Visits each use of a name that is neither declared nor a loop variable. Ignores `columns`. */
bool formula_list_columns(const formula_source *source, smc_budget *budget,
                          formula_column_visitor *visit, void *context, api_error *error);

/* The winning argument of the formula's term number `term`, given the model's selection. */
smc_index formula_choice(const formula_model *compiled, const smc_index *selection, size_t term);

#endif
