/* Bounds that a problem implies. A box is its lower sides, then its upper sides. Each function
 * takes a box that holds a global minimiser, and leaves one that does. */
#ifndef SMC_GLOBAL_DOMAIN_H
#define SMC_GLOBAL_DOMAIN_H

#include "engine/mip/ranges.h"
#include "engine/model/model.h"

/* Centres and hub need not leave the hull of the points, and an intercept need not lift its line or
 * piece past every target. */
void smc_narrow_to_data(const smc_model *model, double *box);

/* The least and the greatest value of one coordinate over the points of a model of centres. */
smc_range smc_span_of_points(const smc_model *model, size_t coordinate);

/* Keeps every feasible point of a general model where F is at most `level`, which may be INFINITY.
 * Intervals are passed back through the tape, and convex programs settle what stays infinite. */
smc_status smc_narrow_to_level(const smc_model *model, double level, const smc_control *control,
                               double *box);

/* The least that a weighted term of a general model can be on the ranges' box. */
double smc_term_floor(const smc_model *model, const smc_ranges *ranges, size_t term);

/* The first variable with an infinite side, or `variables`. */
size_t smc_first_unbounded(const double *box, size_t variables);

#endif
