/* Many moves at once, each at the cost of what it touches (Taillard's POPMUSIC).
 *
 * The centres are cut into regions of neighbours. A region with its points is a small model of its
 * own, and what it gains the whole model gains. Each is also solved with one centre more and one
 * fewer, so that centres pass from where they are missed least to where they are wanted most. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_REGIONS_H
#define SMC_FAMILIES_CENTERS_SEARCH_REGIONS_H

#include "engine/families/centers/search/moves.h"

/* Whether a model has centres enough, all with the same bounds and placed by closed forms. */
bool smc_has_regions(const smc_model *model);

/* Sweeps that many times: cuts the regions anew, and searches them side by side. Early sweeps of
 * several take some moves that lose, and a single sweep takes none. The result, or what there is of
 * it when it is stopped, is left in partition.x for Lloyd's iterations. */
smc_status smc_anneal_regions(smc_mover *mover, size_t sweeps);

#endif
