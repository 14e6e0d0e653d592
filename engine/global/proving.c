#include "engine/global/proving.h"

#include "engine/families/family.h"
#include "engine/global/bounds.h"
#include "engine/global/domain.h"
#include "engine/global/symmetry.h"
#include "engine/model/ranges.h"
#include "engine/model/rows.h"

#include <math.h>
#include <string.h>

#define SMALLEST_GAP 1e-11 /* below this, rounding keeps a search from ending */
#define REPORTED_SHARE 0.1 /* of the gap */
#define FEW_SELECTIONS 48  /* log2 */

const smc_bound_rules *smc_bound_rules_of(const smc_model *model) {
    return smc_family_of(model)->bounds;
}

static double count_selections(const smc_model *model) {
    double sum = 0;
    for (size_t s = 0; s < model->terms; s++) {
        sum += model->weight[s] > 0 ? log2((double)smc_component_count(model, s)) : 0;
    }
    return sum;
}

/* The first bound: each part of F at its least. In the families with rows that is 0. */
static smc_status take_floors(smc_proving *proving) {
    const smc_model *model = proving->model;
    smc_ranges *ranges = NULL;
    SMC_TRY(smc_ranges_open(&model->tape, proving->arena.budget, &ranges));
    smc_ranges_set_box(ranges, model->lower, model->upper);
    proving->main_floor = smc_form_range(ranges, model->main).low;
    smc_sum floor = {{proving->main_floor}, 0};
    for (size_t s = 0; s < model->terms && !smc_row_rules_of(model); s++) {
        smc_sum_add(&floor, smc_round_down(smc_term_floor(model, ranges, s)));
    }
    smc_ranges_close(ranges);
    if (proving->job->options->big_m_scale >= 1) {
        smc_claim_bound(proving->job, smc_sum_ball(&floor));
    }
    return SMC_OK;
}

smc_status smc_proving_open(smc_proving *proving, smc_job *job) {
    *proving = (smc_proving){
        .arena = {.budget = job->control.budget},
        .job = job,
        .log2_selections = count_selections(job->model),
    };
    SMC_TRY(smc_change_variables(job->model, job->options, &proving->arena, &proving->change));
    const smc_model *model = proving->model = proving->change.model;
    proving->domain = SMC_NEW(&proving->arena, double, 2 * model->variables);
    proving->point = SMC_NEW(&proving->arena, double, model->variables);
    if (proving->arena.failed) {
        return SMC_NO_MEMORY;
    }
    memcpy(proving->domain, model->lower, model->variables * sizeof(double));
    memcpy(proving->domain + model->variables, model->upper, model->variables * sizeof(double));
    proving->symmetric = smc_is_symmetric(model);
    smc_narrow_to_data(model, proving->domain);
    SMC_TRY(take_floors(proving));
    return smc_descent_open(job, &job->control, &proving->descent);
}

void smc_proving_close(smc_proving *proving) {
    smc_descent_close(proving->descent);
    smc_model_destroy(proving->general);
    smc_change_release(&proving->change);
    smc_arena_release(&proving->arena);
}

/* V_C depends on the box and does not share F's minimisers, so it keeps every bound that the user
 * gave. */
static void restore_given_bounds(smc_proving *proving) {
    const smc_model *model = proving->model;
    double *upper = proving->domain + model->variables;
    for (size_t j = 0; j < model->variables; j++) {
        proving->domain[j] = isfinite(model->lower[j]) ? model->lower[j] : proving->domain[j];
        upper[j] = isfinite(model->upper[j]) ? model->upper[j] : upper[j];
    }
}

static smc_status tighten(smc_proving *proving, smc_model *general) {
    const smc_job *job = proving->job;
    double objective = job->solution->objective;
    double level = objective + smc_slack(general, objective, 1e-3);
    SMC_TRY(smc_tighten_bounds(general, level, &job->control, proving->domain));
    smc_narrow_to_data(proving->model, proving->domain);
    if (job->options->big_m_scale < 1) {
        restore_given_bounds(proving);
        return SMC_OK;
    }
    return smc_add_cuts(proving->model, general);
}

smc_status smc_proving_expand(smc_proving *proving) {
    if (proving->general) {
        return SMC_OK;
    }
    smc_model *general = NULL;
    const smc_bound_rules *rules = smc_bound_rules_of(proving->model);
    const smc_control *control = &proving->job->control;
    SMC_TRY(rules->expand ? rules->expand(proving->model, control, &general)
                          : smc_model_expand(proving->model, NULL, control, &general));
    smc_status status = tighten(proving, general);
    if (status == SMC_OK) {
        proving->general = general;
    } else {
        smc_model_destroy(general);
    }
    return status;
}

bool smc_proving_has_box(smc_proving *proving) {
    smc_proof *proof = &proving->job->solution->proof;
    proof->variable = smc_first_unbounded(proving->domain, proving->model->variables);
    proof->needs_bound = proof->variable < proving->model->variables;
    return !proof->needs_bound;
}

bool smc_proving_is_over(const smc_proving *proving) {
    return smc_job_gap_closed(proving->job) || smc_job_target_reached(proving->job);
}

double smc_proving_slack(const smc_proving *proving) {
    const smc_job *job = proving->job;
    double gap = fmax(0.9 * job->options->gap, SMALLEST_GAP);
    return smc_slack(proving->model, job->solution->objective, gap);
}

size_t smc_proving_patience(const smc_proving *proving, size_t nodes) {
    return proving->log2_selections <= FEW_SELECTIONS ? nodes : 0;
}

void smc_proving_incumbent(const smc_proving *proving, double *x) {
    memcpy(x, proving->job->solution->x, proving->model->variables * sizeof *x);
    smc_change_forward(&proving->change, x);
}

static const double *for_job(smc_proving *proving, const double *x) {
    memcpy(proving->point, x, proving->model->variables * sizeof *x);
    smc_change_backward(&proving->change, proving->point);
    return proving->point;
}

smc_status smc_proving_descend(smc_proving *proving, const double *x) {
    smc_status status = smc_descend_and_offer(proving->job, proving->descent, for_job(proving, x));
    bool harmless = status == SMC_NUMERICAL || status == SMC_ABORTED || status == SMC_INFEASIBLE;
    return harmless ? SMC_OK : status;
}

smc_status smc_proving_offer(smc_proving *proving, const double *x) {
    const smc_solution *solution = proving->job->solution;
    double before = solution->objective;
    bool gained = smc_job_offer(proving->job, for_job(proving, x)) &&
                  before - solution->objective > smc_proving_slack(proving) / 10;
    return gained ? smc_proving_descend(proving, x) : SMC_OK;
}

/* An incumbent keeps its constraints to a tolerance only, so a bound can be above it by a little.
 * One that is far above says that no point keeps them exactly, which is no word on this one. */
void smc_proving_conclude(smc_proving *proving, double bound) {
    double objective = proving->job->solution->objective;
    double error = smc_slack(proving->model, fabs(objective) + proving->model->scale, 1e-3);
    if (bound < objective + error) {
        double parts = isfinite(proving->main_floor) ? fabs(proving->main_floor) : 0;
        double rounding = smc_rounding_error(parts + fabs(bound), 2); /* of adding that floor */
        smc_claim_bound(proving->job, (smc_ball){bound, proving->change.error + rounding});
    }
}

void smc_proving_report(smc_proving *proving, double bound) {
    const smc_solution *solution = proving->job->solution;
    double gap = solution->objective - solution->lower_bound;
    if (solution->lower_bound == -INFINITY ||
        bound - solution->lower_bound > REPORTED_SHARE * gap) {
        smc_proving_conclude(proving, bound);
    }
}
