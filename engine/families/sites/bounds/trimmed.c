#include "engine/families/sites/bounds/trimmed.h"

#include <stdlib.h>

static int rising(const void *a, const void *b) {
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

static smc_ball total_of(const double *weights, size_t count) {
    smc_sum sum = {0};
    for (size_t s = 0; s < count; s++) {
        smc_sum_add(&sum, weights[s]);
    }
    return smc_sum_ball(&sum);
}

smc_status smc_find_kept_range(const smc_model *model, smc_budget *budget, smc_kept_range *range) {
    smc_arena arena = {.budget = budget};
    double *sorted = SMC_CLONE(&arena, model->weight, model->terms);
    if (!sorted) {
        return SMC_NO_MEMORY;
    }
    qsort(sorted, model->trim > 0 ? model->terms : 0, sizeof *sorted, rising);
    size_t kept = model->terms - model->trim;
    *range = (smc_kept_range){total_of(sorted, model->terms), total_of(sorted, kept),
                              total_of(sorted + model->trim, kept)};
    smc_arena_release(&arena);
    return SMC_OK;
}

double smc_bound_from_total(const smc_kept_range *range, double level, double total) {
    if (!isfinite(total)) {
        return total;
    }
    smc_ball surplus =
        smc_ball_subtract(smc_exactly(total), smc_ball_multiply(smc_exactly(level), range->all));
    double least = smc_ball_low(surplus);
    smc_ball share =
        smc_ball_divide(smc_exactly(least), least < 0 ? range->lightest : range->heaviest);
    return smc_ball_low(smc_ball_multiply(range->all, smc_ball_add(smc_exactly(level), share)));
}

double smc_total_for_bound(const smc_kept_range *range, double level, double bound) {
    double share = bound / range->all.middle - level;
    return level * range->all.middle +
           share * (share < 0 ? range->lightest : range->heaviest).middle;
}
