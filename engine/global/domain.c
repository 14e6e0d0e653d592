#include "engine/global/domain.h"

#include "engine/base/rounding.h"
#include "engine/global/bounds.h"
#include "engine/global/symmetry.h"

#include <math.h>

smc_range smc_column_range(const double *values, size_t count, size_t stride) {
    smc_range range = {INFINITY, -INFINITY};
    for (size_t s = 0; s < count; s++) {
        range.low = smc_min(values[s * stride], range.low);
        range.high = smc_max(values[s * stride], range.high);
    }
    return range;
}

void smc_confine(const smc_model *model, size_t first, size_t end, size_t stride, smc_range range,
                 double *box) {
    for (size_t v = first; v < end; v += stride) {
        box[v] = smc_max(smc_round_down(range.low), box[v]);
        box[model->variables + v] = smc_min(smc_round_up(range.high), box[model->variables + v]);
    }
}

smc_range smc_meet_bounds(const smc_model *model, size_t first, size_t stride, smc_range range) {
    for (size_t v = first; v < model->variables; v += stride) {
        range.low = smc_min(range.low, model->upper[v]);
        range.high = smc_max(range.high, model->lower[v]);
    }
    return range;
}

double smc_slope_reach(const smc_model *model, const double *rows, size_t width,
                       const double *box) {
    double reach = 0;
    for (size_t first = 0; first < model->variables; first += width) {
        for (size_t s = 0; s < model->terms; s++) {
            double sum = 0;
            for (size_t j = 0; j + 1 < width; j++) {
                double slope = smc_max(-box[first + j], box[model->variables + first + j]);
                sum += rows[s * width + j] != 0 ? fabs(rows[s * width + j]) * slope : 0;
            }
            reach = smc_max(sum, reach);
        }
    }
    return reach + smc_rounding_error(reach, width);
}

void smc_narrow_to_data(const smc_model *model, double *box) {
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    if (rules->narrow && model->terms > 0 && smc_is_unadorned(model)) {
        rules->narrow(model, box);
    }
}
