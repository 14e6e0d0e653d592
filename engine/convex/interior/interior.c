/* The interior-point method: attempts, and what it suspects when they fail.
 *
 * It suspects infeasibility from a positive least violation, and unboundedness from a feasible
 * point and a ray along which the cost falls. */
#include "engine/convex/interior/path.h"

#include <math.h>
#include <string.h>

/* Relative gaps: one that needs no second attempt, one that leaves no doubt that there is a
 * minimum, and the worst that is still an answer. */
#define GOOD_GAP 1e-8
#define FAIR_GAP 1e-6
#define POOR_GAP 1e-4

#define WILD_GUESS 100 /* units */
#define FENCE 10
#define FENCE_LOSS 1e-9 /* relative */

typedef enum outcome {
    FAILED,
    IMPROVED,
    SOLVED
} outcome;

typedef struct interior {
    smc_arena arena;
    const smc_model *model;
    smc_program program;
    smc_path path;
    double *answer, *fence; /* per variable, and twice that */
    double *duals;          /* per slot */
    bool has_moved;         /* phase one has moved the task's nodes */
} interior;

static size_t slots_of(const interior *s) {
    return s->model->tape.argument_count + s->model->constraint_count;
}

static smc_status interior_open(const smc_model *model, const smc_control *control, void **state) {
    interior *s = *state = SMC_NEW_OBJECT(control->budget, interior);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->model = model;
    s->program.arena.budget = control->budget;
    s->path.kkt = (smc_kkt){.program = &s->program, .control = control};
    s->answer = SMC_NEW(&s->arena, double, model->variables);
    s->fence = SMC_NEW(&s->arena, double, 2 * model->variables);
    s->duals = SMC_NEW(&s->arena, double, slots_of(s));
    return s->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}

static void interior_close(void *state) {
    interior *s = state;
    smc_kkt_release(&s->path.kkt);
    smc_arena_release(&s->program.arena);
    smc_arena_release(&s->arena);
}

static void copy_point(const interior *s, double *to, const double *from) {
    memcpy(to, from, s->model->variables * sizeof *to);
}

static smc_status pursue(interior *s, const smc_convex_task *task, smc_goal goal, double widening) {
    bool plain = goal == SMC_GOAL_COST;
    s->path.duals = plain && task->multipliers ? s->duals : NULL;
    for (size_t slot = 0; s->path.duals && slot < slots_of(s); slot++) {
        s->duals[slot] = NAN;
    }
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

static double gap_of(const smc_convex_result *result) {
    return result->value - result->bound;
}

/* Starts from the task's nodes, and leaves there the point for the next attempt to start from. The
 * gap is taken afresh, as the point has been rounded to the user's units. */
static smc_status attempt(interior *s, smc_convex_task *task, double widening, outcome *result) {
    const smc_assessment *best = &s->path.best;
    SMC_TRY(pursue(s, task, SMC_GOAL_COST, widening));
    task->result.iterations += s->path.iterations;
    *result = FAILED;
    if (!has_converged(s, task->problem.accuracy)) {
        return SMC_OK;
    }
    smc_program_read(&s->program, s->model, s->path.best_z, task);
    smc_convex_result found = {smc_task_value(&s->model->tape, task),
                               .iterations = task->result.iterations};
    found.bound = fmin(best->value, found.value) - best->gap - s->path.rounding;
    *result = gap_of(&found) < gap_of(&task->result) / 10 ? IMPROVED : FAILED;
    if (gap_of(&found) < gap_of(&task->result) && smc_task_is_feasible(task)) {
        task->result = found;
        copy_point(s, s->answer, task->nodes);
        if (task->multipliers) {
            memcpy(task->multipliers, s->duals, slots_of(s) * sizeof *s->duals);
        }
        *result = is_within(s, fmax(GOOD_GAP, task->problem.accuracy)) ? SOLVED : *result;
    }
    return SMC_OK;
}

/* Phase one. Unless it finds that there is none, it moves the task's nodes to a feasible point, or
 * near one. The second round is centred on the first one's answer. */
static smc_status seek_feasible(interior *s, smc_convex_task *task) {
    const smc_assessment *best = &s->path.best;
    for (int round = 0; round < 2 && !smc_task_is_feasible(task); round++) {
        SMC_TRY(pursue(s, task, SMC_GOAL_VIOLATION, 1));
        if (best->gap < INFINITY) {
            s->has_moved = true;
            smc_program_read(&s->program, s->model, s->path.best_z, task);
        }
        if (best->value > 1e-12 && best->gap < 1e-3 * best->value && is_within(s, GOOD_GAP) &&
            !smc_task_is_feasible(task)) {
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
    return smc_task_is_feasible(task) ? seek_ray(s, task) : SMC_OK;
}

/* Later attempts are centred on what the earlier ones found, and doubt the model's units: they zoom
 * out while nothing is found, and then in for as long as that helps. */
static smc_status retry(interior *s, smc_convex_task *task, outcome result) {
    const double zoom = 1e3;
    double widening = 1;
    for (int k = s->has_moved ? 0 : 1; k < 4 && result == FAILED; k++) {
        widening = pow(zoom, k);
        SMC_TRY(attempt(s, task, widening, &result));
    }
    for (int k = 0; k < 4 && result == IMPROVED; k++) {
        widening /= zoom;
        SMC_TRY(attempt(s, task, widening, &result));
    }
    double size = fmax(smc_slack(s->model, task->result.value, 1), 1e-8 * s->model->scale);
    bool fair = gap_of(&task->result) <= fmax(POOR_GAP, task->problem.accuracy) * size;
    if (result != SOLVED && !fair) {
        task->result.bound = -INFINITY; /* the point is feasible, but so rough a dual is no proof */
    }
    return task->result.value < INFINITY ? SMC_OK : SMC_NUMERICAL;
}

/* A guess far from where the model expects it is a poor centre, and along a free direction it would
 * drift farther with every solve. */
static void tame_guess(const smc_model *model, smc_convex_task *task) {
    const smc_convex_problem *problem = &task->problem;
    bool wild = false;
    for (size_t j = 0; j < model->variables; j++) {
        double expected = smc_clamp(model->origin[j], problem->lower[j], problem->upper[j]);
        wild |= task->live[j] && fabs(task->nodes[j] - expected) > WILD_GUESS * model->unit[j];
    }
    for (size_t j = 0; wild && j < model->variables; j++) {
        if (task->live[j]) {
            task->nodes[j] = smc_clamp(model->origin[j], problem->lower[j], problem->upper[j]);
        }
    }
}

/* Fences in the variables that are over twice as far as the fence from where they are expected, and
 * puts them there. Returns whether there are any. */
static bool raise_fence(const interior *s, smc_convex_task *task, double margin) {
    const smc_model *model = s->model;
    const smc_convex_problem *problem = &task->problem;
    bool any = false;
    for (size_t j = 0; j < model->variables; j++) {
        double expected = smc_clamp(model->origin[j], problem->lower[j], problem->upper[j]);
        double room = FENCE * model->unit[j] + margin;
        bool wild = task->live[j] && fabs(task->nodes[j] - expected) > 2 * room;
        s->fence[j] = fmax(problem->lower[j], wild ? expected - room : -INFINITY);
        s->fence[model->variables + j] = fmin(problem->upper[j], wild ? expected + room : INFINITY);
        task->nodes[j] = wild ? expected : task->nodes[j];
        any |= wild;
    }
    return any;
}

static smc_status try_fence(interior *s, smc_convex_task *task, double margin) {
    size_t variables = s->model->variables;
    if (!raise_fence(s, task, margin)) {
        return SMC_OK;
    }
    smc_convex_task fenced = *task;
    fenced.problem.lower = s->fence;
    fenced.problem.upper = s->fence + variables;
    fenced.result = (smc_convex_result){INFINITY, -INFINITY, 0};
    fenced.multipliers = NULL;
    double *answer = SMC_CLONE(&s->arena, s->answer, variables);
    outcome result = FAILED;
    SMC_TRY(answer ? attempt(s, &fenced, 1, &result) : SMC_NO_MEMORY);
    double loss = fenced.result.value - task->result.value;
    if (loss <= smc_slack(s->model, task->result.value, FENCE_LOSS)) {
        task->result.value = fenced.result.value;
    } else {
        copy_point(s, s->answer, answer);
    }
    smc_give_back(&s->arena, answer);
    copy_point(s, task->nodes, s->answer);
    return SMC_OK;
}

/* The path ends in the middle of the optimal face, and nowhere in particular if that has no end, as
 * when only a constraint holds a variable. So variables that went wild are tried within a fence,
 * and then within one that lets them follow any other variable. */
static smc_status fence_in(interior *s, smc_convex_task *task) {
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t j = 0; j < s->model->variables; j++) {
        lowest = fmin(lowest, s->model->origin[j]);
        highest = fmax(highest, s->model->origin[j]);
    }
    SMC_TRY(try_fence(s, task, 0));
    return highest > lowest && s->model->constraint_count > 0
               ? try_fence(s, task, 2 * (highest - lowest))
               : SMC_OK;
}

static smc_status interior_solve(void *state, smc_convex_task *task) {
    interior *s = state;
    outcome result = FAILED;
    s->has_moved = false;
    tame_guess(s->model, task);
    SMC_TRY(attempt(s, task, 1, &result));
    if (task->result.value == INFINITY || (result != SOLVED && !is_within(s, FAIR_GAP))) {
        SMC_TRY(seek_verdict(s, task));
        tame_guess(s->model, task);
    }
    SMC_TRY(retry(s, task, result));
    copy_point(s, task->nodes, s->answer);
    return fence_in(s, task);
}

smc_status smc_interior_find_ray(const smc_model *model, const smc_control *control,
                                 const smc_convex_task *task, double accuracy, double *ray) {
    void *state = NULL;
    smc_status status = interior_open(model, control, &state);
    interior *s = state;
    if (status == SMC_OK) {
        status = smc_program_compile(&s->program, model, task, SMC_GOAL_DESCENT, 1);
    }
    if (status == SMC_OK) {
        status = smc_path_follow(&s->path, accuracy, INFINITY);
    }
    if (status == SMC_OK) {
        smc_program_read_ray(&s->program, model, s->path.best_z, ray);
    }
    if (state) {
        interior_close(state);
    }
    return status;
}

const smc_convex_rules smc_interior_rules = {
    .open = interior_open,
    .close = interior_close,
    .solve = interior_solve,
};
