/* Least squares over the distances to the constraints' hyperplanes, by conjugate gradients. */
#include "engine/families/general/anchor.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define MOST_STEPS 40

/* Shares of the first misfit: one that shows a remote set, and one that shows only that there are
 * too few hyperplanes to tell its size. */
#define TELLING_MISFIT 1e-6
#define EXACT_MISFIT 1e-22

/* A variable's only bound, or NAN if it has none or two different ones. */
static double lone_bound(const smc_model *model, size_t j) {
    double lower = model->lower[j];
    double upper = model->upper[j];
    if (lower == -INFINITY) {
        return upper < INFINITY ? upper : NAN;
    }
    return upper == INFINITY || upper == lower ? lower : NAN;
}

static double squared_norm(const smc_tape *tape, const smc_form *form) {
    double sum = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        sum += tape->entries[e].coefficient * tape->entries[e].coefficient;
    }
    return sum;
}

/* The sum of squared distances from x, and half its gradient. With `offset` 0 instead of 1 the
 * hyperplanes pass through zero, which gives the quadratic part alone. */
static double misfit(const smc_model *model, const double *x, double offset, double *gradient) {
    const smc_tape *tape = &model->tape;
    double sum = 0;
    for (size_t j = 0; j < model->variables; j++) {
        double bound = lone_bound(model, j);
        gradient[j] = isnan(bound) ? 0 : x[j] - offset * bound;
        sum += gradient[j] * gradient[j];
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        smc_index index = model->constraints[c].form;
        const smc_form *form = &tape->forms[index];
        if (form->count == 0 || !smc_form_is_affine(tape, index)) {
            continue;
        }
        double residual = offset * form->constant;
        for (size_t e = form->first; e < form->first + form->count; e++) {
            residual += tape->entries[e].coefficient * x[tape->entries[e].node];
        }
        double pull = residual / squared_norm(tape, form);
        smc_form_add_cost(tape, index, pull, gradient);
        sum += pull * residual;
    }
    return sum;
}

/* Returns the share of the misfit that is left. `room` has three numbers per variable. */
static double descend(const smc_model *model, double *x, double *room) {
    size_t n = model->variables;
    double *gradient = room;
    double *direction = room + n;
    double *bend = room + 2 * n;
    double first = misfit(model, x, 1, gradient);
    double last = first;
    double steepness = INFINITY;
    for (size_t step = 0; step < MOST_STEPS && last > EXACT_MISFIT * first; step++) {
        double before = steepness;
        steepness = smc_dot(gradient, gradient, n);
        if (!(steepness > EXACT_MISFIT * first)) {
            break;
        }
        for (size_t j = 0; j < n; j++) {
            direction[j] = steepness / before * direction[j] - gradient[j];
        }
        smc_axpy(steepness / misfit(model, direction, 0, bend), direction, x, n);
        last = misfit(model, x, 1, gradient);
    }
    return first > 0 ? last / first : 1;
}

smc_status smc_anchor_origin(smc_model *model) {
    size_t n = model->variables;
    if (model->constraint_count == 0) {
        return SMC_OK;
    }
    double *x = SMC_NEW(&model->arena, double, 4 * n);
    if (!x) {
        return SMC_NO_MEMORY;
    }
    memcpy(x, model->origin, n * sizeof *x);
    double left = descend(model, x, x + n);
    if (left < TELLING_MISFIT && left > 1e4 * EXACT_MISFIT) {
        smc_clamp_to_bounds(model, x);
        memcpy(model->origin, x, n * sizeof *x);
    }
    smc_give_back(&model->arena, x);
    return SMC_OK;
}
