/* The rows and columns of a table that a ready-made problem is fitted to. */
#ifndef API_PROBLEMS_SAMPLE_H
#define API_PROBLEMS_SAMPLE_H

#include "api/problems/design.h"
#include "api/problems/problem.h"

/* The fields that sample_read reads, for a type's list. */
#define SAMPLE_FIELDS "type", "table", "csv", "weight", "missing"
#define SAMPLE_FIT_FIELDS                                                                          \
    SAMPLE_FIELDS, "target", "features", "categorical", "interactions", "holdout"

typedef struct sample_request {
    const char *field;     /* that lists the input columns: "coordinates" or "features" */
    table_want listed;     /* what is wanted of the columns that it lists */
    table_want by_default; /* of all other columns if it is absent; TABLE_NOTHING: it is required */
    table_want target;     /* TABLE_NOTHING if there is none */
} sample_request;

/* What only some types ask for. */
typedef struct sample_extras {
    const char *const
        *others;     /* more fields that may name a column of numbers, up to a NULL; or NULL */
    bool sparse;     /* the listed columns may have empty cells, and are no features */
    bool compresses; /* the model may store its rows as compress.h says */
} sample_extras;

typedef struct problem_sample {
    api_table *table;
    sample_extras extras;
    api_design design;
    table_column *target, *weight, *demand; /* or NULL */
    size_t terms;                           /* the rows that are kept */
    bool *held;                             /* per table row: it is held out; or NULL */
    size_t held_rows;
} problem_sample;

/* Opens and loads the table, drops or refuses rows with missing cells, holds some out if asked
 * to, and describes the columns in the problem's description. */
bool sample_read(problem_sample *sample, const sample_request *request, api_problem *problem,
                 const problem_input *input);

bool sample_read_with(problem_sample *sample, const sample_request *request, sample_extras extras,
                      api_problem *problem, const problem_input *input);

/* Moves the sample into the problem's model, whose weights it sets, and uses up the table.
 * Each of `rows` has `stride` numbers: the features, then a 1 if `intercept`. `target` may be
 * NULL. So are the rows of a model of lines that has sparse ones. */
void sample_move(const problem_sample *sample, api_problem *problem, double *rows, size_t stride,
                 bool intercept, double *target);

/* Reads the field "missing". */
bool sample_read_missing(const json_node *holder, bool *drop);

/* Refuses the row, and says how to have it dropped. */
bool sample_fail_gap(const api_table *table, const table_column *column, size_t row);

/* Applies "missing" to the columns of a design, and marks the rows to drop in the problem. */
bool sample_drop_gaps(problem_sample *sample, api_problem *problem, bool drop);

static inline bool sample_keeps(const api_problem *problem, size_t row) {
    return !problem->dropped || !problem->dropped[row];
}

#endif
