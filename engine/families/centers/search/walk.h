/* Iterated local search on centres that closed forms place: a move, then Lloyd's iterations. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_WALK_H
#define SMC_FAMILIES_CENTERS_SEARCH_WALK_H

#include "engine/families/centers/search/moves.h"

/* Descends from partition.x, then tries that many moves. It keeps those that gain, and by
 * Metropolis's rule some that lose, at a temperature of `heat` times a cluster's mean cost. `x` and
 * `cost` get where it stands, unless it is stopped within the first descent. */
smc_status smc_walk(smc_mover *mover, size_t moves, double heat, double *x, double *cost);

#endif
