/* GLPK's simplex method on the epigraph. Between solves only costs and bounds change, so each
 * starts from the last basis. */
#include "engine/base/kernel.h"
#include "engine/convex/epigraph.h"
#include "engine/convex/method.h"

#include <math.h>

typedef struct simplex {
    smc_arena arena;
    smc_glpk glpk;
    smc_epigraph *epigraph;
    double *solution; /* per node */
    bool warm;
    smc_convex_task *task;
} simplex;

static smc_status simplex_open(const smc_model *model, const smc_control *control, void **state) {
    if (!smc_tape_is_polyhedral(&model->tape)) {
        return SMC_UNSUPPORTED;
    }
    simplex *s = *state = SMC_NEW_OBJECT(control->budget, simplex);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->glpk.control = control;
    s->solution = SMC_NEW(&s->arena, double, smc_tape_nodes(&model->tape));
    if (!s->solution) {
        return SMC_NO_MEMORY;
    }
    return smc_epigraph_open(model, NULL, NULL, 0, control->budget, &s->epigraph);
}

static void simplex_close(void *state) {
    simplex *s = state;
    smc_glpk_close(&s->glpk);
    smc_epigraph_close(s->epigraph);
    smc_arena_release(&s->arena);
}

static void simplex_reset(void *state) {
    simplex *s = state;
    s->warm = false;
}

static double largest_cost(const smc_epigraph *epigraph, const double *cost) {
    double largest = 0;
    for (size_t i = 0; i < smc_tape_nodes(&epigraph->model->tape); i++) {
        largest = smc_max(fabs(cost[i]) * epigraph->unit[i], largest);
    }
    return largest > 0 ? largest : 1;
}

/* What a reduced cost of the wrong sign, which GLPK tolerates, could still gain. Without a bound
 * in its way, the step is taken to be the value's own size plus a unit. */
static double possible_gain(double reduced_cost, double value, double lower, double upper) {
    const double none = 1e300; /* GLPK reports a missing bound as DBL_MAX */
    double room = reduced_cost > 0 ? value - lower : upper - value;
    return fabs(reduced_cost) * (room < none ? fmax(room, 0) : 1 + fabs(value));
}

static double dual_value(glp_prob *lp) {
    double value = glp_get_obj_val(lp);
    for (int i = glp_get_num_rows(lp); i > 0; i--) {
        value -= possible_gain(glp_get_row_dual(lp, i), glp_get_row_prim(lp, i),
                               glp_get_row_lb(lp, i), glp_get_row_ub(lp, i));
    }
    for (int j = glp_get_num_cols(lp); j > 0; j--) {
        value -= possible_gain(glp_get_col_dual(lp, j), glp_get_col_prim(lp, j),
                               glp_get_col_lb(lp, j), glp_get_col_ub(lp, j));
    }
    return value;
}

/* Returns the cost of the point that it leaves in the task. */
static double read_point(simplex *s, glp_prob *lp) {
    const smc_tape *tape = &s->epigraph->model->tape;
    smc_convex_task *task = s->task;
    smc_epigraph_read(s->epigraph, lp, glp_get_col_prim, s->solution);
    for (size_t j = 0; j < tape->variables; j++) {
        if (task->live[j]) {
            task->nodes[j] =
                smc_clamp(s->solution[j], task->problem.lower[j], task->problem.upper[j]);
        }
    }
    return smc_task_value(tape, task);
}

static smc_status solve_guarded(void *context, glp_prob *lp) {
    simplex *s = context;
    const smc_convex_problem *problem = &s->task->problem;
    if (!s->warm || glp_get_num_cols(lp) == 0) {
        glp_erase_prob(lp);
        smc_epigraph_write(s->epigraph, lp);
        s->warm = true;
    }
    smc_epigraph_set_box(s->epigraph, lp, problem->lower, problem->upper);
    double scale = largest_cost(s->epigraph, problem->cost);
    double offset = smc_epigraph_set_cost(s->epigraph, lp, problem->cost, scale);
    glp_set_it_cnt(lp, 0);
    SMC_TRY(smc_glpk_simplex(lp, GLP_PRIMAL, s->glpk.control));
    s->task->result = (smc_convex_result){read_point(s, lp), offset + scale * dual_value(lp),
                                          (size_t)glp_get_it_cnt(lp)};
    return SMC_OK;
}

static smc_status simplex_solve(void *state, smc_convex_task *task) {
    simplex *s = state;
    s->task = task;
    return smc_glpk_run(&s->glpk, solve_guarded, s);
}

const smc_convex_rules smc_simplex_rules = {
    .open = simplex_open,
    .close = simplex_close,
    .reset = simplex_reset,
    .solve = simplex_solve,
};
