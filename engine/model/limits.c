#include "engine/model/limits.h"

#include "engine/base/random.h"
#include "engine/model/components.h"

#include <math.h>

bool smc_point_holds_weights(const smc_model *model) {
    return !smc_components_of(model)->write_component;
}

bool smc_weights_are_limited(const smc_model *model) {
    return model->trim > 0 || smc_point_holds_weights(model);
}

double smc_kept_stretch(const smc_model *model, const smc_index *vertex) {
    double all = 0;
    double kept = 0;
    for (size_t s = 0; vertex && model->trim > 0 && s < model->terms; s++) {
        all += model->weight[s];
        kept += vertex[s] == SMC_LEFT_OUT ? 0 : model->weight[s];
    }
    return kept > 0 ? all / kept : 1;
}

/* The terms whose excess over `level` is above `threshold` go, and the last `ties` at it. */
typedef struct cut {
    double level, threshold;
    size_t ties;
} cut;

static double excess(const smc_model *model, const double *costs, size_t s, double level) {
    double over = model->weight[s] > 0 ? model->weight[s] * (costs[s] - level) : 0;
    return isnan(over) ? INFINITY : over;
}

/* Quickselect. */
static cut cut_at(const smc_model *model, const double *costs, double level, double *values) {
    size_t count = model->terms;
    for (size_t s = 0; s < count; s++) {
        values[s] = excess(model, costs, s, level);
    }
    for (size_t needed = model->trim; count > 0;) {
        double pivot = values[smc_mix(count) % count];
        size_t above = 0;
        size_t equal = 0;
        for (size_t i = 0; i < count; i++) {
            above += values[i] > pivot;
            equal += values[i] == pivot;
        }
        bool up = above >= needed;
        if (!up && above + equal >= needed) {
            return (cut){level, pivot, needed - above};
        }
        needed -= up ? 0 : above + equal;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            double value = values[kept] = values[i];
            kept += up ? value > pivot : value < pivot;
        }
        count = kept;
    }
    return (cut){level, -INFINITY, 0}; /* more are trimmed than there are */
}

/* The total over the kept terms, per unit of their weight. */
static double apply(const smc_model *model, const double *costs, double fixed, cut at,
                    smc_index *selection) {
    double total = fixed;
    double kept = 0;
    for (size_t s = model->terms; s-- > 0;) {
        double over = excess(model, costs, s, at.level);
        bool tied = over == at.threshold && at.ties > 0;
        at.ties -= tied;
        if (!tied && over <= at.threshold) {
            total += model->weight[s] > 0 ? model->weight[s] * costs[s] : 0;
            kept += model->weight[s];
        } else if (selection) {
            selection[s] = SMC_LEFT_OUT;
        }
    }
    return total / kept;
}

double smc_trim_at(const smc_model *model, const double *costs, double level, double *scratch,
                   smc_index *selection) {
    cut at = cut_at(model, costs, level, scratch);
    apply(model, costs, 0, at, selection);
    return at.threshold;
}

/* The mean is a ratio, which Dinkelbach's method minimises: the terms to go are those that exceed
 * the current mean by most. With equal weights the level does not change their order. */
double smc_trim(const smc_model *model, const double *costs, double fixed, double *scratch,
                smc_index *selection) {
    double all = 0;
    bool equal = true;
    for (size_t s = 0; s < model->terms; s++) {
        all += model->weight[s];
        equal &= model->weight[s] == model->weight[0];
    }
    cut best = cut_at(model, costs, 0, scratch);
    for (double mean = equal ? NAN : apply(model, costs, fixed, best, NULL); isfinite(mean);) {
        cut next = cut_at(model, costs, mean, scratch);
        double lower = apply(model, costs, fixed, next, NULL);
        best = lower < mean ? next : best;
        mean = lower < mean ? lower : NAN;
    }
    return all * apply(model, costs, fixed, best, selection);
}
