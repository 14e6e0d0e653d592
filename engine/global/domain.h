/* Bounds that a problem implies. A box is its lower sides, then its upper sides. Each function
 * takes a box that holds a global minimiser, and leaves one that does. */
#ifndef SMC_GLOBAL_DOMAIN_H
#define SMC_GLOBAL_DOMAIN_H

#include "engine/model/model.h"
#include "engine/model/ranges.h"

/* By what the family's data implies. */
void smc_narrow_to_data(const smc_model *model, double *box);

/* Keeps every feasible point of a general model where F is at most `level`, which may be INFINITY.
 * Intervals are passed back through the tape, and convex programs settle what stays infinite. */
smc_status smc_tighten_bounds(const smc_model *model, double level, const smc_control *control,
                              double *box);

/* The least that a weighted term of a general model can be on the ranges' box. */
double smc_term_floor(const smc_model *model, const smc_ranges *ranges, size_t term);

/* The first variable with an infinite side, or `variables`. */
size_t smc_first_unbounded(const double *box, size_t variables);

/* Help for the families. */

/* Of values[0], values[stride], ... */
smc_range smc_column_range(const double *values, size_t count, size_t stride);

/* Cuts variables first, first + stride, ... below `end` down to the range. */
void smc_confine(const smc_model *model, size_t first, size_t end, size_t stride, smc_range range,
                 double *box);

/* Widens a range until it meets the bounds of each variable first, first + stride, ..., so that
 * clamping to it keeps them. */
smc_range smc_meet_bounds(const smc_model *model, size_t first, size_t stride, smc_range range);

/* The most that any block's slopes can add to a prediction; INFINITY if they are not bounded. */
double smc_slope_reach(const smc_model *model, const double *rows, size_t width, const double *box);

#endif
