/* Finds features whose coefficients the data cannot determine. */
#ifndef API_PROBLEMS_COLLINEAR_H
#define API_PROBLEMS_COLLINEAR_H

#include "api/problems/design.h"

/* Warns of numeric columns that are constant, or that are a combination of earlier ones and a
 * constant. `rows` holds `count` encoded rows, `stride` apart. Very large tables are not checked
 * for combinations. */
void design_warn_collinear(const api_design *design, const double *rows, size_t count,
                           size_t stride, api_warnings *warnings);

#endif
