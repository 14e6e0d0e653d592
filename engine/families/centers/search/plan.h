/* How long and how widely `auto` searches a model of centres. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_PLAN_H
#define SMC_FAMILIES_CENTERS_SEARCH_PLAN_H

#include "engine/search/strategy.h"

smc_plan smc_plan_centers(const smc_job *job);

#endif
