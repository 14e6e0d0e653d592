#include "engine/convex/convex.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/claims/ray.h"
#include "engine/convex/method.h"

#include <math.h>
#include <string.h>

/* Soft weights can be small enough to underflow when they are multiplied. */
#define LEAST_COST 1e-100

/* Relative gaps: the one that a proof aims at by default, and the worst that is an answer where the
 * method has failed. */
#define PROVEN_GAP 1e-9
#define POOR_GAP 1e-4

/* In lengths of a constraint's normal: a violation that is all but none, and one that is plain. */
#define SLIGHT_VIOLATION 1e-13
#define PLAIN_VIOLATION 1e-6

static const smc_convex_rules *const methods[] = {
    [SMC_CONVEX_SIMPLEX] = &smc_simplex_rules,
    [SMC_CONVEX_INTERIOR_POINT] = &smc_interior_rules,
};

struct smc_convex {
    smc_arena arena;
    const smc_model *model;
    const smc_convex_rules *rules;
    void *state;
    smc_evaluator *evaluator;
    bool *live;
    double *nodes, *cost, *multipliers;
    const smc_control *control;
    smc_tape_program objective;
    smc_checker *checker; /* opened when first needed */
};

static size_t slots_of(const smc_model *model) {
    return model->tape.argument_count + model->constraint_count;
}

smc_status smc_convex_open(const smc_model *model, smc_convex_method method,
                           const smc_control *control, smc_convex **solver) {
    *solver = NULL;
    smc_convex *s = SMC_NEW_OBJECT(control->budget, smc_convex);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->model = model;
    s->rules =
        methods[model->variables > 0 ? method : SMC_CONVEX_INTERIOR_POINT]; /* GLPK needs a row */
    s->live = SMC_NEW(&s->arena, bool, smc_tape_nodes(&model->tape));
    s->nodes = SMC_NEW(&s->arena, double, smc_tape_nodes(&model->tape));
    s->cost = SMC_NEW(&s->arena, double, smc_tape_nodes(&model->tape));
    s->multipliers = SMC_NEW(&s->arena, double, slots_of(model));
    s->objective = smc_tape_program_take(model, &s->arena);
    s->control = control;
    smc_status status = s->arena.failed ? SMC_NO_MEMORY : s->rules->open(model, control, &s->state);
    if (status == SMC_OK && model->constraint_count > 0) {
        status = smc_evaluator_open(model, control, &s->evaluator);
    }
    if (status != SMC_OK) {
        smc_convex_close(s);
        return status;
    }
    *solver = s;
    return SMC_OK;
}

void smc_convex_close(smc_convex *solver) {
    if (!solver) {
        return;
    }
    if (solver->state) {
        solver->rules->close(solver->state);
    }
    smc_checker_close(solver->checker);
    smc_evaluator_close(solver->evaluator);
    smc_arena_release(&solver->arena);
}

smc_tape_program *smc_convex_objective(smc_convex *solver) {
    return &solver->objective;
}

void smc_convex_reset(smc_convex *solver) {
    if (solver->rules->reset) {
        solver->rules->reset(solver->state);
    }
}

double smc_task_value(const smc_tape *tape, const smc_convex_task *task) {
    const double *cost = task->problem.cost;
    double value = smc_dot(cost, task->nodes, tape->variables);
    for (size_t a = 0, node = tape->variables; a < tape->atom_count; a++, node++) {
        if (task->live[node]) {
            const smc_atom *atom = &tape->atoms[a];
            task->nodes[node] = smc_rule_of_atom(atom)->value(tape, atom, task->nodes);
            value += cost[node] * task->nodes[node];
        }
    }
    return value;
}

bool smc_task_is_feasible(const smc_convex_task *task) {
    return !task->evaluator || smc_is_feasible(task->evaluator, task->nodes);
}

static void mark_form(const smc_tape *tape, smc_index index, bool *live) {
    const smc_form *form = &tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        live[tape->entries[e].node] = true;
    }
}

/* False if a cost is not finite. */
static bool mark_live(const smc_model *model, const double *cost, bool *live) {
    const smc_tape *tape = &model->tape;
    size_t nodes = smc_tape_nodes(tape);
    bool finite = true;
    for (size_t i = 0; i < nodes; i++) {
        live[i] = i < tape->variables ? cost[i] != 0 : cost[i] > LEAST_COST;
        finite &= fabs(cost[i]) < INFINITY;
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        mark_form(tape, model->constraints[c].form, live);
    }
    for (size_t a = tape->atom_count; a-- > 0;) {
        const smc_atom *atom = &tape->atoms[a];
        for (size_t i = 0; live[tape->variables + a] && i < atom->count; i++) {
            mark_form(tape, tape->arguments[atom->first + i], live);
        }
    }
    return finite;
}

static smc_status load_guess(const smc_model *model, const double *x, smc_convex_task *task) {
    for (size_t j = 0; j < model->variables; j++) {
        double lower = task->problem.lower[j];
        double upper = task->problem.upper[j];
        if (lower > upper) {
            return SMC_INFEASIBLE;
        }
        task->nodes[j] = smc_clamp(x[j], lower, upper);
        if (!(lower <= upper) || !isfinite(task->nodes[j])) {
            return SMC_NUMERICAL;
        }
    }
    return SMC_OK;
}

/* Makes the exact objective and the rounded costs agree. */
static const double *load_cost(smc_convex *s, const double *cost) {
    size_t nodes = smc_tape_nodes(&s->model->tape);
    if (cost) {
        smc_tape_program_clear(&s->objective);
    }
    for (size_t node = 0; node < nodes; node++) {
        smc_sum *exact = &s->objective.cost[node];
        exact->parts[0] = cost ? cost[node] : exact->parts[0];
        s->cost[node] = smc_sum_value(exact);
    }
    return s->cost;
}

static void forget_multipliers(smc_convex *s) {
    for (size_t slot = 0; slot < slots_of(s->model); slot++) {
        s->multipliers[slot] = NAN;
    }
}

static smc_status check(smc_convex *s, const smc_convex_task *task, double enough, double slack,
                        smc_checked *checked) {
    SMC_TRY(s->checker ? SMC_OK : smc_checker_open(s->model, s->control, &s->checker));
    smc_check check =
        smc_tape_program_check(&s->objective, task->problem.lower, task->problem.upper);
    check.multipliers = s->multipliers;
    check.enough = enough;
    check.slack = slack;
    return smc_check_program(s->checker, &check, s->nodes, checked);
}

/* Minimises the constraints' violation. A bound above 0 proves that they cannot be met. */
static smc_status seek_feasible(smc_convex *s, const smc_convex_task *task) {
    smc_checked checked;
    s->objective.fined = true;
    smc_status status = check(s, task, PLAIN_VIOLATION, SLIGHT_VIOLATION, &checked);
    s->objective.fined = false;
    forget_multipliers(s);
    SMC_TRY(status);
    return smc_task_is_feasible(task) ? SMC_OK : checked.bound > 0 ? SMC_INFEASIBLE : SMC_NUMERICAL;
}

/* A rough ray keeps clear of the faces that it need not touch, and an accurate one finds more. */
static smc_status seek_ray(smc_convex *s, const smc_convex_task *task) {
    static const double accuracies[] = {0.1, 0};
    double *ray = SMC_NEW(&s->arena, double, s->model->variables);
    smc_status status = ray ? SMC_OK : SMC_NO_MEMORY;
    for (size_t i = 0; i < 2 && status == SMC_OK; i++) {
        status = smc_interior_find_ray(s->model, s->control, task, accuracies[i], ray);
        if (status == SMC_OK) {
            status = smc_check_ray(&s->objective, task->problem.lower, task->problem.upper, ray,
                                   s->control);
        }
    }
    smc_give_back(&s->arena, ray);
    return status;
}

/* Proves the bound, which may improve the point. */
static smc_status prove(smc_convex *s, smc_convex_task *task) {
    const smc_convex_problem *problem = &task->problem;
    double value = smc_task_value(&s->model->tape, task) + smc_sum_value(&s->objective.constant);
    double slack = problem->slack > 0
                       ? problem->slack
                       : smc_slack(s->model, value, fmax(problem->accuracy, PROVEN_GAP));
    smc_checked checked;
    SMC_TRY(check(s, task, problem->enough ? *problem->enough : INFINITY, slack, &checked));
    task->result.value = checked.value;
    task->result.bound = checked.bound;
    return SMC_OK;
}

/* The method has failed, or has a verdict. The checker starts from where it stopped. */
static smc_status take_over(smc_convex *s, smc_convex_task *task, const double *x) {
    forget_multipliers(s);
    if (load_guess(s->model, s->nodes, task) != SMC_OK || !smc_task_is_feasible(task)) {
        SMC_TRY(load_guess(s->model, x, task));
    }
    SMC_TRY(smc_task_is_feasible(task) ? SMC_OK : seek_feasible(s, task));
    SMC_TRY(seek_ray(s, task));
    const smc_convex_result *result = &task->result;
    for (int round = 0; round < 2; round++) {
        SMC_TRY(prove(s, task)); /* the second one's slack suits the value that the first found */
    }
    bool enough = task->problem.enough && result->bound >= *task->problem.enough;
    double gap = result->value - result->bound;
    return enough || gap <= smc_slack(s->model, result->value, POOR_GAP) ? SMC_OK : SMC_NUMERICAL;
}

static smc_status solve(smc_convex *s, smc_convex_task *task, const double *x) {
    smc_status status = s->rules->solve(s->state, task);
    if (status == SMC_STOPPED || status == SMC_NO_MEMORY || status == SMC_ABORTED) {
        return status;
    }
    if (status != SMC_OK || !isfinite(task->result.value) || isnan(task->result.bound)) {
        return take_over(s, task, x);
    }
    task->result.value += smc_sum_value(&s->objective.constant);
    task->result.bound += smc_sum_value(&s->objective.constant);
    return task->problem.unproven ? SMC_OK : prove(s, task);
}

smc_status smc_convex_solve(smc_convex *solver, const smc_convex_problem *problem, double *x,
                            smc_convex_result *result) {
    const smc_model *model = solver->model;
    smc_convex_task task = {
        *problem, solver->live, solver->nodes, {INFINITY, -INFINITY, 0}, solver->evaluator, NULL};
    task.problem.cost = load_cost(solver, problem->cost);
    task.problem.lower = problem->lower ? problem->lower : model->lower;
    task.problem.upper = problem->upper ? problem->upper : model->upper;
    if (!problem->unproven) {
        forget_multipliers(solver);
        task.multipliers = solver->multipliers;
    }
    *result = task.result;
    SMC_TRY(load_guess(model, x, &task));
    if (!mark_live(model, task.problem.cost, solver->live)) {
        return SMC_NUMERICAL;
    }
    SMC_TRY(solve(solver, &task, x));
    if (!isfinite(task.result.value)) {
        return SMC_NUMERICAL;
    }
    memcpy(x, solver->nodes, model->variables * sizeof *x);
    *result = task.result;
    result->bound = fmin(result->bound, result->value);
    return SMC_OK;
}
