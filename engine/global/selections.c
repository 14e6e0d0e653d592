/* The paper's formulations, which branch on the choice of components: see engine/mip. */
#include "engine/global/bounds.h"
#include "engine/mip/mip.h"
#include "engine/model/rows.h"

#include <math.h>

/* `auto` does not spell out more coefficients than this. */
#define LARGEST_EXPANSION 4e6

/* The trials of `auto`: enumeration's in nodes times entries of the tape, and the perspective
 * model's in nodes, on a tape of at most so many entries. */
#define ENUMERATION_TRIAL 2e6
#define PERSPECTIVE_TRIAL 30
#define LARGEST_PERSPECTIVE 50000

static const char *const names[] = {
    [SMC_FORMULATION_BIG_M] = "big_m",
    [SMC_FORMULATION_PERSPECTIVE] = "perspective",
    [SMC_FORMULATION_ENUMERATE] = "enumerate",
};

typedef struct listener {
    smc_proving *proving;
    bool scaled;
    smc_status status; /* of the descents */
} listener;

static double take_point(void *context, const double *x) {
    listener *self = context;
    if (self->status == SMC_OK) {
        self->status = smc_proving_offer(self->proving, x);
    }
    if (self->status != SMC_OK || smc_job_target_reached(self->proving->job)) {
        return -INFINITY; /* nothing more is wanted */
    }
    return self->scaled ? INFINITY : self->proving->job->solution->objective;
}

static void take_bound(void *context, double bound) {
    const listener *self = context;
    smc_proving_report(self->proving, bound);
}

static smc_mip_problem pose(listener *self, smc_formulation formulation) {
    const smc_proving *proving = self->proving;
    const smc_bound_rules *rules = smc_bound_rules_of(proving->model);
    return (smc_mip_problem){
        .model = proving->general,
        .lower = proving->domain,
        .upper = proving->domain + proving->model->variables,
        .formulation = formulation,
        .cutoff = self->scaled ? INFINITY : proving->job->solution->objective,
        .slack = smc_proving_slack(proving),
        .big_m_scale = proving->job->options->big_m_scale,
        .must_win = self->scaled || !rules->sure_winners ? 0 : rules->sure_winners(proving->model),
        .found = take_point,
        .bounded = self->scaled ? NULL : take_bound,
        .context = self,
    };
}

/* `work_limit` is in nodes, 0 for none. `*bound` gets this search's own bound. */
static smc_status search(smc_proving *proving, smc_formulation formulation, size_t work_limit,
                         double *bound) {
    smc_job *job = proving->job;
    SMC_TRY(smc_proving_expand(proving));
    if (formulation != SMC_FORMULATION_ENUMERATE && !smc_proving_has_box(proving)) {
        return SMC_UNSUPPORTED;
    }
    double *x = SMC_NEW(&proving->arena, double, job->model->variables);
    if (!x) {
        return SMC_NO_MEMORY;
    }
    smc_proving_incumbent(proving, x);
    listener self = {.proving = proving, .scaled = job->options->big_m_scale < 1};
    smc_mip_problem problem = pose(&self, formulation);
    problem.work_limit = work_limit;
    smc_mip_result result;
    smc_status status = smc_mip_solve(&problem, &job->control, x, &result);
    smc_give_back(&proving->arena, x);
    job->solution->proof.nodes += result.nodes;
    job->solution->proof.formulation = names[formulation];
    *bound = result.bound;
    if (self.scaled) {
        job->solution->proof.scaled_value = isfinite(result.value) ? result.value : NAN;
    } else if (self.status != SMC_UNBOUNDED) {
        smc_proving_conclude(proving, result.bound);
    }
    return self.status == SMC_OK ? status : self.status;
}

static smc_status search_to_end(smc_proving *proving, smc_formulation formulation) {
    double bound = 0;
    return search(proving, formulation, 0, &bound);
}

static smc_status as_asked(smc_proving *proving) {
    const smc_options *options = proving->job->options;
    return search_to_end(proving,
                         options->big_m_scale < 1 ? SMC_FORMULATION_BIG_M : options->formulation);
}

static smc_status by_big_m(smc_proving *proving) {
    return search_to_end(proving, SMC_FORMULATION_BIG_M);
}

/* Enumeration has the cheapest nodes and the perspective model the strongest, by orders of
 * magnitude each. Both get a trial, and the one with the higher bound goes on. */
static smc_status by_trial(smc_proving *proving) {
    SMC_TRY(smc_proving_expand(proving));
    size_t entries = proving->general->tape.entry_count;
    if (!smc_proving_has_box(proving) || entries > LARGEST_PERSPECTIVE) {
        return search_to_end(proving, SMC_FORMULATION_ENUMERATE);
    }
    double cheap = -INFINITY;
    double strong = -INFINITY;
    size_t nodes = (size_t)(ENUMERATION_TRIAL / (double)(entries + 100));
    SMC_TRY(search(proving, SMC_FORMULATION_ENUMERATE, nodes, &cheap));
    if (!smc_proving_is_over(proving)) {
        SMC_TRY(search(proving, SMC_FORMULATION_PERSPECTIVE, PERSPECTIVE_TRIAL, &strong));
    }
    if (smc_proving_is_over(proving)) {
        return SMC_OK;
    }
    return search_to_end(proving,
                         strong > cheap ? SMC_FORMULATION_PERSPECTIVE : SMC_FORMULATION_ENUMERATE);
}

static bool fits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    if (!smc_row_rules_of(model)) {
        return true;
    }
    double size = (double)model->terms * (double)model->variables;
    double copies = smc_layout_of(model).separate ? 1 : (double)smc_component_count(model, 0);
    return size * copies <= LARGEST_EXPANSION;
}

const smc_formulation_rules smc_asked_formulation = {NULL, NULL, as_asked};
const smc_formulation_rules smc_trial_formulation = {NULL, fits, by_trial};
const smc_formulation_rules smc_big_m_formulation = {NULL, fits, by_big_m};
