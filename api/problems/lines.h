/* What the parts of robust_regression and robust_classification share. */
#ifndef API_PROBLEMS_LINES_H
#define API_PROBLEMS_LINES_H

#include "api/problems/penalties.h"
#include "engine/families/lines/statistics/outliers.h"

/* The problem's notes. */
typedef struct line_notes {
    fit_penalties penalties;
    const char **names; /* of the features, and the intercept */
    size_t *order;      /* of the model's columns, for smc_infer */
    bool screens;       /* "trim" is "auto" */
    smc_outliers outliers;
} line_notes;

void lines_review(const api_problem *problem, const smc_solution *solution, api_warnings *warnings);
void lines_summarize(const api_problem *problem, const smc_solution *solution, api_text *json);

#endif
