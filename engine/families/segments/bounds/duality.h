/* A lower bound from a polyline's pulls, by weak duality and with rounding errors bounded.
 *
 * For any pulls u, a row costs at least u (y - f) - w loss*(u / w), where loss* is the conjugate.
 * If the pulls sum to 0 under the hat of every vertex, and under each allowed bend's tent they sum
 * to the side that resists it, then the terms in f add up to at least 0 for every allowed f. The
 * first is made exactly true, by changing one pull at each vertex. The second is checked, and a
 * place where it is in doubt becomes a vertex. Nothing is assumed of the solver. */
#ifndef SMC_FAMILIES_SEGMENTS_BOUNDS_DUALITY_H
#define SMC_FAMILIES_SEGMENTS_BOUNDS_DUALITY_H

#include "engine/families/segments/fit/polyline.h"

typedef struct smc_duality smc_duality;

/* It lives in the arena. NULL if memory is short. */
smc_duality *smc_duality_create(const smc_series *series, smc_arena *arena);

/* No fit of the last stretch, with the bends that are allowed now, has less loss. At least 0. */
double smc_duality_bound(smc_duality *duality, smc_polyline *p);

#endif
