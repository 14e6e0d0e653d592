/* Lays out the linear program that the formulations share. The box is scaled to [-1, 1]. */
#include "engine/base/rounding.h"
#include "engine/mip/linear.h"

#include <math.h>
#include <string.h>

#define MOST_COLUMNS 50000000

static size_t choices_of(const smc_mip_setting *setting, size_t term) {
    const smc_index *first = setting->model->general.first;
    size_t choices = 0;
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        choices += smc_mip_counts(setting, c);
    }
    return choices;
}

smc_status smc_linear_number(smc_linear *linear, const smc_mip_setting *setting,
                             const smc_linear_rules *rules) {
    const smc_model *model = setting->model;
    const smc_index *first = model->general.first;
    size_t nodes = smc_tape_nodes(&model->tape);
    linear->setting = setting;
    linear->rules = rules;
    linear->glpk.control = setting->control;
    linear->eta = SMC_NEW(&linear->arena, int, model->terms);
    linear->t = SMC_NEW(&linear->arena, int, first[model->terms]);
    if (linear->arena.failed || nodes + model->terms + first[model->terms] > MOST_COLUMNS) {
        return SMC_NO_MEMORY;
    }
    int column = (int)nodes;
    for (size_t s = 0; s < model->terms; s++) {
        if (choices_of(setting, s) > 1) {
            linear->eta[s] = ++column;
            for (size_t c = first[s]; c < first[s + 1]; c++) {
                linear->t[c] = setting->can_win[c] ? ++column : 0;
            }
        }
    }
    linear->shared_columns = column;
    return SMC_OK;
}

smc_status smc_linear_prepare(smc_linear *linear, size_t more_columns) {
    const smc_mip_setting *setting = linear->setting;
    const smc_model *model = setting->model;
    size_t columns = (size_t)linear->shared_columns + more_columns;
    linear->nodes = SMC_NEW(&linear->arena, double, smc_tape_nodes(&model->tape));
    linear->row_columns = SMC_NEW(&linear->arena, int, columns + 1);
    linear->row_values = SMC_NEW(&linear->arena, double, columns + 1);
    linear->reduced_costs = SMC_NEW(&linear->arena, long double, columns + 1);
    if (linear->arena.failed || columns > MOST_COLUMNS) {
        return SMC_NO_MEMORY;
    }
    double *unit = linear->nodes;
    for (size_t j = 0; j < model->variables; j++) {
        double half = (setting->problem->upper[j] - setting->problem->lower[j]) / 2;
        unit[j] = half > 0 ? half : 1e-6 * model->unit[j];
    }
    return smc_epigraph_open(model, setting->ranges->center, unit, columns, linear->arena.budget,
                             &linear->epigraph);
}

void smc_linear_close(void *state) {
    smc_linear *linear = state;
    smc_glpk_close(&linear->glpk);
    smc_epigraph_close(linear->epigraph);
    smc_arena_release(&linear->arena);
}

/* eta = low + (high - low) * its column, over the term's span. */
void smc_linear_add_eta(smc_linear *linear, size_t term, double coefficient) {
    smc_range span = linear->setting->spans[term];
    smc_epigraph_add_column(linear->epigraph, linear->eta[term],
                            coefficient * (span.high - span.low));
    smc_epigraph_add_constant(linear->epigraph, coefficient * span.low,
                              fabs(coefficient * span.low));
}

smc_range smc_linear_column_range(const smc_linear *linear, size_t node) {
    smc_range range = linear->setting->ranges->of_node[node];
    double origin = linear->epigraph->origin[node];
    double unit = linear->epigraph->unit[node];
    double low = (range.low - origin) / unit;
    double high = (range.high - origin) / unit;
    return (smc_range){low - smc_rounding_error(fabs(low), 2),
                       high + smc_rounding_error(fabs(high), 2)};
}

/* Choices and their costs lie between 0 and 1, and a copy is no larger than its node. */
static double extent_of_columns(const smc_linear *linear) {
    double extent = 1;
    for (size_t node = 0; node < smc_tape_nodes(&linear->setting->model->tape); node++) {
        smc_range range = smc_linear_column_range(linear, node);
        extent = smc_max(smc_max(-range.low, range.high), extent);
    }
    return extent;
}

static void write_columns(smc_linear *linear, glp_prob *lp) {
    size_t nodes = smc_tape_nodes(&linear->setting->model->tape);
    for (size_t node = 0; node < nodes; node++) {
        smc_range range = smc_linear_column_range(linear, node);
        smc_glpk_bound_column(lp, (int)node + 1, smc_glpk_finite(range.low),
                              smc_glpk_finite(range.high));
    }
    while (glp_get_num_cols(lp) < linear->shared_columns) {
        smc_glpk_bound_column(lp, glp_add_cols(lp, 1), 0, 1);
    }
}

/* main and the terms without a choice, over the nodes. Returns the constant. */
static double direct_cost(const smc_linear *linear, double *cost) {
    const smc_model *model = linear->setting->model;
    const smc_general *general = &model->general;
    memset(cost, 0, smc_tape_nodes(&model->tape) * sizeof *cost);
    double constant = smc_form_add_cost(&model->tape, model->main, 1, cost);
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t c = general->first[s]; !linear->eta[s] && c < general->first[s + 1]; c++) {
            if (linear->setting->can_win[c]) {
                constant +=
                    smc_form_add_cost(&model->tape, general->forms[c], model->weight[s], cost);
            }
        }
    }
    return constant;
}

/* At least what the objective loses by rounding, anywhere in the box. */
static double error_of_objective(const smc_linear *linear) {
    const smc_model *model = linear->setting->model;
    const smc_ranges *ranges = linear->setting->ranges;
    const smc_general *general = &model->general;
    double error = smc_form_doubt(ranges, model->main);
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t c = general->first[s]; c < general->first[s + 1]; c++) {
            if (smc_mip_counts(linear->setting, c) && model->weight[s] > 0) {
                error += model->weight[s] * smc_form_doubt(ranges, general->forms[c]);
            }
        }
    }
    return error * (1 + (double)(model->terms + smc_tape_nodes(&model->tape)) / 16);
}

static void write_objective(smc_linear *linear, glp_prob *lp) {
    const smc_model *model = linear->setting->model;
    double constant = direct_cost(linear, linear->nodes);
    linear->offset = constant + smc_epigraph_set_cost(linear->epigraph, lp, linear->nodes, 1);
    for (size_t s = 0; s < model->terms; s++) {
        if (linear->eta[s]) {
            smc_range span = linear->setting->spans[s];
            linear->offset += model->weight[s] * span.low;
            glp_set_obj_coef(lp, linear->eta[s],
                             smc_glpk_finite(model->weight[s] * (span.high - span.low)));
        }
    }
    linear->offset -= error_of_objective(linear);
    double largest = 0;
    for (int j = 1; j <= linear->shared_columns; j++) {
        largest = fmax(largest, fabs(glp_get_obj_coef(lp, j)));
    }
    linear->scale = largest > 0 ? largest : 1;
    for (int j = 1; j <= linear->shared_columns; j++) {
        glp_set_obj_coef(lp, j, glp_get_obj_coef(lp, j) / linear->scale);
    }
}

static void write_one_choice(smc_linear *linear, glp_prob *lp, size_t term) {
    const smc_index *first = linear->setting->model->general.first;
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        if (linear->t[c]) {
            smc_epigraph_add_column(linear->epigraph, linear->t[c], 1);
        }
    }
    linear->epigraph->slope_size = 0; /* this row is exact */
    smc_epigraph_end_row(linear->epigraph, lp, 1, 1);
}

static void write_must_win(smc_linear *linear, glp_prob *lp, size_t component) {
    const smc_model *model = linear->setting->model;
    for (size_t s = 0; s < model->terms; s++) {
        size_t c = model->general.first[s] + component;
        if (c >= model->general.first[s + 1] || !linear->setting->can_win[c]) {
            continue;
        }
        if (linear->t[c]) {
            smc_epigraph_add_column(linear->epigraph, linear->t[c], 1);
        } else {
            linear->epigraph->constant += 1;
        }
    }
    smc_epigraph_end_row(linear->epigraph, lp, 1, INFINITY);
}

smc_status smc_linear_write(smc_linear *linear, glp_prob *lp) {
    const smc_mip_setting *setting = linear->setting;
    linear->epigraph->extent = extent_of_columns(linear);
    smc_epigraph_write(linear->epigraph, lp);
    write_columns(linear, lp);
    write_objective(linear, lp);
    for (size_t s = 0; s < setting->model->terms; s++) {
        if (linear->eta[s]) {
            write_one_choice(linear, lp, s);
            linear->rules->write_term(linear, lp, s);
        }
        if (smc_should_stop(setting->control)) {
            return SMC_STOPPED;
        }
    }
    for (size_t l = 0; l < setting->problem->must_win; l++) {
        write_must_win(linear, lp, l);
    }
    linear->first_cut = glp_get_num_rows(lp) + 1;
    return SMC_OK;
}
