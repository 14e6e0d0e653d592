/* How sure a segmented fit is of its slopes and breakpoints. */
#ifndef SMC_FAMILIES_SEGMENTS_STATISTICS_H
#define SMC_FAMILIES_SEGMENTS_STATISTICS_H

#include "engine/model/model.h"

/* The coefficients and breakpoints that a fit can choose freely. */
size_t smc_segment_parameters(const smc_segments *segments, size_t count);

typedef struct smc_segment_report {
    size_t rows;        /* of any weight */
    double first, last; /* their least and greatest x */

    /* Standard errors, or NAN: of the slope or, in a flat fit, the level; and of the breakpoint at
     * the segment's end. */
    double error, breakpoint_error;
} smc_segment_report;

/* A report for each segment. Standard errors are for the squared loss, with independent
 * errors whose variance is inverse to the weights, and given the number of segments. With jumps
 * they are also given the breakpoints. Without, they are Feder's and Muggeo's, by the delta method.
 */
void smc_report_segments(const smc_model *model, const double *point, smc_segment_report *reports);

#endif
