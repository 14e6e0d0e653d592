/* The subproblem of any model, as a convex program on its tape. */
#include "engine/local/subproblem.h"
#include "engine/convex/convex.h"
#include "engine/families/general/family.h"
#include "engine/model/limits.h"
#include "engine/model/rows.h"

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

/* The objective gets weight * form, give or take the rounding of the weight. */
static void add_roughly(smc_tape_program *objective, smc_index form, double weight) {
    smc_affine f = smc_affine_of_form(&objective->model->tape, form);
    for (size_t i = 0; i < f.count; i++) {
        smc_sum_add_ball(&objective->cost[f.entries[i].node], f.entries[i].coefficient,
                         smc_rounded(weight, weight, 16));
    }
}

/* Summing the costs may have left a slope where they cancel, so a ray must do without that. */
static smc_status confirm_ray(general_workspace *w, const smc_subproblem *subproblem, double *x) {
    const smc_model *model = w->model;
    smc_tape_program *objective = smc_convex_objective(w->solver);
    smc_tape_program_clear(objective);
    smc_tape_program_add(objective, model->main, 1);
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t c = model->general.first[s]; c < model->general.first[s + 1]; c++) {
            double share = subproblem->vertex ? c - model->general.first[s] == subproblem->vertex[s]
                                              : subproblem->dense[c];
            add_roughly(objective, model->general.forms[c], share * model->weight[s]);
        }
    }
    smc_convex_result result;
    smc_status status =
        smc_convex_solve(w->solver, &(smc_convex_problem){.unproven = true}, x, &result);
    return status == SMC_OK ? SMC_NUMERICAL : status;
}

static smc_status solve(void *workspace, const smc_subproblem *subproblem, double *x, double *gap) {
    general_workspace *w = workspace;
    smc_subproblem_cost(w->model, subproblem, smc_kept_stretch(w->given, subproblem->vertex),
                        w->cost);
    smc_convex_problem problem = {
        .cost = w->cost, .accuracy = subproblem->accuracy, .unproven = true};
    smc_convex_result result;
    smc_status status = smc_convex_solve(w->solver, &problem, x, &result);
    *gap = result.value - result.bound;
    return status == SMC_UNBOUNDED && !subproblem->tilt ? confirm_ray(w, subproblem, x) : status;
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
