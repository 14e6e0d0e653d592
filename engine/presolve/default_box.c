#include "engine/presolve/default_box.h"

#include "engine/base/kernel.h"
#include "engine/claims/postsolve.h"
#include "engine/presolve/presolve.h"

#include <math.h>

#define DEFAULT_BOUND 1000 /* standard deviations of the target per one of the feature */

bool smc_set_default_box(smc_model *model) {
    smc_pieces *pieces = &model->pieces;
    pieces->default_box =
        pieces->width > 1 && pieces->convex + pieces->concave > 1 && !smc_pieces_have_ridge(pieces);
    for (size_t v = 0; pieces->default_box && v < model->variables; v++) {
        if ((v + 1) % pieces->width != 0) {
            model->upper[v] = DEFAULT_BOUND * model->unit[v];
            model->lower[v] = -model->upper[v];
        }
    }
    return pieces->default_box;
}

/* An exact fit is optimal in any box. */
static bool is_exact(const smc_model *model, const smc_solution *solution) {
    return solution->objective <= smc_slack(model, 0, 1e-6);
}

/* Whether a piece attains or nearly attains the maximum of its side in some row. */
static bool is_in_play(const smc_model *model, const smc_solution *solution, size_t piece) {
    const smc_pieces *pieces = &model->pieces;
    size_t width = pieces->width;
    size_t choices = smc_max_size(pieces->concave, 1);
    for (size_t s = 0; s < model->terms; s++) {
        const double *row = pieces->rows + s * width;
        size_t top = piece < pieces->convex ? solution->selection[s] / choices
                                            : pieces->convex + solution->selection[s] % choices;
        if (smc_dot(row, solution->x + piece * width, width) >=
            smc_dot(row, solution->x + top * width, width) - 1e-6 * model->scale) {
            return true;
        }
    }
    return false;
}

size_t smc_held_slope(const smc_model *model, const smc_solution *solution) {
    if (is_exact(model, solution)) {
        return SIZE_MAX;
    }
    size_t width = model->pieces.width;
    for (size_t piece = 0; piece * width < model->variables; piece++) {
        size_t held = SIZE_MAX;
        for (size_t v = piece * width; held == SIZE_MAX && v + 1 < (piece + 1) * width; v++) {
            held = fabs(solution->x[v]) >= (1 - 1e-6) * model->upper[v] ? v : SIZE_MAX;
        }
        if (held != SIZE_MAX && is_in_play(model, solution, piece)) {
            return held;
        }
    }
    return SIZE_MAX;
}

static void restore_event(void *context, const smc_event *event) {
    const smc_control *control = context;
    smc_event restored = *event;
    restored.lower_bound = smc_bound_outside_box(event->lower_bound);
    control->listener(control->listener_context, &restored);
}

smc_status smc_solve_in_default_box(const smc_model *model, const smc_options *options,
                                    const smc_control *control, smc_solution **solution) {
    if (!model->pieces.default_box) {
        return smc_solve_centered(model, options, control, solution);
    }
    smc_control inner = *control;
    inner.listener = control->listener ? restore_event : NULL;
    inner.listener_context = (void *)control;
    SMC_TRY(smc_solve_centered(model, options, &inner, solution));

    smc_solution *found = *solution;
    found->lower_bound = smc_bound_outside_box(found->lower_bound);
    for (size_t i = 0; i < found->trace_count; i++) {
        found->trace[i].lower_bound = smc_bound_outside_box(found->trace[i].lower_bound);
    }
    if (found->outcome == SMC_OUTCOME_SOLVED) {
        smc_claims_outside_box(model, options, smc_held_slope(model, found) != SIZE_MAX, found);
    }
    return SMC_OK;
}
