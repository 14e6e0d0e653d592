/* Solves a fit whose features lie far from zero on a centred copy of them. */
#include "engine/presolve/presolve.h"

#include "engine/claims/claims.h"
#include "engine/claims/postsolve.h"
#include "engine/model/rows.h"
#include "engine/presolve/change.h"

#include <math.h>
#include <string.h>

/* In standard deviations. Nearer features do no harm, and are not worth a copy of the rows. */
#define FAR_FEATURE 1e3

typedef struct centering {
    smc_arena arena;
    smc_change change;
    const smc_model *model;
    const smc_control *control;
    double *x;
} centering;

static bool has_far_feature(const smc_model *model) {
    smc_layout layout = smc_layout_of(model);
    size_t last = layout.width - 1;
    bool far = false;
    for (size_t j = 0; j < last && model->terms > 0 && layout.rows; j++) {
        far |= fabs(layout.rows[j]) * model->unit[j] > FAR_FEATURE * model->unit[last];
    }
    return far;
}

static void restore_event(void *context, const smc_event *event) {
    centering *c = context;
    smc_event restored = *event;
    if (event->x) {
        restored.x = memcpy(c->x, event->x, c->model->variables * sizeof *c->x);
        smc_change_backward(&c->change, c->x);
    }
    c->control->listener(c->control->listener_context, &restored);
}

/* A step of r in every coefficient moves a centred intercept by up to r (1 + |pivot|_1). */
static double stretch_of(const smc_change *change) {
    double stretch = 1;
    for (size_t j = 0; change->pivot && j < smc_layout_of(change->model).width; j++) {
        stretch += fabs(change->pivot[j]);
    }
    return stretch;
}

/* The slope whose pivot adds most to an intercept. */
static size_t farthest_slope(const smc_change *change, const double *x) {
    size_t width = smc_layout_of(change->model).width;
    size_t farthest = 0;
    for (size_t v = 0; change->pivot && v < change->model->variables; v++) {
        bool farther = fabs(change->pivot[v % width] * x[v]) >
                       fabs(change->pivot[farthest % width] * x[farthest]);
        farthest = farther ? v : farthest;
    }
    return farthest;
}

/* The selection stays the one that the claims are about. */
static smc_status restore_solution(const centering *c, const smc_options *options,
                                   smc_solution *solution) {
    smc_control control = {.budget = c->control->budget};
    double objective = 0;
    smc_change_backward(&c->change, solution->x);
    SMC_TRY(smc_accurate_objective(c->model, &control, solution->selection, solution->x,
                                   solution->objective, &objective));
    smc_claims_after_rounding(c->model, options, stretch_of(&c->change), objective,
                              farthest_slope(&c->change, solution->x), solution);
    return isfinite(objective) ? SMC_OK : SMC_NUMERICAL;
}

static smc_status solve(centering *c, smc_options options, smc_solution **solution) {
    SMC_TRY(smc_change_variables(c->model, &options, &c->arena, &c->change));
    c->x = SMC_NEW(&c->arena, double, c->model->variables);
    double *start = options.start ? SMC_CLONE(&c->arena, options.start, c->model->variables) : NULL;
    if (c->arena.failed) {
        return SMC_NO_MEMORY;
    }
    if (start) {
        smc_change_forward(&c->change, start);
        options.start = start;
    }
    smc_control control = *c->control;
    control.listener = control.listener ? restore_event : NULL;
    control.listener_context = c;
    SMC_TRY(smc_solve_as_given(c->change.model, &options, &control, solution));
    bool solved = (*solution)->outcome == SMC_OUTCOME_SOLVED;
    return solved ? restore_solution(c, &options, *solution) : SMC_OK;
}

/* A radius that the user chose is a box in the user's coordinates, so the job stays in those. */
smc_status smc_solve_centered(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution) {
    if (!has_far_feature(model) || options->certify.radius > 0) {
        return smc_solve_as_given(model, options, control, solution);
    }
    *solution = NULL;
    centering c = {.arena = {.budget = control->budget}, .model = model, .control = control};
    smc_status status = solve(&c, *options, solution);
    if (status != SMC_OK) {
        smc_solution_destroy(*solution);
        *solution = NULL;
    }
    smc_change_release(&c.change);
    smc_arena_release(&c.arena);
    return status;
}
