/* The ridge and the shapes of pieces, for cross-validation. The model is plain. */
#ifndef SMC_FAMILIES_PIECES_TUNING_H
#define SMC_FAMILIES_PIECES_TUNING_H

#include "engine/statistics/tuning.h"

#define SMC_MOST_CONVEX_TRIED 12
#define SMC_MOST_CONCAVE_TRIED 8

extern const smc_tuning_rules smc_pieces_tuning;

#endif
