/* The interior-point method: attempts, and the verdict when they fail.
 *
 * A path that diverges proves nothing. Infeasibility rests on a positive lower bound for the least
 * violation, and unboundedness on a feasible point and a ray along which the cost falls. */
#include "engine/convex/interior/path.h"
#include "engine/model/evaluate.h"

#include <math.h>
#include <string.h>

/* Relative gaps: one that needs no second attempt, and the worst that is still an answer. */
#define GOOD_GAP 1e-8
#define POOR_GAP 1e-4

typedef enum outcome {
    FAILED,
    IMPROVED,
    SOLVED
} outcome;

typedef struct interior {
    smc_arena arena;
    const smc_model *model;
    smc_evaluator *evaluator; /* NULL without constraints */
    smc_program program;
    smc_path path;
    double *answer; /* per variable */
    double gap;     /* of the answer; INFINITY while there is none */
} interior;

static smc_status interior_open(const smc_model *model, const smc_control *control, void **state) {
    interior *s = *state = SMC_NEW_OBJECT(control->budget, interior);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->model = model;
    s->program.arena.budget = control->budget;
    s->path.newton = (smc_newton){.program = &s->program, .control = control};
    s->answer = SMC_NEW(&s->arena, double, model->variables);
    if (s->arena.failed) {
        return SMC_NO_MEMORY;
    }
    return model->constraint_count > 0 ? smc_evaluator_open(model, control, &s->evaluator) : SMC_OK;
}

static void interior_close(void *state) {
    interior *s = state;
    smc_evaluator_close(s->evaluator);
    smc_newton_release(&s->path.newton);
    smc_arena_release(&s->program.arena);
    smc_arena_release(&s->arena);
}

static void copy_point(const interior *s, double *to, const double *from) {
    memcpy(to, from, s->model->variables * sizeof *to);
}

static bool is_feasible(const interior *s, const double *x) {
    return !s->evaluator || smc_is_feasible(s->evaluator, x);
}

static smc_status pursue(interior *s, const smc_convex_task *task, smc_goal goal, double widening) {
    bool plain = goal == SMC_GOAL_COST;
    SMC_TRY(smc_program_compile(&s->program, s->model, task, goal, widening));
    return smc_path_follow(&s->path, plain ? task->problem.accuracy : 0,
                           plain ? s->model->scale : INFINITY);
}

static bool is_within(const interior *s, double accuracy) {
    const smc_assessment *best = &s->path.best;
    return best->gap <= smc_path_allowance(&s->path, best->value, accuracy) &&
           best->violation <= accuracy;
}

/* Whether the path came near its end, even by units that are far too large. */
static bool has_converged(const interior *s, double accuracy) {
    const smc_assessment *best = &s->path.best;
    return best->violation <= POOR_GAP &&
           best->gap <= fmax(POOR_GAP, accuracy) * fmax(s->program.variation, s->path.typical);
}

/* Starts from the task's nodes, and leaves there the point for the next attempt to start from. */
static smc_status attempt(interior *s, smc_convex_task *task, double widening, outcome *result) {
    SMC_TRY(pursue(s, task, SMC_GOAL_COST, widening));
    double gap = s->path.best.gap;
    *result = FAILED;
    if (!has_converged(s, task->problem.accuracy)) {
        return SMC_OK;
    }
    smc_program_read(&s->program, s->model, s->path.best_z, task);
    *result = gap < s->gap / 10 ? IMPROVED : FAILED;
    if (gap < s->gap && is_feasible(s, task->nodes)) {
        s->gap = gap;
        copy_point(s, s->answer, task->nodes);
        *result = is_within(s, fmax(GOOD_GAP, task->problem.accuracy)) ? SOLVED : *result;
    }
    return SMC_OK;
}

/* Phase one. Unless it proves that there is none, it moves the task's nodes to a feasible point, or
 * near one. The second round is centred on the first one's answer. */
static smc_status seek_feasible(interior *s, smc_convex_task *task) {
    const smc_assessment *best = &s->path.best;
    for (int round = 0; round < 2 && !is_feasible(s, task->nodes); round++) {
        SMC_TRY(pursue(s, task, SMC_GOAL_VIOLATION, 1));
        if (best->gap < INFINITY) {
            smc_program_read(&s->program, s->model, s->path.best_z, task);
        }
        if (best->value > 1e-12 && best->gap < 1e-3 * best->value && is_within(s, 1e-6) &&
            !is_feasible(s, task->nodes)) {
            return SMC_INFEASIBLE;
        }
    }
    return SMC_OK;
}

/* The slope must be more than the ray's own violation could buy, which on a curved boundary is of
 * the order of its square root. */
static smc_status seek_ray(interior *s, const smc_convex_task *task) {
    SMC_TRY(pursue(s, task, SMC_GOAL_DESCENT, 1));
    const smc_assessment *ray = &s->path.best;
    double steepest = 0;
    for (size_t j = 0; j < s->program.column_count; j++) {
        steepest += fabs(s->program.columns[j].cost);
    }
    double doubt = s->path.curved ? 30 * sqrt(ray->violation) : 1e3 * ray->violation;
    bool falls = ray->value < -(1e-9 + doubt) * steepest - 1e-14 * s->program.variation;
    return falls && ray->violation <= 1e-10 && ray->gap < -ray->value ? SMC_UNBOUNDED : SMC_OK;
}

static smc_status seek_verdict(interior *s, smc_convex_task *task) {
    SMC_TRY(seek_feasible(s, task));
    return is_feasible(s, task->nodes) ? seek_ray(s, task) : SMC_OK;
}

/* Later attempts are centred on what the earlier ones found, and doubt the model's units: they zoom
 * in for as long as that helps, or out if nothing was found. */
static smc_status retry(interior *s, smc_convex_task *task, outcome result) {
    const double zoom = 1e3;
    double widening = 1;
    for (int k = 0; k < 4 && result == FAILED; k++) {
        widening = pow(zoom, k);
        SMC_TRY(attempt(s, task, widening, &result));
    }
    for (int k = 0; k < 4 && result == IMPROVED; k++) {
        widening /= zoom;
        SMC_TRY(attempt(s, task, widening, &result));
    }
    return s->gap < INFINITY ? SMC_OK : SMC_NUMERICAL;
}

static smc_status interior_solve(void *state, smc_convex_task *task) {
    interior *s = state;
    outcome result = FAILED;
    s->gap = INFINITY;
    SMC_TRY(attempt(s, task, 1, &result));
    if (result != SOLVED) {
        SMC_TRY(seek_verdict(s, task));
    }
    SMC_TRY(retry(s, task, result));
    copy_point(s, task->nodes, s->answer);
    task->gap = s->gap;
    return SMC_OK;
}

const smc_convex_rules smc_interior_rules = {
    .open = interior_open,
    .close = interior_close,
    .solve = interior_solve,
};
