#include "api/task/centered.h"

#include "engine/global/restated.h"
#include "engine/model/evaluate.h"

#include <math.h>
#include <string.h>

/* In standard deviations. Nearer features do no harm, and are not worth a copy of the rows. */
#define FAR_FEATURE 1e3

typedef struct centering {
    smc_arena arena;
    smc_restated restated;
    const smc_model *model;
    const smc_control *control;
    double *x;
} centering;

static bool has_far_feature(const smc_model *model) {
    bool lines = model->family == SMC_LINES;
    if ((!lines && model->family != SMC_PIECES) || model->terms == 0) {
        return false;
    }
    const double *row = lines ? model->lines.rows : model->pieces.rows;
    size_t last = (lines ? model->lines.width : model->pieces.width) - 1;
    bool far = false;
    for (size_t j = 0; j < last; j++) {
        far |= fabs(row[j]) * model->unit[j] > FAR_FEATURE * model->unit[last];
    }
    return far;
}

static void restore_event(void *context, const smc_event *event) {
    centering *c = context;
    smc_event restored = *event;
    if (event->x) {
        restored.x = memcpy(c->x, event->x, c->model->variables * sizeof *c->x);
        smc_restore_point(&c->restated, c->x);
    }
    c->control->listener(c->control->listener_context, &restored);
}

/* A step of r in every coefficient moves a centred intercept by up to r (1 + |pivot|_1). */
static void restore_certificate(const smc_restated *restated, double loss,
                                smc_certificate *certificate) {
    double stretch = 1;
    for (size_t j = 0; j < restated->width; j++) {
        stretch += fabs(restated->pivot[j]);
    }
    certificate->radius /= stretch;
    certificate->clear_radius /= stretch;
    if (certificate->certified && loss > certificate->tolerance) {
        certificate->certified = false;
        certificate->clear_radius = 0;
        certificate->reason = "The features are so far from zero that rounding the intercepts "
                              "costs more than the tolerance. Subtract their means.";
    } else if (certificate->certified) {
        certificate->tolerance += loss;
    }
}

/* What is left of the claim at a point that rounding has made worse by `loss`. */
static smc_optimality surviving_claim(const smc_model *model, const smc_options *options,
                                      const smc_solution *solution, double loss) {
    double objective = solution->objective;
    if (solution->optimality == SMC_GLOBAL &&
        objective - solution->lower_bound <= smc_slack(model, objective, options->gap)) {
        return SMC_GLOBAL;
    }
    if (solution->optimality >= SMC_LOCAL) {
        return solution->certificate.certified ? SMC_LOCAL : SMC_FEASIBLE;
    }
    return loss <= smc_slack(model, objective, options->tolerance) ? solution->optimality
                                                                   : SMC_FEASIBLE;
}

static smc_status restore_solution(const centering *c, const smc_options *options,
                                   smc_solution *solution) {
    smc_evaluator *evaluator = NULL;
    SMC_TRY(smc_evaluator_open(c->model, c->control, &evaluator));
    smc_restore_point(&c->restated, solution->x);
    double objective = smc_evaluate(evaluator, solution->x, solution->selection, NULL);
    smc_evaluator_close(evaluator);
    double loss = fmax(0, objective - solution->objective);
    solution->objective = objective;
    solution->lower_bound = fmin(solution->lower_bound, objective);
    restore_certificate(&c->restated, loss, &solution->certificate);
    smc_optimality claim = surviving_claim(c->model, options, solution, loss);
    if (solution->optimality == SMC_GLOBAL && claim != SMC_GLOBAL) {
        solution->proof.reason = "The features are so far from zero that rounding the intercepts "
                                 "opens the gap. Subtract their means, or allow a larger gap.";
    }
    solution->optimality = claim;
    return isfinite(objective) ? SMC_OK : SMC_NUMERICAL;
}

static smc_status solve(centering *c, smc_options options, smc_solution **solution) {
    SMC_TRY(smc_restate(c->model, &options, &c->arena, &c->restated));
    c->x = SMC_NEW(&c->arena, double, c->model->variables);
    double *start = options.start ? SMC_CLONE(&c->arena, options.start, c->model->variables) : NULL;
    if (c->arena.failed) {
        return SMC_NO_MEMORY;
    }
    if (start) {
        smc_restate_point(&c->restated, start);
        options.start = start;
    }
    smc_control control = *c->control;
    control.listener = control.listener ? restore_event : NULL;
    control.listener_context = c;
    SMC_TRY(smc_solve(c->restated.model, &options, &control, solution));
    bool solved = (*solution)->outcome == SMC_OUTCOME_SOLVED;
    return solved ? restore_solution(c, &options, *solution) : SMC_OK;
}

/* A radius that the user chose is a box in the user's coordinates, so the job stays in those. */
smc_status api_solve_centered(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution) {
    if (!has_far_feature(model) || options->certify.radius > 0) {
        return smc_solve(model, options, control, solution);
    }
    *solution = NULL;
    centering c = {.arena = {.budget = control->budget}, .model = model, .control = control};
    smc_status status = solve(&c, *options, solution);
    if (status != SMC_OK) {
        smc_solution_destroy(*solution);
        *solution = NULL;
    }
    smc_restated_release(&c.restated);
    smc_arena_release(&c.arena);
    return status;
}
