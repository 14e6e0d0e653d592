/* Branching on x itself: its cost grows with the variables, and only linearly with the terms. */
#include "engine/global/bounds.h"
#include "engine/global/boxes/search.h"

#define MOST_VARIABLES 12
#define PATIENCE 50000 /* nodes */

/* A variable costs about as many nodes as three choices between two components. */
static bool suits(const smc_proving *proving) {
    size_t variables = proving->model->variables;
    return variables <= MOST_VARIABLES && 3 * ((double)variables - 3) <= proving->log2_selections;
}

static smc_status take_point(smc_box_search *search, const double *x, double value) {
    (void)value;
    smc_proving *proving = search->context;
    smc_status status = smc_proving_offer(proving, x);
    search->cutoff = proving->job->solution->objective;
    search->slack = smc_proving_slack(proving);
    if (smc_job_target_reached(proving->job)) {
        search->node_limit = search->nodes;
    }
    return status;
}

static void take_bound(smc_box_search *search) {
    smc_proving_report(search->context, search->bound);
}

static smc_status make_minorant(smc_proving *proving, smc_minorant **minorant) {
    const smc_model *model = proving->model;
    smc_subject subject = {
        .model = model,
        .domain = proving->domain,
        .guess = proving->point,
        .ordered = proving->symmetric,
        .control = &proving->job->control,
    };
    smc_proving_incumbent(proving, proving->point);
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    SMC_TRY(rules->minorant ? rules->minorant(&subject, minorant) : SMC_OK);
    if (*minorant) {
        return SMC_OK;
    }
    SMC_TRY(smc_proving_expand(proving));
    subject.model = proving->general;
    return smc_proving_has_box(proving) ? smc_general_minorant(&subject, minorant)
                                        : SMC_UNSUPPORTED;
}

static smc_status prove(smc_proving *proving) {
    smc_job *job = proving->job;
    smc_box_search search = {
        .cutoff = job->solution->objective,
        .slack = smc_proving_slack(proving),
        .node_limit = smc_proving_patience(proving, PATIENCE),
        .found = take_point,
        .bounded = take_bound,
        .context = proving,
    };
    smc_status status = make_minorant(proving, &search.minorant);
    if (status == SMC_OK) {
        status = smc_search_boxes(&search, &job->control);
        job->solution->proof.nodes += search.nodes;
        smc_proving_conclude(proving, search.bound);
    }
    smc_minorant_destroy(search.minorant);
    return status;
}

const smc_formulation_rules smc_spatial_formulation = {"spatial", suits, prove};
