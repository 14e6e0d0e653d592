/* The interior-point backend for piecewise-linear regression: where to start, when to stop, and
 * which point to return. */
#include "engine/base/kernel.h"
#include "engine/families/pieces/family.h"
#include "engine/families/pieces/subproblem/path.h"

#include <math.h>
#include <string.h>

#define MAX_ITERATIONS 200
#define BEST_ACCURACY 3e-9
#define SMALLEST_VALUE 1e-4 /* below this objective, accuracy is absolute */
#define USELESS_GAP 1e-3    /* a path that ends with a larger relative gap has failed */

/* The path starts at this many times the objective, and ends at this share of the goal. */
#define FIRST_COMPLEMENTARITY 3
#define LEAST_FIRST_VALUE 0.01
#define LAST_COMPLEMENTARITY 1e-3

typedef struct shared {
    smc_arena arena;
    smc_basis basis;
} shared;

typedef struct workspace {
    smc_arena arena;
    smc_pieces_lp program;
    smc_pieces_path path;
    double *theta, *x;   /* a candidate, in both units */
    double *best;        /* the best point so far, in the user's units */
    double value, floor; /* its objective, and the best lower bound */
} workspace;

static bool accepts(const smc_model *model) {
    return smc_model_is_plain(model) && smc_norm1(model->weight, model->terms) > 0;
}

static smc_status prepare(const smc_model *model, const smc_control *control, void **out) {
    shared *analysis = SMC_NEW_OBJECT(control->budget, shared);
    if (!analysis) {
        return SMC_NO_MEMORY;
    }
    smc_status status = smc_basis_build(&analysis->basis, model, control, &analysis->arena);
    if (status != SMC_OK) {
        smc_release_object(analysis);
        return status;
    }
    *out = analysis;
    return SMC_OK;
}

static smc_status open_workspace(const void *analysis, const smc_control *control, void **out) {
    const smc_basis *basis = &((const shared *)analysis)->basis;
    workspace *w = SMC_NEW_OBJECT(control->budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    smc_pieces_lp_open(&w->program, basis, &w->arena);
    smc_pieces_path_open(&w->path, &w->program, control, &w->arena);
    w->theta = SMC_NEW(&w->arena, double, basis->pieces * basis->stride);
    w->x = SMC_NEW(&w->arena, double, basis->model->variables);
    w->best = SMC_NEW(&w->arena, double, basis->model->variables);
    return smc_hand_over(w, out);
}

/* Judges w->x as the user will get it, clipped and rounded, and keeps it if it is the best. */
static void consider(workspace *w) {
    smc_pieces_lp_whiten(&w->program, w->x, w->theta);
    double value = smc_pieces_lp_value(&w->program, w->theta);
    if (value < w->value) {
        w->value = value;
        memcpy(w->best, w->x, w->program.basis->model->variables * sizeof(double));
    }
}

/* Starts from x, or from the flat fit if that is better. */
static void start(workspace *w, const double *x) {
    const smc_basis *basis = w->program.basis;
    const smc_model *model = basis->model;
    double *theta = w->path.point.theta;
    for (size_t v = 0; v < model->variables; v++) {
        w->best[v] = w->x[v] = smc_clamp(x[v], model->lower[v], model->upper[v]);
    }
    w->value = INFINITY;
    w->floor = -INFINITY;
    consider(w);
    for (size_t v = 0; v < w->program.unknowns; v++) {
        size_t column = v % basis->stride;
        theta[v] = column < basis->width && basis->redundant[column] ? w->theta[v] : 0;
    }
    smc_pieces_lp_restore(&w->program, theta, w->x);
    consider(w);
    smc_pieces_lp_whiten(&w->program, w->best, theta);
    smc_pieces_path_start(&w->path,
                          FIRST_COMPLEMENTARITY * smc_max(fabs(w->value), LEAST_FIRST_VALUE));
}

static double size_of(const workspace *w) {
    return smc_max(fabs(w->value), SMALLEST_VALUE);
}

/* Ends at the wanted gap, or once the path has gone well past it without closing it. The bound
 * is that of the most accurate iterate, since early ones may misjudge their reach. */
static smc_status follow(workspace *w, double accuracy) {
    smc_pieces_path *path = &w->path;
    double least = INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        SMC_TRY(smc_pieces_path_step(path, accuracy * size_of(w)));
        smc_pieces_lp_restore(&w->program, path->point.theta, w->x);
        consider(w);
        double uncertainty = path->complementarity + smc_pieces_path_doubt(path);
        if (uncertainty < least) {
            least = uncertainty;
            w->floor = smc_pieces_path_lower_bound(path);
        }
        double goal = accuracy * size_of(w);
        if (smc_max(w->value - w->floor, least) <= goal ||
            path->complementarity < LAST_COMPLEMENTARITY * goal) {
            break;
        }
    }
    return SMC_OK;
}

static smc_status solve(void *context, const smc_subproblem *subproblem, double *x, double *gap) {
    workspace *w = context;
    double accuracy = smc_max(subproblem->accuracy, BEST_ACCURACY);
    smc_pieces_lp_load(&w->program, subproblem, w->path.point.multiplier);
    start(w, x);
    if (follow(w, accuracy) == SMC_STOPPED) {
        return SMC_STOPPED;
    }
    double distance = fabs(w->value - w->floor);
    if (!(distance <= smc_max(accuracy, USELESS_GAP) * smc_max(fabs(w->value), 1))) {
        return SMC_NUMERICAL;
    }
    smc_pieces_lp_whiten(&w->program, w->best, w->theta);
    smc_pieces_lp_sink_idle(&w->program, w->theta, w->best);
    memcpy(x, w->best, w->program.basis->model->variables * sizeof *x);
    *gap = distance * smc_pieces_lp_unit(&w->program);
    return SMC_OK;
}

const smc_backend smc_pieces_backend = {
    .kind = SMC_BACKEND_INTERIOR_POINT,
    .accepts = accepts,
    .prepare = prepare,
    .release = smc_release_object,
    .open = open_workspace,
    .close = smc_release_object,
    .solve = solve,
};
