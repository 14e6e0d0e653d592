#include "engine/families/segments/statistics.h"

#include "engine/families/segments/search/moments.h"

#include <math.h>

size_t smc_segment_parameters(const smc_segments *segments, size_t count) {
    return segments->continuous ? 2 * count : (segments->flat ? 2 : 3) * count - 1;
}

/* Returns the estimate of the errors' variance at a weight of 1, or NAN. */
static double survey(const smc_model *model, const smc_segment_lines *lines,
                     smc_segment_report *reports, smc_moments *runs) {
    const smc_segments *segments = &model->segments;
    double squares = 0;
    size_t rows = 0;
    for (size_t s = 0; s < model->terms; s++) {
        double x = segments->x[s];
        size_t j = smc_segment_of(lines, x);
        double residual = smc_segment_value(lines, j, x) - segments->target[s];
        reports[j].rows++;
        reports[j].first = smc_min(x, reports[j].first);
        reports[j].last = smc_max(x, reports[j].last);
        smc_moments_add(&runs[j], x, 0, model->weight[s]);
        squares += model->weight[s] > 0 ? model->weight[s] * residual * residual : 0;
        rows += model->weight[s] > 0;
    }
    size_t parameters = smc_segment_parameters(segments, lines->count);
    bool valid = smc_loss_rules[segments->loss]->is.quadratic && rows > parameters;
    return valid ? squares / (double)(rows - parameters) : NAN;
}

static double finite_or_nan(double value) {
    return isfinite(value) ? value : NAN;
}

/* Linearised in its breakpoints, a continuous fit is a free line for each segment. */
void smc_report_segments(const smc_model *model, const double *point, smc_segment_report *reports) {
    const smc_segments *segments = &model->segments;
    smc_segment_lines lines = smc_segment_lines_at(segments, point);
    smc_moments runs[SMC_MOST_SEGMENTS] = {0};
    for (size_t j = 0; j < lines.count; j++) {
        reports[j] = (smc_segment_report){0, INFINITY, -INFINITY, NAN, NAN};
    }
    double variance = survey(model, &lines, reports, runs);
    for (size_t j = 0; j < lines.count; j++) {
        reports[j].error =
            finite_or_nan(sqrt(variance / (segments->flat ? runs[j].mass : runs[j].xx)));
        if (segments->continuous && j + 1 < lines.count && runs[j].xx > 0 && runs[j + 1].xx > 0) {
            double left = smc_message_at(&runs[j], lines.breakpoints[j]).mass;
            double right = smc_message_at(&runs[j + 1], lines.breakpoints[j]).mass;
            double bend = fabs(lines.coefficients[2 * j + 2] - lines.coefficients[2 * j]);
            reports[j].breakpoint_error =
                finite_or_nan(sqrt(variance * (1 / left + 1 / right)) / bend);
        }
    }
}
