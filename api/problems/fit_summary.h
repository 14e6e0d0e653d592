/* What every fit says in its "summary": its rows, and its errors on them and on those held out. */
#ifndef API_PROBLEMS_FIT_SUMMARY_H
#define API_PROBLEMS_FIT_SUMMARY_H

#include "api/problems/design.h"
#include "api/problems/problem.h"

/* The prediction for a row of features. `choice` is the row's selection. */
typedef double fit_predictor(const smc_model *model, const double *x, smc_row row, size_t choice);

typedef struct fit_result {
    const api_problem *problem;
    const smc_solution *solution;
    smc_data data; /* the model's rows */
    fit_predictor *predict;
    size_t usual_choice; /* stands in for the selection of a row that was held out */
    bool classifier;
    bool quantile; /* the share of targets at or below the fit is reported too */
} fit_result;

/* Whether the fit gives up on a term, by its cap or by trimming. */
bool fit_sets_aside(const api_problem *problem, const smc_solution *solution, size_t term);

/* Adds the counts of rows, the errors, and "holdout". */
void fit_summarize(const fit_result *fit, api_text *json);

/* Warns if least squares does clearly better on the rows that were held out. */
void fit_review_holdout(const fit_result *fit, api_warnings *warnings);

/* The features' names and then the intercept's, in the problem's arena, where a failure shows. */
const char **fit_keep_names(api_problem *problem, const api_design *design);

/* Adds an object with a number for each name. */
void fit_write_named(const char *key, const char *const *names, const double *values, size_t count,
                     api_text *json);

#endif
