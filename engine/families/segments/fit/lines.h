/* The best lines for given cuts, as a model's point states them. */
#ifndef SMC_FAMILIES_SEGMENTS_FIT_LINES_H
#define SMC_FAMILIES_SEGMENTS_FIT_LINES_H

#include "engine/families/segments/fit/polyline.h"

typedef struct smc_segmentation {
    smc_cutting cutting;
    double loss; /* INFINITY for no fit at all */
    double breakpoints[SMC_MOST_SEGMENTS];
    double coefficients[2 * SMC_MOST_SEGMENTS];
} smc_segmentation;

/* Fits the lines of a cutting that gives every segment its rows. With jumps, a breakpoint is the
 * last x of its segment. Without, it is wherever between the cut's two places the fit is best.
 * The polyline's `allowed` must be all 0, and is again afterwards.
 * The fit replaces `best` if it is better, and then this is true. */
bool smc_try_cutting(smc_polyline *p, const smc_cutting *cutting, smc_segmentation *best);

/* The same for a continuous fit that is given by its values, less the series' level, at the first
 * x, the breakpoints and the last x. */
bool smc_try_polyline(const smc_series *series, const smc_cutting *cutting, const double *x,
                      const double *values, smc_segmentation *best);

/* Writes the variables of a model with as many segments. */
void smc_segmentation_store(const smc_segmentation *fit, double *point);

static inline smc_segment_lines smc_lines_of(const smc_segmentation *fit) {
    return (smc_segment_lines){fit->cutting.count, fit->breakpoints, fit->coefficients};
}

#endif
