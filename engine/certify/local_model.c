/* The paper's local model: the active components alone, spelled out and minimised over the box. */
#include "engine/certify/provers.h"
#include "engine/mip/mip.h"

#include <math.h>
#include <string.h>

/* Up to this degeneracy factor, enumeration is cheaper than a mixed-integer program. */
#define FEW_SELECTIONS 64

/* A brief try takes on models of up to this many terms times variables, for so many nodes. */
#define BRIEF_SIZE 5000
#define BRIEF_NODES 100

static smc_status expand_active(const smc_candidate *candidate, smc_model **local) {
    const smc_model *model = candidate->job->model;
    const smc_ties *ties = candidate->ties;
    smc_arena arena = {.budget = candidate->control->budget};
    bool *keep = SMC_NEW(&arena, bool, smc_first_component(model, model->terms));
    if (!keep) {
        return SMC_NO_MEMORY;
    }
    for (size_t s = 0; s < model->terms; s++) {
        keep[smc_first_component(model, s) + ties->winner[s]] = true;
    }
    for (size_t i = 0; i < ties->count; i++) {
        for (size_t at = ties->first[i]; at < ties->first[i + 1]; at++) {
            keep[smc_first_component(model, ties->terms[i]) + ties->components[at]] = true;
        }
    }
    smc_status status = smc_model_expand(model, keep, candidate->control, local);
    smc_arena_release(&arena);
    return status;
}

/* The search may lower its cutoff by its own slack and go on, so it gets half of ours. */
static smc_status examine(const smc_candidate *candidate, smc_formulation formulation,
                          smc_finding *finding) {
    smc_model *local = NULL;
    SMC_TRY(expand_active(candidate, &local));
    smc_mip_problem problem = {
        .model = local,
        .lower = candidate->lower,
        .upper = candidate->upper,
        .formulation = formulation,
        .cutoff = candidate->objective,
        .slack = 0.49 * candidate->slack,
        .first_only = true,
        .work_limit = candidate->allowance < INFINITY ? BRIEF_NODES : 0,
        .big_m_scale = 1,
    };
    smc_mip_result result;
    memcpy(finding->point, candidate->x, local->variables * sizeof *finding->point);
    smc_status status = smc_mip_solve(&problem, candidate->control, finding->point, &result);
    smc_model_destroy(local);
    finding->spent = 10 * (double)result.nodes;
    if (result.bound >= candidate->objective - candidate->slack) {
        finding->verdict = SMC_PROVED;
    } else if (result.value < candidate->objective) {
        finding->verdict = SMC_BETTER_POINT;
    }
    return status;
}

static smc_status examine_by_pruning(const smc_candidate *candidate, smc_finding *finding) {
    return examine(candidate, SMC_FORMULATION_ENUMERATE, finding);
}

static smc_status examine_by_micp(const smc_candidate *candidate, smc_finding *finding) {
    return examine(candidate, SMC_FORMULATION_BIG_M, finding);
}

static bool is_affordable(const smc_candidate *candidate) {
    const smc_model *model = candidate->job->model;
    double size = (double)model->terms * (double)model->variables + (double)model->tape.entry_count;
    return candidate->allowance == INFINITY || (size <= BRIEF_SIZE && candidate->allowance > 1);
}

static bool prefers_enumeration(const smc_candidate *candidate) {
    smc_certify_method method = candidate->job->options->certify.method;
    return method == SMC_CERTIFY_AUTO ? candidate->ties->log10_degeneracy <= log10(FEW_SELECTIONS)
                                      : method == SMC_CERTIFY_ENUMERATE;
}

static bool accepts_pruning(const smc_candidate *candidate) {
    return is_affordable(candidate) && prefers_enumeration(candidate);
}

static bool accepts_micp(const smc_candidate *candidate) {
    return is_affordable(candidate) && !prefers_enumeration(candidate);
}

const smc_prover smc_pruning_prover = {"enumerate", accepts_pruning, examine_by_pruning};
const smc_prover smc_micp_prover = {"micp", accepts_micp, examine_by_micp};
