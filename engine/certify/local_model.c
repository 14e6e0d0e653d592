/* The paper's local model: the active components alone, spelled out and minimised over the box. */
#include "engine/certify/provers.h"
#include "engine/mip/mip.h"
#include "engine/model/ranges.h"
#include "engine/model/rows.h"

#include <math.h>
#include <string.h>

/* Up to this degeneracy factor, enumeration is cheaper than a mixed-integer program. */
#define FEW_SELECTIONS 64

/* A brief try takes on models of up to this many terms times variables, and ends after trials. */
#define BRIEF_SIZE 5000
#define TRIAL_NODES 100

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
static smc_status search(const smc_candidate *candidate, const smc_model *local,
                         smc_formulation formulation, size_t nodes, smc_finding *finding,
                         double *bound) {
    smc_mip_problem problem = {
        .model = local,
        .lower = candidate->lower,
        .upper = candidate->upper,
        .formulation = formulation,
        .cutoff = candidate->objective,
        .slack = 0.49 * candidate->slack,
        .first_only = true,
        .work_limit = nodes,
        .big_m_scale = 1,
    };
    smc_mip_result result;
    memcpy(finding->point, candidate->x, local->variables * sizeof *finding->point);
    smc_status status = smc_mip_solve(&problem, candidate->control, finding->point, &result);
    finding->spent += 10 * (double)result.nodes;
    *bound = result.bound;
    if (result.bound >= candidate->objective - candidate->slack) {
        finding->verdict = SMC_PROVED;
    } else if (result.value < candidate->objective - problem.slack) {
        finding->verdict = SMC_BETTER_POINT;
    }
    return status;
}

/* Big-M nodes are cheap, and the perspective's are tight where the convex part has a kink at the
 * candidate. Each gets a short trial, and the one with the higher bound goes on. */
static smc_status race(const smc_candidate *candidate, const smc_model *local,
                       smc_finding *finding) {
    double by_big_m = 0;
    double by_hull = 0;
    SMC_TRY(search(candidate, local, SMC_FORMULATION_BIG_M, TRIAL_NODES, finding, &by_big_m));
    if (finding->verdict != SMC_UNDECIDED) {
        return SMC_OK;
    }
    SMC_TRY(
        search(candidate, local, SMC_FORMULATION_PERSPECTIVE, TRIAL_NODES / 10, finding, &by_hull));
    if (finding->verdict != SMC_UNDECIDED || candidate->allowance < INFINITY) {
        return SMC_OK;
    }
    bool hull = 2 * (candidate->objective - by_hull) < candidate->objective - by_big_m;
    return search(candidate, local, hull ? SMC_FORMULATION_PERSPECTIVE : SMC_FORMULATION_BIG_M, 0,
                  finding, &by_hull);
}

static smc_status prune(const smc_candidate *candidate, const smc_model *local,
                        smc_finding *finding) {
    double bound = 0;
    size_t nodes = candidate->allowance < INFINITY ? TRIAL_NODES : 0;
    return search(candidate, local, SMC_FORMULATION_ENUMERATE, nodes, finding, &bound);
}

/* The most that spelling out the rows can have changed the local model on the box. */
static smc_status doubt_expansion(const smc_candidate *candidate, const smc_model *local,
                                  double *doubt) {
    smc_ranges *ranges = NULL;
    SMC_TRY(smc_ranges_open(&local->tape, candidate->control->budget, &ranges));
    smc_ranges_set_box(ranges, candidate->lower, candidate->upper);
    *doubt = smc_form_doubt(ranges, local->main);
    for (size_t s = 0; s < local->terms; s++) {
        for (size_t c = local->general.first[s]; c < local->general.first[s + 1]; c++) {
            *doubt += local->weight[s] * smc_form_doubt(ranges, local->general.forms[c]);
        }
    }
    smc_ranges_close(ranges);
    return SMC_OK;
}

static smc_status examine(const smc_candidate *candidate, bool by_micp, smc_finding *finding) {
    smc_model *local = NULL;
    SMC_TRY(expand_active(candidate, &local));
    smc_candidate narrowed = *candidate;
    double doubt = 0;
    smc_status status = smc_row_rules_of(candidate->job->model)
                            ? doubt_expansion(candidate, local, &doubt)
                            : SMC_OK;
    narrowed.slack -= doubt;
    if (status == SMC_OK && narrowed.slack > 0) {
        status = (by_micp ? race : prune)(&narrowed, local, finding);
    }
    smc_model_destroy(local);
    return status;
}

static smc_status examine_by_pruning(const smc_candidate *candidate, smc_finding *finding) {
    return examine(candidate, false, finding);
}

static smc_status examine_by_micp(const smc_candidate *candidate, smc_finding *finding) {
    return examine(candidate, true, finding);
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
