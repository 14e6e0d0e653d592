/* Starts that follow a path of ever less convex models. */
#include "engine/families/general/search/moves.h"
#include "engine/local/rules.h"
#include "engine/model/rows.h"

#include <math.h>

#define PATH_ACCURACY 1e-4 /* of the subproblems on the way: only the last point must be exact */

/* Temperatures are in mean lags. A parent is reheated to between 1 and e^-REHEAT_RANGE. */
#define SOFT_STEPS 16
#define FIRST_HEAT 2
#define REHEAT_RANGE 2
#define COOLING 0.8
#define FIRST_SCATTER 0.3 /* units, so that fresh trials differ */

/* A weight falls from 1 to 0 as the form goes from mu / (mu + 1) of its cap to the inverse of that.
 * mu starts where no weight is 0 yet, times up to e^MU_RANGE, and grows by a factor drawn for each
 * trial. */
#define LEAST_MU 1e-4
#define MU_RANGE 2
#define LAST_MU 30
#define SLOWEST_GROWTH 1.25
#define FASTEST_GROWTH 1.6

/* The subproblem of the weights in `values`. */
static smc_status step_on_path(smc_selection_mover *w, smc_trial *trial) {
    smc_subproblem subproblem = {.dense = w->values, .accuracy = PATH_ACCURACY};
    trial->run.iterations++;
    return smc_descent_solve(w->descent, &subproblem, w->x, &(double){0});
}

/* A path that was stopped still has its point. */
static smc_status end_path(smc_selection_mover *w, smc_trial *trial, smc_status status) {
    return status == SMC_OK || status == SMC_STOPPED
               ? smc_trial_descend_from(trial, w->descent, w->x)
               : status;
}

smc_status smc_soften(smc_selection_mover *w, smc_trial *trial) {
    const smc_model *model = w->model;
    const double *parent = trial->parents[0];
    smc_draw_point(w, parent ? parent : model->origin,
                   parent || trial->index == 0 ? 0 : FIRST_SCATTER, &trial->random);
    double heat = parent ? exp(-REHEAT_RANGE * smc_uniform(&trial->random)) : FIRST_HEAT;
    smc_status status = SMC_OK;
    for (size_t step = 0; step < SOFT_STEPS && status == SMC_OK; step++) {
        smc_evaluate(w->evaluator, w->x, w->vertex, w->values);
        double temperature = heat * pow(COOLING, (double)step) * smc_mean_lag(w);
        for (size_t s = 0; s < model->terms; s++) {
            smc_softmin(w->values + smc_first_component(model, s), smc_component_count(model, s),
                        1 / temperature);
        }
        status = step_on_path(w, trial);
    }
    return end_path(w, trial, status);
}

static const smc_form *form_of(const smc_model *model, size_t term, size_t l) {
    return &model->tape.forms[model->general.forms[model->general.first[term] + l]];
}

/* The component that is not the cap. */
static smc_index capped_form(const smc_model *model, size_t term) {
    return form_of(model, term, 0)->count == 0;
}

bool smc_terms_are_capped(const smc_model *model) {
    bool capped = !smc_row_rules_of(model) && model->terms > 0;
    for (size_t s = 0; capped && s < model->terms; s++) {
        capped = smc_component_count(model, s) == 2 &&
                 form_of(model, s, 1 - capped_form(model, s))->count == 0;
    }
    return capped;
}

smc_status smc_start_uncapped(smc_selection_mover *w, smc_trial *trial) {
    for (size_t s = 0; s < w->model->terms; s++) {
        w->vertex[s] = capped_form(w->model, s);
    }
    smc_start start = {.method = SMC_METHOD_AM, .vertex = w->vertex, .random = &trial->random};
    return smc_trial_descend(trial, w->descent, &start);
}

/* How many times its cap a form is worth. Both are measured from its constant, its usual floor. */
static double overshoot(const smc_selection_mover *w, size_t term) {
    const double *pair = w->values + 2 * term;
    smc_index l = capped_form(w->model, term);
    double floor = form_of(w->model, term, l)->constant;
    return pair[1 - l] > floor    ? smc_max(pair[l] - floor, 0) / (pair[1 - l] - floor)
           : w->vertex[term] == l ? 0
                                  : INFINITY;
}

static double first_mu(const smc_selection_mover *w) {
    double most = 1;
    for (size_t s = 0; s < w->model->terms; s++) {
        most = smc_max(overshoot(w, s), most);
    }
    return smc_max(1 / (2 * most - 1), LEAST_MU);
}

/* Turns the values into weights. */
static void weigh_terms(smc_selection_mover *w, double mu) {
    for (size_t s = 0; s < w->model->terms; s++) {
        double *pair = w->values + 2 * s;
        smc_index l = capped_form(w->model, s);
        pair[l] = smc_clamp(sqrt(mu * (mu + 1) / overshoot(w, s)) - mu, 0, 1);
        pair[1 - l] = 1 - pair[l];
    }
}

smc_status smc_graduate(smc_selection_mover *w, smc_trial *trial) {
    smc_random *random = &trial->random;
    bool from_parent = trial->parents[0] && smc_below(random, 2) == 0;
    smc_draw_point(w, from_parent ? trial->parents[0] : w->model->origin, 0, random);
    double growth = SLOWEST_GROWTH + (FASTEST_GROWTH - SLOWEST_GROWTH) * smc_uniform(random);
    smc_evaluate(w->evaluator, w->x, w->vertex, w->values);
    double mu = first_mu(w) * exp(MU_RANGE * smc_uniform(random));
    smc_status status = SMC_OK;
    while (mu < LAST_MU && status == SMC_OK) {
        weigh_terms(w, mu);
        status = step_on_path(w, trial);
        smc_evaluate(w->evaluator, w->x, w->vertex, w->values);
        mu *= growth;
    }
    return end_path(w, trial, status);
}
