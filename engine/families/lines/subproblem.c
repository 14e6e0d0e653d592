/* Free lines with a smooth loss do not interact: each is a least-squares fit, or a few of them. */
#include "engine/base/kernel.h"
#include "engine/base/pace.h"
#include "engine/families/lines/family.h"
#include "engine/families/lines/normal.h"

#include <math.h>
#include <string.h>

#define MAX_ITERATIONS 200
#define BEST_ACCURACY 1e-13
#define LEAST_CAUTION 1e-12

/* Beyond this a dense matrix over the features is no longer the cheap way. */
#define MOST_COLUMNS 2000

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_equations normal;
    double *step, *trial;
} workspace;

static bool accepts(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    bool smooth = smc_model_is_plain(model) &&
                  lines->width - lines->sparse.levels <= MOST_COLUMNS &&
                  !smc_loss_of(lines)->is.polyhedral;
    for (size_t v = 0; smooth && v < model->variables; v++) {
        smooth = lines->l1[v % lines->width] == 0 && model->lower[v] == -INFINITY &&
                 model->upper[v] == INFINITY;
    }
    return smooth;
}

static smc_status open_workspace(const void *shared, const smc_control *control, void **opened) {
    const smc_model *model = shared;
    workspace *w = SMC_NEW_OBJECT(control->budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = model;
    w->normal = smc_equations_create(model, control, &w->arena);
    w->step = SMC_NEW(&w->arena, double, model->lines.width);
    w->trial = SMC_NEW(&w->arena, double, model->lines.width);
    return smc_hand_over(w, opened);
}

/* Newton's method. A step that fails is tried again with more caution, and at full caution it
 * cannot fail but by rounding. For least squares the matrix is factorised once, and the steps
 * after the first are iterative refinement. */
static smc_status fit_line(workspace *w, const smc_fit *fit, double accuracy, double *line,
                           double *gap) {
    smc_equations *normal = &w->normal;
    size_t width = w->model->lines.width;
    bool quadratic = smc_loss_of(&w->model->lines)->is.quadratic;
    smc_curving curving = {.wanted = true, .caution = quadratic ? 0 : 1e-3};
    SMC_TRY(smc_equations_build(normal, fit, line, curving));
    curving.wanted = !quadratic;
    for (size_t i = 0; i < MAX_ITERATIONS; i++) {
        double value = normal->value;
        double promised = smc_equations_step(normal, w->step);
        /* Only an incautious model tells how far the minimum is. Its tail can be exponential. */
        bool informed = curving.caution <= LEAST_CAUTION;
        *gap = informed ? 2 * promised : INFINITY;
        bool close = promised <= smc_slack(w->model, value, smc_max(accuracy, BEST_ACCURACY));
        if (close && informed) {
            break;
        }
        memcpy(w->trial, line, width * sizeof *line);
        smc_axpy(1, w->step, w->trial, width);
        double caution = curving.caution;
        curving.caution =
            close ? LEAST_CAUTION : smc_max(caution / 10, quadratic ? 0 : LEAST_CAUTION);
        smc_status status = smc_equations_build(normal, fit, w->trial, curving);
        if (status == SMC_OK && (normal->value < value || close)) {
            memcpy(line, w->trial, width * sizeof *line);
        } else if (status == SMC_STOPPED || quadratic || caution == 1) {
            return status == SMC_STOPPED ? status : SMC_OK;
        } else {
            curving.caution = smc_min(1, caution * 30);
            SMC_TRY(smc_equations_build(normal, fit, line, curving));
        }
    }
    return SMC_OK;
}

static smc_status solve(void *opened, const smc_subproblem *subproblem, double *x, double *gap) {
    workspace *w = opened;
    const smc_lines *lines = &w->model->lines;
    *gap = 0;
    smc_pace pace = {.control = w->normal.control};
    for (size_t l = 0; l < lines->count; l++) {
        SMC_TRY(smc_pace_stops(&pace, (w->model->terms + lines->width) * lines->width) ? SMC_STOPPED
                                                                                       : SMC_OK);
        smc_fit fit = {
            .line = l,
            .vertex = subproblem->vertex,
            .dense = subproblem->dense,
            .tilt = subproblem->tilt ? subproblem->tilt + l * lines->width : NULL,
        };
        double line_gap = 0;
        SMC_TRY(fit_line(w, &fit, subproblem->accuracy, x + l * lines->width, &line_gap));
        *gap += line_gap;
    }
    return SMC_OK;
}

const smc_backend smc_lines_backend = {
    .kind = SMC_BACKEND_CLOSED_FORM,
    .accepts = accepts,
    .prepare = smc_share_model,
    .open = open_workspace,
    .close = smc_release_object,
    .solve = solve,
};
