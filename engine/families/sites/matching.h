/* Which of two sets of centres belong together. */
#ifndef SMC_FAMILIES_SITES_MATCHING_H
#define SMC_FAMILIES_SITES_MATCHING_H

#include "engine/model/model.h"

typedef struct smc_places {
    const double *rows;
    size_t count;
} smc_places;

/* Pairs places with earlier ones at the least total Euclidean distance, each among its sixteen
 * nearest. partners[i] gets the partner of place i, or earlier.count for none. */
smc_status smc_match_places(smc_places places, smc_places earlier, size_t dimension,
                            smc_index *partners);

#endif
