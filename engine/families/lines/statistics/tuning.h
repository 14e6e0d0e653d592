/* The ridge of lines, for cross-validation. */
#ifndef SMC_FAMILIES_LINES_STATISTICS_TUNING_H
#define SMC_FAMILIES_LINES_STATISTICS_TUNING_H

#include "engine/statistics/tuning.h"

extern const smc_tuning_rules smc_lines_tuning;

#endif
