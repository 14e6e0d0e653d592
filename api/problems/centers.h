/* The distances of facility_location and clustering. */
#ifndef API_PROBLEMS_CENTERS_H
#define API_PROBLEMS_CENTERS_H

#include "engine/model/model.h"

/* The names of smc_distance, then that of the great-circle distance, then NULL. */
extern const char *const problem_distances[];
#define PROBLEM_HAVERSINE (SMC_SQUARED_L2 + 1)

#define PROBLEM_MOST_CENTERS 100000

#endif
