/* A perfect fit ties in countless ways, none of which matters: nothing can be lower. */
#include "engine/base/rounding.h"
#include "engine/certify/provers.h"
#include "engine/model/ranges.h"
#include "engine/model/rows.h"

#include <math.h>

/* Distances, losses and penalties are never negative, so only a cap can be. */
static double floor_of_term(const smc_model *model, const smc_ranges *ranges, size_t term) {
    if (smc_row_rules_of(model)) {
        return fmin(0, smc_layout_of(model).cap);
    }
    double floor = INFINITY;
    for (size_t c = model->general.first[term]; c < model->general.first[term + 1]; c++) {
        floor = fmin(floor, smc_form_range(ranges, model->general.forms[c]).low);
    }
    return floor;
}

static smc_status examine(const smc_candidate *candidate, smc_finding *finding) {
    const smc_model *model = candidate->job->model;
    smc_ranges *ranges = NULL;
    SMC_TRY(smc_ranges_open(&model->tape, candidate->control->budget, &ranges));
    smc_ranges_set_box(ranges, candidate->lower, candidate->upper);
    smc_sum floor = {{smc_form_range(ranges, model->main).low}, 0};
    for (size_t s = 0; s < model->terms; s++) {
        smc_sum_add_ball(&floor, model->weight[s], smc_exactly(floor_of_term(model, ranges, s)));
    }
    smc_ranges_close(ranges);
    if (fmax(smc_sum_low(&floor), candidate->job->solution->lower_bound) >=
        candidate->objective - candidate->slack) {
        finding->verdict = SMC_PROVED;
    }
    return SMC_OK;
}

static bool accepts(const smc_candidate *candidate) {
    (void)candidate;
    return true;
}

const smc_prover smc_floor_prover = {"bound", accepts, examine};
