/* GLPK's simplex method, on the dual of the epigraph. Between solves only bounds and costs change,
 * so each starts from the last basis. */
#include "engine/base/kernel.h"
#include "engine/convex/dual.h"
#include "engine/convex/method.h"

#include <math.h>

/* In units. GLPK's tolerances grow with the farthest bound, so those beyond wait until needed. */
#define NEAR_BOUND 1e4

typedef struct simplex {
    smc_arena arena;
    smc_glpk glpk;
    smc_dual *dual;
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
    return smc_dual_open(model, control->budget, &s->dual);
}

static void simplex_close(void *state) {
    simplex *s = state;
    smc_glpk_close(&s->glpk);
    smc_dual_close(s->dual);
    smc_arena_release(&s->arena);
}

static void simplex_reset(void *state) {
    simplex *s = state;
    s->warm = false;
}

/* An unbounded dual means an infeasible primal. An infeasible dual means an unbounded primal if
 * that is feasible, which a solve without costs tells. */
static smc_status solve_primal(simplex *s, glp_prob *lp) {
    smc_dual_set_cost(s->dual, lp, s->task->problem.cost);
    smc_status status = smc_glpk_simplex(lp, GLP_DUAL, s->glpk.control);
    if (status == SMC_INFEASIBLE) {
        smc_dual_set_cost(s->dual, lp, NULL);
        status = smc_glpk_simplex(lp, GLP_PRIMAL, s->glpk.control);
        if (status == SMC_OK || status == SMC_INFEASIBLE) {
            return status == SMC_OK ? SMC_UNBOUNDED : SMC_NUMERICAL;
        }
    }
    return status == SMC_UNBOUNDED ? SMC_INFEASIBLE : status;
}

/* Returns whether the point was within the bounds that may have been left out. */
static bool read_point(const simplex *s, glp_prob *lp) {
    const smc_epigraph *epigraph = s->dual->epigraph;
    smc_convex_task *task = s->task;
    bool near = true;
    for (size_t j = 0; j < epigraph->model->variables; j++) {
        double x = smc_dual_variable(s->dual, lp, &task->problem, j);
        near &= fabs(x - epigraph->origin[j]) < NEAR_BOUND * epigraph->unit[j];
        if (task->live[j]) {
            task->nodes[j] = smc_clamp(x, task->problem.lower[j], task->problem.upper[j]);
        }
    }
    return near;
}

static smc_status solve_guarded(void *context, glp_prob *lp) {
    simplex *s = context;
    smc_convex_task *task = s->task;
    if (!s->warm || glp_get_num_cols(lp) == 0) {
        glp_erase_prob(lp);
        smc_dual_write(s->dual, lp);
        s->warm = true;
    }
    glp_set_it_cnt(lp, 0);
    bool relaxed = smc_dual_set_box(s->dual, lp, &task->problem, NEAR_BOUND);
    smc_status status = solve_primal(s, lp);
    bool escaped = status == SMC_OK ? !read_point(s, lp) : status == SMC_UNBOUNDED;
    if (relaxed && escaped) {
        smc_dual_set_box(s->dual, lp, &task->problem, INFINITY);
        SMC_TRY(solve_primal(s, lp));
        read_point(s, lp);
    } else {
        SMC_TRY(status);
    }
    task->result = (smc_convex_result){smc_task_value(&s->dual->epigraph->model->tape, task),
                                       smc_dual_bound(s->dual, lp), (size_t)glp_get_it_cnt(lp)};
    return SMC_OK;
}

static smc_status simplex_solve(void *state, smc_convex_task *task) {
    simplex *s = state;
    s->task = task;
    SMC_TRY(smc_glpk_run(&s->glpk, solve_guarded, s));
    return smc_task_is_feasible(task) ? SMC_OK : SMC_NUMERICAL;
}

const smc_convex_rules smc_simplex_rules = {
    .open = simplex_open,
    .close = simplex_close,
    .reset = simplex_reset,
    .solve = simplex_solve,
};
