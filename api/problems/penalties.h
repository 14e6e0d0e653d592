/* The fields "l1", "l2" and "standardize" of a fit, and what cross-validation chooses. */
#ifndef API_PROBLEMS_PENALTIES_H
#define API_PROBLEMS_PENALTIES_H

#include "api/problems/problem.h"
#include "engine/statistics/tuning.h"

typedef struct fit_penalties {
    double l1, l2; /* l2 is 1 until it is chosen */
    bool standardize;
    smc_tuned tuned;
    smc_tuning *tuning; /* once chosen, in the problem's arena; else NULL */
} fit_penalties;

/* Whether a field says "auto". */
bool field_is_auto(json_node field);

/* Refuses any other text, with what is `expected`. */
bool field_check_auto(json_node field, const char *expected);

/* `penalties` comes in zeroed but for `tuned`, whose ridge says what an absent "l2" means.
 * Describes them. */
bool penalties_read(fit_penalties *penalties, api_problem *problem, const json_node *node);

/* Writes the price of each of the first `slopes` columns. `l1` may be
 * NULL. A failure shows in the problem's arena. */
void penalties_apply(const fit_penalties *penalties, api_problem *problem, const smc_data *data,
                     size_t slopes, double *l1, double *l2);

/* Warns if there is no penalty, and fewer rows than `rows_each` for each coefficient. */
void penalties_warn_overfit(const fit_penalties *penalties, api_problem *problem,
                            size_t coefficients, size_t rows_each, const char *advice);

/* For a problem's `choose`: puts its model at the best setting, and starts it from a fold's fit. */
smc_status penalties_tune(fit_penalties *penalties, api_problem *problem, smc_options *options,
                          const smc_control *control);

/* Adds "cross_validation" to a summary, if there was any. */
void penalties_summarize(const fit_penalties *penalties, api_text *json);

#endif
