#include "engine/convex/convex.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/convex/method.h"

#include <math.h>
#include <string.h>

/* Soft weights can be small enough to underflow when they are multiplied. */
#define LEAST_COST 1e-100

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
    double *nodes;
};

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
    smc_evaluator_close(solver->evaluator);
    smc_arena_release(&solver->arena);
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

smc_status smc_convex_solve(smc_convex *solver, const smc_convex_problem *problem, double *x,
                            smc_convex_result *result) {
    const smc_model *model = solver->model;
    smc_convex_task task = {
        *problem, solver->live, solver->nodes, {INFINITY, -INFINITY, 0}, solver->evaluator};
    task.problem.lower = problem->lower ? problem->lower : model->lower;
    task.problem.upper = problem->upper ? problem->upper : model->upper;
    *result = task.result;
    SMC_TRY(load_guess(model, x, &task));
    if (!mark_live(model, problem->cost, solver->live)) {
        return SMC_NUMERICAL;
    }
    SMC_TRY(solver->rules->solve(solver->state, &task));
    if (!isfinite(task.result.value) || isnan(task.result.bound)) {
        return SMC_NUMERICAL;
    }
    memcpy(x, solver->nodes, model->variables * sizeof *x);
    *result = task.result;
    result->bound = fmin(result->bound, result->value);
    return SMC_OK;
}
