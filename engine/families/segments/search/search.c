#include "engine/families/segments/search/search.h"

#define JUMPS_WORK 3e9 /* exact for a few thousand places of pure noise, and far more of signal */
#define SHAKING_WORK 2e8
#define SEARCH_GAP 1e-9

smc_segment_effort smc_segment_effort_of(const smc_options *options, double work) {
    return (smc_segment_effort){options->seed, work, smc_min(options->gap / 2, SEARCH_GAP)};
}

smc_status smc_search_segments(smc_polyline *p, size_t count, const smc_options *options,
                               double share, smc_segmentation *best, smc_segment_bound *bound) {
    bool joined = p->series->continuous;
    smc_segment_effort effort =
        smc_segment_effort_of(options, share * (joined ? SHAKING_WORK : JUMPS_WORK));
    return joined ? smc_search_joined(p, count, &effort, best)
                  : smc_search_apart(p, count, &effort, best, bound);
}
