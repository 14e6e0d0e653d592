/* The user's variables: their place in x, and their JSON. */
#ifndef API_PROBLEMS_VARIABLES_H
#define API_PROBLEMS_VARIABLES_H

#include "api/problems/problem.h"

/* Appends the object of all variables at x. */
void problem_write_variables(const api_problem *problem, const double *x, api_text *json);

/* Reads an object of variables into x, with NAN for what it leaves out. Names that the problem
 * lacks are refused if `strict`, and else skipped as long as one name is known. */
bool problem_read_variables(const api_problem *problem, const json_node *variables, bool strict,
                            double *x);

/* Such as "w[2]". */
api_phrase problem_variable_name(const api_problem *problem, size_t index_in_x);

#endif
