/* The relaxed iterations of a start: r-AM under a weight rule, or DCA. */
#include "engine/base/kernel.h"
#include "engine/base/pace.h"
#include "engine/families/family.h"
#include "engine/local/blocks.h"
#include "engine/local/rules.h"
#include "engine/local/workspace.h"
#include "engine/model/gradient.h"
#include "engine/model/limits.h"
#include "engine/model/rows.h"

#include <math.h>

/* Past this many components, the weights and values of a model with rows would take over 64 MB. */
#define MOST_DENSE ((size_t)1 << 22)

/* Drawing or updating a weight costs about so many products. */
#define WEIGHT_WORK 16

static smc_status take_dense_arrays(smc_descent *descent) {
    const smc_model *model = descent->model;
    if (!descent->weights) {
        size_t widest = 0;
        for (size_t s = 0; s < model->terms; s++) {
            widest = smc_max_size(widest, smc_component_count(model, s));
        }
        size_t components = smc_first_component(model, model->terms);
        descent->weights = SMC_NEW(&descent->arena, double, components);
        descent->values = SMC_NEW(&descent->arena, double, components);
        descent->scratch = SMC_NEW(&descent->arena, double, widest);
    }
    return descent->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}

static smc_term term_of(const smc_descent *descent, size_t s) {
    size_t first = smc_first_component(descent->model, s);
    return (smc_term){descent->values + first, descent->weights + first,
                      smc_first_component(descent->model, s + 1) - first, descent->selection[s]};
}

/* Exponential draws over their sum are uniform on the simplex. */
static smc_status set_first_weights(smc_descent *descent, bool from_vertex) {
    smc_pace pace = {.control = descent->control};
    for (size_t s = 0; s < descent->model->terms; s++) {
        smc_term term = term_of(descent, s);
        double sum = 0;
        for (size_t l = 0; l < term.count; l++) {
            term.q[l] =
                from_vertex ? l == descent->vertex[s] : -log(smc_uniform(descent->start->random));
            sum += term.q[l];
        }
        for (size_t l = 0; l < term.count; l++) {
            term.q[l] /= sum;
        }
        if (smc_pace_stops(&pace, WEIGHT_WORK * term.count)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

/* The subproblem's value at the point evaluated last, less F there. */
static double total_gain(const smc_descent *descent) {
    double gain = 0;
    for (size_t s = 0; s < descent->model->terms; s++) {
        smc_term term = term_of(descent, s);
        gain += descent->model->weight[s] * smc_term_gain(&term);
    }
    return gain;
}

smc_rule_step smc_descent_rule_step(const smc_descent *descent, const smc_rule *rule) {
    return (smc_rule_step){
        .iteration = descent->result.iterations,
        .kappa = rule->schedule((double)descent->result.iterations),
        .unit = descent->model->scale,
        .softmin_mean = descent->job->options->softmin_mean,
        .random = descent->start->random,
    };
}

static smc_status update_weights(smc_descent *descent, const smc_rule *rule) {
    smc_rule_step step = smc_descent_rule_step(descent, rule);
    smc_pace pace = {.control = descent->control};
    for (size_t s = 0; s < descent->model->terms; s++) {
        smc_term term = term_of(descent, s);
        smc_update_term(rule, &step, &term, descent->scratch);
        if (smc_pace_stops(&pace, WEIGHT_WORK * term.count)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

bool smc_descent_collapsed(smc_descent *descent, const double *x, const smc_index *selection) {
    const smc_model *model = descent->model;
    if (smc_family_of(model)->descent.self_parting &&
        smc_blocks_share_terms(model, selection, descent->spare)) {
        return false;
    }
    return smc_find_spare_blocks(model, x, NULL, descent->spare);
}

bool smc_descent_break_ties(smc_descent *descent, const double **point) {
    *point = descent->x;
    if (!smc_find_spare_blocks(descent->model, descent->x, NULL, descent->spare)) {
        return false;
    }
    if (smc_descent_collapsed(descent, descent->x, descent->selection)) {
        smc_separate_blocks(descent->model, descent->x, NULL, descent->spare,
                            descent->start->random, descent->separated);
        smc_evaluate(descent->evaluator, descent->separated, descent->selection, descent->values);
        *point = descent->separated;
    }
    return true;
}

static smc_status step(smc_descent *descent, smc_subproblem subproblem, double *values,
                       double *objective) {
    double gap = 0;
    SMC_TRY(smc_descent_step(descent, subproblem, values, objective, &gap));
    smc_descent_keep(descent, *objective);
    return SMC_OK;
}

/* Stops when the previous subproblem value less F is under the tolerance, as in the paper, or when
 * an inexact solve returns a point that is worse for the current Q than the one before it. */
static smc_status run_rule(smc_descent *descent, const smc_rule *rule, size_t limit) {
    double previous_value = INFINITY;
    double value_to_beat = INFINITY;
    size_t patience = SMC_COLLAPSE_PATIENCE;
    while (descent->result.iterations < limit) {
        double objective = 0;
        SMC_TRY(step(descent, (smc_subproblem){.dense = descent->weights}, descent->values,
                     &objective));
        double value = objective + total_gain(descent);
        double slack = smc_descent_slack(descent, objective);
        bool stalled = !(previous_value - objective >= slack && value <= value_to_beat + slack);
        bool collapsed = smc_descent_break_ties(descent, &(const double *){NULL});
        if (stalled && !(collapsed && patience-- > 0)) {
            break;
        }
        SMC_TRY(update_weights(descent, rule));
        previous_value = value;
        value_to_beat = collapsed ? INFINITY : objective + total_gain(descent);
    }
    return SMC_OK;
}

/* F = f1 - f2, where f1 has every component and f2 those that lose. DCA minimises f1 less the
 * linearisation of f2: a subproblem with all weights 1 and a tilt, which goes to
 * descent->separated. */
static smc_status linearize_losers(smc_descent *descent) {
    SMC_TRY(smc_sum_gradient(descent->model, descent->x, NULL, descent->selection, descent->control,
                             descent->separated));
    for (size_t j = 0; j < descent->model->variables; j++) {
        descent->separated[j] = -descent->separated[j];
    }
    return SMC_OK;
}

static smc_status run_dca(smc_descent *descent, smc_subproblem first, size_t limit) {
    double previous = descent->result.objective;
    if (previous == INFINITY) {
        SMC_TRY(step(descent, first, NULL, &previous));
    }
    while (descent->result.iterations < limit) {
        smc_descent_break_ties(descent, &(const double *){NULL});
        SMC_TRY(linearize_losers(descent));
        double objective = 0;
        smc_status status =
            step(descent, (smc_subproblem){.tilt = descent->separated}, NULL, &objective);
        /* Where the tilt cancels a cost, rounding decides whether a direction descends. So no
         * verdict is taken from it: the `am` steps that follow have no tilt. */
        if (status == SMC_UNBOUNDED || status == SMC_NUMERICAL) {
            break;
        }
        SMC_TRY(status);
        if (!(previous - objective >= smc_descent_slack(descent, objective))) {
            break;
        }
        previous = objective;
    }
    return SMC_OK;
}

smc_status smc_explore(smc_descent *descent, bool from_vertex, size_t limit) {
    smc_method method =
        smc_weights_are_limited(descent->model) ? SMC_METHOD_AM : descent->start->method;
    const smc_rule *rule = smc_rule_of(method);
    bool dca = method == SMC_METHOD_DCA && !smc_family_of(descent->model)->descent.affine;
    if (from_vertex && !rule && !dca) {
        return SMC_OK;
    }
    const smc_model *model = descent->model;
    if (smc_row_rules_of(model) && smc_first_component(model, model->terms) > MOST_DENSE) {
        for (size_t s = 0; !from_vertex && s < model->terms; s++) {
            descent->vertex[s] =
                (smc_index)smc_below(descent->start->random, smc_component_count(model, s));
        }
        return rule
                   ? smc_follow_rule_by_draws(descent, rule, limit)
                   : run_dca(descent, (smc_subproblem){.vertex = descent->vertex}, dca ? limit : 1);
    }
    SMC_TRY(take_dense_arrays(descent));
    SMC_TRY(set_first_weights(descent, from_vertex));
    if (rule) {
        return run_rule(descent, rule, limit);
    }
    return run_dca(descent, (smc_subproblem){.dense = descent->weights}, dca ? limit : 1);
}
