/* The subproblem of any model, as a convex program on its tape. */
#include "engine/local/subproblem.h"
#include "engine/convex/convex.h"
#include "engine/model/limits.h"
#include "engine/model/rows.h"

#include <string.h>

typedef struct general_shared {
    smc_arena arena;
    const smc_model *model; /* of the general family */
    const smc_model *given;
    smc_model *expanded; /* the same, if we made it */
} general_shared;

typedef struct general_workspace {
    smc_arena arena;
    const smc_model *model, *given;
    smc_convex *solver;
    double *cost;
} general_workspace;

static void release(void *shared) {
    general_shared *s = shared;
    if (s) {
        smc_model_destroy(s->expanded);
        smc_arena_release(&s->arena);
    }
}

static smc_status prepare(const smc_model *model, const smc_control *control, void **shared) {
    *shared = NULL;
    general_shared *s = SMC_NEW_OBJECT(control->budget, general_shared);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    smc_status status =
        smc_row_rules_of(model) ? smc_model_expand(model, NULL, control, &s->expanded) : SMC_OK;
    if (status != SMC_OK) {
        release(s);
        return status;
    }
    s->given = model;
    s->model = s->expanded ? s->expanded : model;
    *shared = s;
    return SMC_OK;
}

static void close_workspace(void *workspace) {
    general_workspace *w = workspace;
    if (w) {
        smc_convex_close(w->solver);
        smc_arena_release(&w->arena);
    }
}

static smc_status open_with(smc_convex_method method, const general_shared *shared,
                            const smc_control *control, void **workspace) {
    *workspace = NULL;
    general_workspace *w = SMC_NEW_OBJECT(control->budget, general_workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = shared->model;
    w->given = shared->given;
    w->cost = SMC_NEW(&w->arena, double, smc_tape_nodes(&w->model->tape));
    smc_status status =
        w->cost ? smc_convex_open(w->model, method, control, &w->solver) : SMC_NO_MEMORY;
    if (status != SMC_OK) {
        close_workspace(w);
        return status;
    }
    *workspace = w;
    return SMC_OK;
}

static smc_status open_simplex(const void *shared, const smc_control *control, void **workspace) {
    return open_with(SMC_CONVEX_SIMPLEX, shared, control, workspace);
}

static smc_status open_interior(const void *shared, const smc_control *control, void **workspace) {
    return open_with(SMC_CONVEX_INTERIOR_POINT, shared, control, workspace);
}

static void reset(void *workspace) {
    general_workspace *w = workspace;
    smc_convex_reset(w->solver);
}

static void add_term_cost(const smc_model *model, const smc_subproblem *subproblem, size_t term,
                          double stretch, double *cost) {
    const smc_general *general = &model->general;
    if (subproblem->vertex && subproblem->vertex[term] == SMC_LEFT_OUT) {
        return;
    }
    if (subproblem->vertex) {
        smc_index form = general->forms[general->first[term] + subproblem->vertex[term]];
        smc_form_add_cost(&model->tape, form, stretch * model->weight[term], cost);
        return;
    }
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        smc_form_add_cost(&model->tape, general->forms[c],
                          model->weight[term] * subproblem->dense[c], cost);
    }
}

static smc_status solve(void *workspace, const smc_subproblem *subproblem, double *x, double *gap) {
    general_workspace *w = workspace;
    const smc_model *model = w->model;
    memset(w->cost, 0, smc_tape_nodes(&model->tape) * sizeof *w->cost);
    if (subproblem->tilt) {
        memcpy(w->cost, subproblem->tilt, model->variables * sizeof *w->cost);
    }
    smc_form_add_cost(&model->tape, model->main, 1, w->cost);
    double stretch = smc_kept_stretch(w->given, subproblem->vertex);
    for (size_t s = 0; s < model->terms; s++) {
        add_term_cost(model, subproblem, s, stretch, w->cost);
    }
    smc_convex_problem problem = {.cost = w->cost, .accuracy = subproblem->accuracy};
    smc_convex_result result;
    smc_status status = smc_convex_solve(w->solver, &problem, x, &result);
    *gap = result.value - result.bound;
    return status;
}

static bool is_expandable(const smc_model *model) {
    return !smc_point_holds_weights(model);
}

const smc_backend smc_interior_backend = {
    .kind = SMC_BACKEND_INTERIOR_POINT,
    .accepts = is_expandable,
    .prepare = prepare,
    .release = release,
    .open = open_interior,
    .close = close_workspace,
    .reset = reset,
    .solve = solve,
};

const smc_backend smc_glpk_backend = {
    .kind = SMC_BACKEND_GLPK,
    .accepts = smc_model_is_polyhedral,
    .prepare = prepare,
    .release = release,
    .open = open_simplex,
    .close = close_workspace,
    .reset = reset,
    .solve = solve,
};
