/* The family of segmented regression. */
#include "engine/base/quantile.h"
#include "engine/families/segments/family.h"

#include <math.h>

#define SCALE_SAMPLE 512

smc_model *smc_segments_model(const smc_segments *shape, size_t terms, smc_budget *budget) {
    smc_model *model = smc_model_create(SMC_SEGMENTS, 3 * shape->count - 1, 1, terms, budget);
    if (!model) {
        return NULL;
    }
    model->segments = *shape;
    model->segments.x = SMC_NEW(&model->arena, double, terms);
    model->segments.target = SMC_NEW(&model->arena, double, terms);
    return smc_model_checked(model);
}

void smc_segments_reduce(smc_model *model, size_t count) {
    model->segments.count = count;
    model->variables = 3 * count - 1;
}

smc_segment_lines smc_segment_lines_at(const smc_segments *segments, const double *point) {
    return (smc_segment_lines){segments->count, point, point + segments->count - 1};
}

size_t smc_segment_of(const smc_segment_lines *lines, double x) {
    size_t low = 0;
    for (size_t high = lines->count - 1; low < high;) {
        size_t middle = (low + high) / 2;
        if (lines->breakpoints[middle] < x) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* With one rounding, as product and intercept nearly cancel where x is a timestamp. */
double smc_segment_value(const smc_segment_lines *lines, size_t segment, double x) {
    return fma(lines->coefficients[2 * segment], x, lines->coefficients[2 * segment + 1]);
}

static size_t components(const smc_model *model) {
    return model->segments.count;
}

static bool polyhedral(const smc_model *model) {
    return smc_loss_rules[model->segments.loss]->is.polyhedral;
}

static size_t scratch_rows(const smc_model *model) {
    (void)model;
    return 0;
}

static double evaluate(const smc_model *model, const double *nodes, const smc_tile *tile) {
    const smc_segments *segments = &model->segments;
    const smc_loss_rule *loss = smc_loss_rules[segments->loss];
    smc_segment_lines lines = smc_segment_lines_at(segments, nodes);
    long double sum = 0;
    for (size_t s = tile->first; s < tile->first + tile->count; s++) {
        size_t segment = smc_segment_of(&lines, segments->x[s]);
        double residual = smc_segment_value(&lines, segment, segments->x[s]) - segments->target[s];
        sum += model->weight[s] > 0 ? model->weight[s] * loss->value(residual, 0) : 0;
        if (tile->selection) {
            tile->selection[s] = (smc_index)segment;
        }
    }
    return (double)sum;
}

/* Of a sample of the targets less `level`; or of the sizes of those that differ from it. */
static double sample_median(const smc_model *model, double level, bool sizes) {
    smc_massed_value values[SCALE_SAMPLE] = {0};
    size_t count = 0;
    for (size_t s = 0; s < model->terms; s += 1 + model->terms / SCALE_SAMPLE) {
        double value = model->segments.target[s] - level;
        values[count] = (smc_massed_value){sizes ? fabs(value) : value, 1};
        count += !sizes || value != 0;
    }
    return smc_weighted_quantile(values, count, (double)count / 2, values[0].value);
}

/* By medians, as a far value must not widen the tolerances. */
static smc_status measure(smc_model *model) {
    double spread = sample_median(model, sample_median(model, 0, false), true);
    model->scale = smc_loss_rules[model->segments.loss]->value(spread, 0);
    return SMC_OK;
}

const smc_component_rules smc_segments_components = {
    components, polyhedral, scratch_rows, evaluate, NULL, NULL, NULL, NULL, measure};
