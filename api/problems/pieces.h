/* What the parts of piecewise_linear_regression share. */
#ifndef API_PROBLEMS_PIECES_H
#define API_PROBLEMS_PIECES_H

#include "api/problems/penalties.h"
#include "api/problems/segment_summary.h"

/* The problem's notes. */
typedef struct piece_notes {
    fit_penalties penalties;
    const char **names;         /* of the features, and the intercept */
    segment_notation *notation; /* of the first feature */
    bool boxed;                 /* the slopes may get their default bounds */
} piece_notes;

void pieces_review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings);
void pieces_summarize(const api_problem *problem, const smc_solution *solution, api_text *json);

#endif
