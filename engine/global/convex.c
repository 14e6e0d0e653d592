/* A model that leaves no choice is its own subproblem, and the check of that is the proof. */
#include "engine/global/proving.h"

static bool suits(const smc_proving *proving) {
    return proving->log2_selections == 0 && proving->job->solution->objective < INFINITY;
}

static smc_status prove(smc_proving *proving) {
    proving->job->settled = true;
    return smc_claim_critical(proving->job);
}

const smc_formulation_rules smc_convex_formulation = {"convex", suits, prove};
