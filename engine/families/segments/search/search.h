/* The search for a fit with a given number of segments. */
#ifndef SMC_FAMILIES_SEGMENTS_SEARCH_SEARCH_H
#define SMC_FAMILIES_SEGMENTS_SEARCH_SEARCH_H

#include "engine/engine.h"
#include "engine/families/segments/fit/lines.h"

typedef struct smc_segment_effort {
    uint64_t seed;
    double work; /* roughly the most for optional steps, as in fit/polyline.h; may be INFINITY */
    double gap;  /* the relative difference in loss that does not matter */
} smc_segment_effort;

smc_segment_effort smc_segment_effort_of(const smc_options *options, double work);

/* A bound from here on rules out a gain that matters. */
static inline double smc_segment_cutoff(const smc_series *series, const smc_segment_effort *effort,
                                        double loss) {
    return (1 - effort->gap) * loss - series->negligible;
}

/* What a proof has shown, if only part of the way. */
typedef struct smc_segment_bound {
    double floor; /* no fit has less loss, whatever the rounding errors */
    size_t nodes;
    bool finished; /* it did not run out of work */
} smc_segment_bound;

/* The count must be within the series' capacity. Each of these replaces `best` only by a better
 * fit, and leaves one there unless memory is short, even when it returns SMC_STOPPED. */

/* Continuous fits: knots are found on condensed points, and refined on ever finer ones. The
 * absolute loss gets there by reweighting. */
smc_status smc_search_joined(smc_polyline *p, size_t count, const smc_segment_effort *effort,
                             smc_segmentation *best);

/* Fits with jumps: dynamic programming, which is exact if the work suffices. */
smc_status smc_search_apart(smc_polyline *p, size_t count, const smc_segment_effort *effort,
                            smc_segmentation *best, smc_segment_bound *bound);

/* Whichever suits the series, with a share of the usual work. Only jumps get a bound. */
smc_status smc_search_segments(smc_polyline *p, size_t count, const smc_options *options,
                               double share, smc_segmentation *best, smc_segment_bound *bound);

#endif
