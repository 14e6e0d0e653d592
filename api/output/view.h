/* A solution laid over the rows of a table: what CSV output, predictions and plots are made from.
 * No model is built for it. A view points into itself, so it must not be copied. */
#ifndef API_OUTPUT_VIEW_H
#define API_OUTPUT_VIEW_H

#include "api/output/fit.h"
#include "api/problems/design.h"

#define VIEW_CAPPED (-1)
#define VIEW_DROPPED (-2)
#define VIEW_HELD_OUT (-3)

typedef struct api_view {
    smc_budget budget;
    smc_arena arena;
    const atomic_bool *cancel; /* of the limits */
    json_document solution, request;
    api_warnings warnings;

    api_fit fit;
    int32_t *selection; /* as in the solution, with VIEW_DROPPED or VIEW_HELD_OUT for null */
    size_t selected;
    size_t held_out, main_line; /* such rows, and the line that predicts them */

    const api_submission *submission; /* of the job's own table; else NULL */
    api_table table;
    size_t rows;       /* of the table; 0 for a formula whose terms are not its table's rows */
    api_design design; /* design.names has the coordinates or features */
    table_column *target, *weight; /* or NULL */
    double *features;
} api_view;

typedef struct api_view_row {
    const double *features; /* fit.width coordinates or features, valid until the next row */
    double weight;          /* as in the table; 1 without weights */
    size_t choice;     /* its centre or API_NONE, the best line, or the selected pair of pieces */
    double target;     /* -1 or 1 for a class */
    double prediction; /* a classifier's score */
    double residual;   /* target - prediction; the distance to the centre */
    bool outlier;      /* the row is at the cap, or trimmed */
    bool held_out;
} api_view_row;

/* Over the job's own table. It borrows the record. Close the view whatever this returns. */
bool api_view_open(api_view *view, const api_record *record, const api_limits *limits,
                   api_error *error);
void api_view_close(api_view *view);

/* Refuses a solution of any other kind for that form of output. */
bool api_view_require_centers(const api_view *view, const char *form);

/* Without a target nothing says which line a row lies on. The best guess is the most used one. */
size_t api_view_main_line(api_view *view);

bool api_view_is_cancelled(const api_view *view);

/* False once it is cancelled, and for a dropped row. Not for formulas, whose fit.family is
 * SMC_GENERAL. */
bool api_view_get(api_view *view, size_t row, api_view_row *result);

/* The steps of api_view_open, to lay a solution over other rows: read the solution, open
 * view->table, and load the columns that the fit needs. */
bool api_view_open_solution(api_view *view, api_bytes solution, const api_limits *limits,
                            api_error *error);
bool api_view_load(api_view *view);

#endif
