/* Finds features whose coefficients the data cannot determine. */
#ifndef API_PROBLEMS_COLLINEAR_H
#define API_PROBLEMS_COLLINEAR_H

#include "api/problems/design.h"
#include "api/problems/problem.h"

/* Warns of numeric columns that are constant, or that are exactly or nearly a combination of
 * earlier ones and a constant. A near one, or else one with a far value, becomes the problem's
 * suspect. `rows` holds `count` encoded rows, `stride` apart. Very large tables are not checked for
 * combinations. */
void design_warn_collinear(const api_design *design, const double *rows, size_t count,
                           size_t stride, api_problem *problem);

#endif
