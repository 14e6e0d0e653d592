/* The relaxed iterations where rows times components is too large to store. Each term gives all its
 * weight to one component, drawn from the weights that the rule would give it. The subproblem is
 * then an unbiased estimate of the dense one, and with so many rows a close one. */
#include "engine/local/workspace.h"
#include "engine/model/visit.h"

#include <math.h>
#include <string.h>

typedef struct drawing {
    smc_descent *descent;
    const smc_rule *rule;
    smc_rule_step step;
    double *weights, *scratch; /* of one term */
    double gain;               /* of the weights that were replaced */
} drawing;

static void redraw_term(void *context, size_t s, const double *values, size_t count) {
    drawing *d = context;
    smc_descent *descent = d->descent;
    smc_term term = {values, d->weights, count, descent->selection[s]};
    memset(term.q, 0, count * sizeof *term.q);
    term.q[descent->vertex[s]] = 1;
    d->gain += descent->model->weight[s] * (values[descent->vertex[s]] - values[term.winner]);
    smc_update_term(d->rule, &d->step, &term, d->scratch);
    descent->vertex[s] = (smc_index)smc_draw(d->step.random, term.q, count, 1);
}

/* Stops as the dense iterations do: when the previous subproblem value less F is under the
 * tolerance. */
static smc_status run_rule(drawing *d, size_t limit) {
    smc_descent *descent = d->descent;
    const smc_model *model = descent->model;
    double previous_value = INFINITY;
    size_t patience = SMC_COLLAPSE_PATIENCE;
    while (descent->result.iterations < limit) {
        double objective = 0;
        const double *point = NULL;
        SMC_TRY(smc_descent_step(descent, (smc_subproblem){.vertex = descent->vertex}, NULL,
                                 &objective, &(double){0}));
        smc_descent_keep(descent, objective);
        bool stalled = !(previous_value - objective >= smc_descent_slack(descent, objective));
        bool collapsed = smc_descent_break_ties(descent, &point);
        if (stalled && !(collapsed && patience-- > 0)) {
            break;
        }
        d->step = smc_descent_rule_step(descent, d->rule);
        d->gain = 0;
        SMC_TRY(smc_visit_terms(model, point, 0, model->terms, descent->control, redraw_term, d));
        previous_value = objective + d->gain;
    }
    return SMC_OK;
}

smc_status smc_follow_rule_by_draws(smc_descent *descent, const smc_rule *rule, size_t limit) {
    size_t count = smc_component_count(descent->model, 0);
    smc_arena arena = {.budget = descent->control->budget};
    drawing d = {descent, rule, .weights = SMC_NEW(&arena, double, count),
                 .scratch = SMC_NEW(&arena, double, count)};
    smc_status status = arena.failed ? SMC_NO_MEMORY : run_rule(&d, limit);
    smc_arena_release(&arena);
    return status;
}
