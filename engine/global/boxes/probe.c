#include "engine/global/boxes/probe.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

/* Of a unit: the planes of an equality are kept this far apart. */
#define FAINT_STEP 1e-12

smc_status smc_probe_open(smc_probe *probe, const smc_model *model, const smc_control *control,
                          smc_arena *arena) {
    size_t count = smc_tape_nodes(&model->tape);
    *probe = (smc_probe){
        .model = model,
        .node_count = count,
        .nodes = SMC_NEW(arena, double, count),
        .cost = SMC_NEW(arena, double, count),
        .errors = SMC_NEW(arena, double, count),
    };
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    SMC_TRY(smc_ranges_open(&model->tape, control->budget, &probe->ranges));
    return smc_evaluator_open(model, control, &probe->evaluator);
}

void smc_probe_close(smc_probe *probe) {
    smc_ranges_close(probe->ranges);
    smc_evaluator_close(probe->evaluator);
}

double smc_probe_floor(smc_probe *probe, const double *lower, const double *upper) {
    const smc_model *model = probe->model;
    smc_ranges_set_box(probe->ranges, lower, upper);
    for (size_t c = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        smc_range range = smc_form_range(probe->ranges, constraint->form);
        double miss = smc_max(range.low, constraint->equality ? -range.high : 0);
        if (miss > 1e-9 * (1 + fabs(model->tape.forms[constraint->form].constant))) {
            return INFINITY;
        }
    }
    return smc_form_range(probe->ranges, model->main).low;
}

void smc_probe_move(smc_probe *probe, const double *x) {
    memcpy(probe->nodes, x, probe->model->variables * sizeof *x);
    smc_tape_evaluate(&probe->model->tape, probe->nodes);
}

double smc_probe_doubt(smc_probe *probe, smc_index form) {
    const smc_tape *tape = &probe->model->tape;
    smc_tape_errors(tape, probe->nodes, probe->errors);
    return 2 * smc_form_error(tape, form, probe->nodes, probe->errors);
}

static double linearize(smc_probe *probe, double *slope) {
    double value = smc_dot(probe->cost, probe->nodes, probe->node_count);
    smc_tape_linearize(&probe->model->tape, probe->nodes, probe->cost);
    memcpy(slope, probe->cost, probe->model->variables * sizeof *slope);
    return value;
}

double smc_probe_cost(smc_probe *probe, const double *cost, double *slope) {
    memcpy(probe->cost, cost, probe->node_count * sizeof *cost);
    return linearize(probe, slope);
}

double smc_probe_form(smc_probe *probe, smc_index form, double sign, double *slope) {
    memset(probe->cost, 0, probe->node_count * sizeof(double));
    double constant = smc_form_add_cost(&probe->model->tape, form, sign, probe->cost);
    return constant + linearize(probe, slope);
}

double smc_probe_violation(smc_probe *probe, double *slope) {
    const smc_model *model = probe->model;
    smc_index worst = SMC_ZERO_FORM;
    double excess = 0;
    for (size_t c = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        double side = smc_form_value(&model->tape, constraint->form, probe->nodes);
        if ((constraint->equality ? fabs(side) : side) > fabs(excess)) {
            worst = constraint->form;
            excess = side;
        }
    }
    if (excess == 0 || smc_is_feasible(probe->evaluator, probe->nodes)) {
        return 0;
    }
    excess = smc_probe_form(probe, worst, copysign(1, excess), slope);
    for (size_t j = 0; j < model->variables; j++) {
        excess -= fabs(slope[j]) * FAINT_STEP * fmin(model->unit[j], 1);
    }
    return smc_max(excess - smc_probe_doubt(probe, worst), 0);
}
