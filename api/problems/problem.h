/* A problem as the user stated it: its model, and the way back from x to the user's terms. */
#ifndef API_PROBLEMS_PROBLEM_H
#define API_PROBLEMS_PROBLEM_H

#include "api/json/array.h"
#include "api/names.h"
#include "api/table/table.h"
#include "engine/statistics/data.h"

/* The user's variables lie one after another in a vector of values. */
typedef struct problem_variable {
    const char *name;
    formula_shape shape;
    size_t first;
} problem_variable;

/* In formula.slots: the value is no variable of the model, and is 0. */
#define PROBLEM_NO_SLOT UINT32_MAX

/* See holdout.h. It is zeroed if no rows are held out. */
typedef struct problem_holdout {
    smc_model *rows;     /* they alone, as a model of one line */
    smc_model *plain;    /* least squares on the others, until the solve */
    smc_errors baseline; /* of that fit */
} problem_holdout;

struct api_problem;

/* For a type whose variables are no fixed rearrangement of x: in place of variables.h. */
typedef struct problem_wording {
    /* Appends the object of variables. Returns the number that a selection shows for each
     * component, which lies in `arena`: an empty one that the caller releases. */
    const size_t *(*write_variables)(const struct api_problem *problem, const double *x,
                                     smc_arena *arena, api_text *json);
    bool (*read_start)(const struct api_problem *problem, const json_node *variables, bool strict,
                       double *x);
    void (*release)(struct api_problem *problem); /* what its notes own outside the arena */
} problem_wording;

typedef struct api_problem {
    smc_arena arena;
    const struct problem_type *type;
    smc_model *model;

    problem_variable *variables;
    size_t variable_count, variable_capacity, value_count;
    formula_model formula; /* its maps; zeroed for a ready-made type, whose values are x */
    const struct smc_sphere *sphere; /* set if the model stands in for great-circle distances */

    const problem_wording *wording; /* or NULL */

    size_t table_rows; /* 0 without a table */
    bool *dropped;     /* per table row, where terms are rows; NULL if none was dropped */
    size_t cap_choice; /* shown as -1 in a selection, like SMC_LEFT_OUT; or API_NONE */
    void *notes; /* the type's own, in the arena: what it keeps for `review` and `summarize` */

    problem_holdout holdout; /* those rows count as dropped */
    bool *outliers;          /* per table row: `choose` dropped it, and it shows as -1; or NULL */
    size_t outlier_count;

    /* NULL, or settles what the request left to the data, just before the solve. It may replace the
     * model by one with no more variables, reshape them, add members to the description, and set
     * options->start. After SMC_STOPPED, what it has chosen so far is solved. */
    smc_status (*choose)(struct api_problem *problem, smc_options *options,
                         const smc_control *control);

    api_text description; /* the solution's "model", as a JSON object */
    api_warnings warnings;
    api_phrase suspect; /* see task/doubt.h; empty unless a column stands out */
} api_problem;

/* What a problem is built from. Nothing of it may be kept. */
typedef struct problem_input {
    const json_node *node;
    table_origin origin;
    api_table *table; /* zeroed, for the type to open; the caller closes it */
    bool proving;     /* the method is `global` */
} problem_input;

typedef struct problem_type {
    const char *name;
    smc_family family; /* as which its solutions are read back; SMC_GENERAL if not at all */
    const char *const *fields;

    /* Sets the finished model and its variables, and adds members to the description. */
    bool (*build)(api_problem *problem, const problem_input *input);

    /* Warns about a point. May be NULL. */
    void (*review)(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings);

    /* Adds the members of a solved solution's "summary". It also serves snapshots, from another
     * thread and outside the job's budget. May be NULL. */
    void (*summarize)(const api_problem *problem, const smc_solution *solution, api_text *json);
} problem_type;

extern const problem_type problem_facility_location, problem_clustering, problem_piecewise_linear,
    problem_robust_regression, problem_robust_classification, problem_segmented_regression,
    problem_smc;

/* Where a request's table may have its rows, for json_open. */
extern const char *const api_request_bulk[];

/* The type that a problem, or a solution's "model", names. */
bool problem_read_type(const json_node *node, const problem_type **type);

/* Close the problem whatever this returns. problem_close also takes a zeroed one. */
bool problem_open(api_problem *problem, const problem_input *input);
void problem_close(api_problem *problem);

/* smc_solve, after what has to go before it. A problem is solved once. */
smc_status problem_solve(api_problem *problem, const smc_options *options,
                         const smc_control *control, smc_solution **solution);

/* For builders: appends a variable. A failure shows in the arena. */
void problem_add_variable(api_problem *problem, const char *name, formula_shape shape);

/* For builders: refuses a model of more than the limit's numbers, with a 413. */
bool problem_check_size(const problem_input *input, double numbers);

/* For reviews: warns of those among `count` centres, lines or pieces that no row takes. A row
 * takes number selection / stride % modulus. */
typedef struct problem_usage {
    const char *code, *noun;
    size_t count, stride, modulus;
} problem_usage;

void problem_warn_unused(const api_problem *problem, const smc_solution *solution,
                         const problem_usage *usage, api_warnings *warnings);

/* The warning itself, for a caller that has counted them. */
void problem_warn_spare(const problem_usage *usage, size_t unused, size_t first,
                        api_warnings *warnings);

#endif
