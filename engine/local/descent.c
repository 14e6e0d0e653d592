/* A start explores with dense weights (explore.c), then settles with `am` steps. */
#include "engine/base/kernel.h"
#include "engine/families/family.h"
#include "engine/local/blocks.h"
#include "engine/local/rules.h"
#include "engine/local/workspace.h"
#include "engine/model/patience.h"

#include <math.h>
#include <string.h>

/* Attempts in a row to put spare blocks to use, before a start accepts them. */
#define REVIVALS 3

smc_status smc_descent_open(const smc_job *job, const smc_control *control, smc_descent **descent) {
    *descent = NULL;
    smc_descent *d = SMC_NEW_OBJECT(control->budget, smc_descent);
    if (!d) {
        return SMC_NO_MEMORY;
    }
    const smc_model *model = job->model;
    d->job = job;
    d->model = model;
    d->control = control;
    d->x = SMC_NEW(&d->arena, double, model->variables);
    d->best = SMC_NEW(&d->arena, double, model->variables);
    d->separated = SMC_NEW(&d->arena, double, model->variables);
    d->selection = SMC_NEW(&d->arena, smc_index, model->terms);
    d->vertex = SMC_NEW(&d->arena, smc_index, model->terms);
    d->spare = SMC_NEW(&d->arena, bool, smc_block_count(model));
    if (d->arena.failed || smc_evaluator_open(model, control, &d->evaluator) != SMC_OK) {
        smc_descent_close(d);
        return SMC_NO_MEMORY;
    }
    smc_evaluator_heed(d->evaluator, job->patience);
    *descent = d;
    return SMC_OK;
}

void smc_descent_close(smc_descent *descent) {
    if (descent) {
        descent->job->backend->close(descent->backend_workspace);
        smc_evaluator_close(descent->evaluator);
        smc_arena_release(&descent->arena);
    }
}

smc_evaluator *smc_descent_evaluator(smc_descent *descent) {
    return descent->evaluator;
}

const smc_model *smc_descent_model(const smc_descent *descent) {
    return descent->model;
}

void smc_descent_reset(smc_descent *descent) {
    if (descent->backend_workspace && descent->job->backend->reset) {
        descent->job->backend->reset(descent->backend_workspace);
    }
}

smc_status smc_descent_solve(smc_descent *descent, const smc_subproblem *subproblem, double *x,
                             double *gap) {
    const smc_job *job = descent->job;
    if (smc_should_stop(descent->control)) {
        return SMC_STOPPED;
    }
    if (!descent->backend_workspace) {
        void *workspace = NULL;
        SMC_TRY(job->backend->open(job->backend_shared, descent->control, &workspace));
        descent->backend_workspace = workspace;
    }
    return job->backend->solve(descent->backend_workspace, subproblem, x, gap);
}

smc_status smc_descent_step(smc_descent *descent, smc_subproblem subproblem, double *values,
                            double *objective, double *gap) {
    subproblem.accuracy = smc_max(subproblem.accuracy, descent->start->accuracy);
    SMC_TRY(smc_descent_solve(descent, &subproblem, descent->x, gap));
    descent->result.iterations++;
    *objective = smc_evaluate(descent->evaluator, descent->x, descent->selection, values);
    bool sound = isfinite(*objective) && smc_is_feasible(descent->evaluator, descent->x);
    return sound ? SMC_OK : smc_should_stop(descent->control) ? SMC_STOPPED : SMC_NUMERICAL;
}

static void copy_point(const smc_descent *descent, double *to, const double *from) {
    memcpy(to, from, descent->model->variables * sizeof *to);
}

void smc_descent_keep(smc_descent *descent, double objective) {
    if (objective < descent->result.objective) {
        descent->result.objective = objective;
        copy_point(descent, descent->best, descent->x);
    }
}

double smc_descent_slack(const smc_descent *descent, double objective) {
    return smc_slack(descent->model, objective, descent->job->options->tolerance);
}

/* The winners at the point evaluated last become Q. */
static void adopt_winners(smc_descent *descent) {
    smc_index *winners = descent->selection;
    descent->selection = descent->vertex;
    descent->vertex = winners;
}

static void return_to_best(smc_descent *descent) {
    copy_point(descent, descent->x, descent->best);
    smc_evaluate(descent->evaluator, descent->x, descent->selection, NULL);
    adopt_winners(descent);
}

static smc_status step_from_vertex(smc_descent *descent, double accuracy, double *objective,
                                   double *gap) {
    smc_subproblem subproblem = {.vertex = descent->vertex, .accuracy = accuracy};
    return smc_descent_step(descent, subproblem, NULL, objective, gap);
}

/* While a costly descent gains, each subproblem is solved only to a
 * share of the last gain; 0 asks for the best accuracy. A start that has had no relaxed
 * iterations takes a large share: it then stays inside the feasible set for longer instead of
 * settling at the first vertex, and was measured to end lower. */
static double accuracy_after(const smc_descent *descent, double gain, double objective) {
    double relative = gain / fabs(objective);
    if (!smc_family_of(descent->model)->descent.costly || !(relative > 1e-5)) {
        return 0;
    }
    bool raw = !descent->start->point && !smc_rule_of(descent->start->method);
    return raw ? smc_min(relative / 3, 3e-2) : smc_min(relative / 100, 1e-4);
}

/* `am` steps while they gain; descent->vertex holds the winners at the best point. The minimum of
 * each subproblem is taken to be at least F(x) - gap. */
static smc_status alternate(smc_descent *descent, size_t limit) {
    smc_descent_result *result = &descent->result;
    result->critical = false;
    double accuracy = 0;
    while (result->iterations < limit) {
        double before = result->objective;
        double objective = 0;
        double gap = 0;
        SMC_TRY(step_from_vertex(descent, accuracy, &objective, &gap));
        smc_descent_keep(descent, objective);
        double slack = smc_descent_slack(descent, objective);
        bool same = memcmp(descent->vertex, descent->selection,
                           descent->model->terms * sizeof(smc_index)) == 0;
        bool settled = same || before - objective <= slack;
        if (settled && accuracy == 0) {
            double reference = same ? result->objective : before;
            result->critical =
                descent->start->accuracy == 0 && reference - objective + gap <= slack;
            return SMC_OK;
        }
        if (objective <= before) {
            adopt_winners(descent);
        }
        bool last = settled || result->iterations + 1 == limit;
        accuracy = last ? 0 : accuracy_after(descent, before - objective, objective);
    }
    result->exhausted = true;
    return SMC_OK;
}

/* Tries to put the best point's spare blocks to use. Only a real gain replaces that point. */
static smc_status revive(smc_descent *descent, size_t limit, bool *gained) {
    const smc_model *model = descent->model;
    *gained = false;
    for (size_t i = 0; i < REVIVALS && !*gained && descent->result.iterations < limit; i++) {
        return_to_best(descent);
        if (!smc_find_spare_blocks(model, descent->best, descent->vertex, descent->spare)) {
            break;
        }
        smc_separate_blocks(model, descent->best, descent->vertex, descent->spare,
                            descent->start->random, descent->x);
        smc_evaluate(descent->evaluator, descent->x, descent->vertex, NULL);
        double objective = 0;
        double gap = 0;
        SMC_TRY(step_from_vertex(descent, 0, &objective, &gap));
        *gained = objective < descent->result.objective - smc_descent_slack(descent, objective);
        if (*gained) {
            smc_descent_keep(descent, objective);
            adopt_winners(descent);
        }
    }
    return SMC_OK;
}

static smc_status settle(smc_descent *descent, size_t limit) {
    const smc_model *model = descent->model;
    bool has_blocks = smc_block_count(model) > 1;
    bool gained = false;
    if (descent->result.iterations > 0) {
        return_to_best(descent);
        if (smc_descent_collapsed(descent, descent->best, descent->vertex)) {
            SMC_TRY(revive(descent, limit, &gained));
            return_to_best(descent);
        }
    }
    do {
        SMC_TRY(alternate(descent, limit));
        gained = false;
        if (has_blocks) {
            SMC_TRY(revive(descent, limit, &gained));
        }
    } while (gained);
    return SMC_OK;
}

static void begin(smc_descent *descent, const smc_start *start) {
    const smc_model *model = descent->model;
    copy_point(descent, descent->x, start->point ? start->point : model->origin);
    smc_clamp_to_bounds(model, descent->x);
    descent->start = start;
    descent->result = (smc_descent_result){.x = descent->best, .objective = INFINITY};
    smc_descent_reset(descent);
    if (start->point) {
        double objective = smc_evaluate(descent->evaluator, descent->x, descent->selection, NULL);
        memcpy(descent->vertex, descent->selection, model->terms * sizeof(smc_index));
        if (isfinite(objective) && smc_is_feasible(descent->evaluator, descent->x)) {
            smc_descent_keep(descent, objective);
        }
    } else if (start->vertex) {
        memcpy(descent->vertex, start->vertex, model->terms * sizeof(smc_index));
    }
}

smc_status smc_descend(smc_descent *descent, const smc_start *start, smc_descent_result *result) {
    size_t limit =
        start->max_iterations ? start->max_iterations : descent->job->options->max_iterations;
    begin(descent, start);
    /* A rule that is slow to settle must leave some iterations for the closing `am` steps. */
    smc_status status =
        smc_explore(descent, start->point || start->vertex, limit - smc_min_size(limit / 8, 50));
    if (status == SMC_OK || (status == SMC_NUMERICAL && descent->result.objective < INFINITY)) {
        status = settle(descent, limit);
    }
    *result = descent->result;
    return status;
}

smc_status smc_polish(smc_job *job, smc_descent *descent, const double *x, size_t max_iterations) {
    smc_random random = smc_random_stream(job->options->seed, UINT64_MAX);
    smc_start start = {
        .method = SMC_METHOD_AM, .point = x, .random = &random, .max_iterations = max_iterations};
    smc_descent_result result;
    smc_status status = smc_descend(descent, &start, &result);
    job->solution->subproblems += result.iterations;
    if (result.objective < INFINITY) {
        smc_job_offer(job, result.x);
        if (result.critical && smc_job_holds(job, result.x)) {
            job->settled = true;
        }
    }
    return status == SMC_NUMERICAL ? SMC_OK : status;
}

smc_status smc_descend_and_offer(smc_job *job, smc_descent *descent, const double *x) {
    return smc_polish(job, descent, x, 0);
}
