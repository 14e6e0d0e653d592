/* Branch and bound on the breakpoints of a continuous fit.
 *
 * A node gives each breakpoint a range of cuts, and says whether the slope rises or falls there.
 * Its bound is the shape-constrained regression of fit/polyline.h, which is exact once every range
 * is one cut. Two breakpoints never need to share a cut: between two places they act on the rows as
 * one on each place does. */
#ifndef SMC_FAMILIES_SEGMENTS_BOUNDS_BRANCHING_H
#define SMC_FAMILIES_SEGMENTS_BOUNDS_BRANCHING_H

#include "engine/families/segments/search/search.h"

/* Hears of each better fit, and now and then of the bound. False ends the search. */
typedef struct smc_segment_listener {
    bool (*hear)(void *context, const smc_segmentation *best, const smc_segment_bound *bound);
    void *context;
} smc_segment_listener;

/* Improves `best`, which must hold a fit, and bounds all fits with as many segments. The bound
 * stands whatever the status. */
smc_status smc_prove_joined(smc_polyline *p, const smc_segment_effort *effort,
                            const smc_segment_listener *listener, smc_segmentation *best,
                            smc_segment_bound *bound);

/* The same search as a heuristic, among the fits near `best`. */
smc_status smc_polish_joined(smc_polyline *p, const smc_segment_effort *effort,
                             smc_segmentation *best);

#endif
