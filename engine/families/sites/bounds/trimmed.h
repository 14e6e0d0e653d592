/* From bounds on a total to bounds on a trimmed mean.
 *
 * Let a left-out term cost `level` per weight, and let T be the total of a plan at that price. Then
 * T - level * W = W(K) * (F / W - level), in the words of model/limits.h. Without trimming, and at
 * the level 0, T is F. */
#ifndef SMC_FAMILIES_SITES_BOUNDS_TRIMMED_H
#define SMC_FAMILIES_SITES_BOUNDS_TRIMMED_H

#include "engine/base/rounding.h"
#include "engine/model/model.h"

typedef struct smc_kept_range {
    smc_ball all, lightest, heaviest; /* W, and the least and the most that W(K) can be */
} smc_kept_range;

smc_status smc_find_kept_range(const smc_model *model, smc_budget *budget, smc_kept_range *range);

/* A lower bound on F from one on T. */
double smc_bound_from_total(const smc_kept_range *range, double level, double total);

/* About the total that gives that bound. */
double smc_total_for_bound(const smc_kept_range *range, double level, double bound);

#endif
