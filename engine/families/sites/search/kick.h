/* Where to disturb a plan, and how. */
#ifndef SMC_FAMILIES_SITES_SEARCH_KICK_H
#define SMC_FAMILIES_SITES_SEARCH_KICK_H

#include "engine/families/sites/search/region.h"

/* Takes the centres around a random term, which in a `broken` plan is one whose site breaks a limit
 * or that is stranded. At times it adds those around a second term, so that a centre can travel. */
void smc_choose_region(smc_region *region, bool broken);

/* Moves, opens or closes a centre. False for a nudge that alternation would only take back, and
 * whose worth shows once rows are whole. */
bool smc_kick_region(smc_region *region);

#endif
