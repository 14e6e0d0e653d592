#include "engine/claims/postsolve.h"

#include <math.h>

static void restore_certificate(double stretch, double loss, smc_certificate *certificate) {
    certificate->radius /= stretch;
    certificate->clear_radius /= stretch;
    if (certificate->certified && loss > certificate->tolerance) {
        certificate->certified = false;
        certificate->clear_radius = 0;
        certificate->reason = "The features are so far from zero that rounding the intercepts "
                              "costs more than the tolerance. Subtract their means.";
    } else if (certificate->certified) {
        certificate->tolerance += loss;
    }
}

/* What is left of the claim at a point that rounding has made worse by `loss`. */
static smc_optimality surviving_claim(const smc_model *model, const smc_options *options,
                                      const smc_solution *solution, double loss) {
    double objective = solution->objective;
    if (solution->optimality == SMC_GLOBAL &&
        objective - solution->lower_bound <= smc_slack(model, objective, options->gap)) {
        return SMC_GLOBAL;
    }
    if (solution->optimality >= SMC_LOCAL) {
        return solution->certificate.certified ? SMC_LOCAL : SMC_FEASIBLE;
    }
    return loss <= smc_slack(model, objective, options->tolerance) ? solution->optimality
                                                                   : SMC_FEASIBLE;
}

void smc_claims_after_rounding(const smc_model *model, const smc_options *options, double stretch,
                               double loss, smc_solution *solution) {
    solution->lower_bound = fmin(solution->lower_bound, solution->objective);
    restore_certificate(stretch, loss, &solution->certificate);
    smc_optimality claim = surviving_claim(model, options, solution, loss);
    if (solution->optimality == SMC_GLOBAL && claim != SMC_GLOBAL) {
        solution->proof.reason = "The features are so far from zero that rounding the intercepts "
                                 "opens the gap. Subtract their means, or allow a larger gap.";
    }
    solution->optimality = claim;
}

void smc_claims_on_sphere(const smc_model *model, const smc_options *options,
                          smc_solution *solution) {
    solution->lower_bound =
        solution->objective > 0 ? fmin(solution->lower_bound, solution->objective) : 0;
    bool closed = solution->objective - solution->lower_bound <=
                  smc_slack(model, solution->objective, options->gap);
    if (solution->optimality == SMC_GLOBAL && !closed) {
        solution->proof.reason = "The bound is for straight lines through the Earth, which are "
                                 "shorter than great circles. A larger gap would count as closed.";
    }
    solution->optimality = closed ? SMC_GLOBAL : SMC_FEASIBLE;
    if (options->certify.effort == SMC_CERTIFY_FULLY) {
        solution->certificate.attempted = true;
    }
    solution->certificate.certified = false;
    solution->certificate.reason = "Great-circle distances are not convex, so no local "
                                   "certificate is offered for them.";
}

static bool certifies_past_bounds(const smc_model *model, const smc_solution *solution) {
    bool past = false;
    for (size_t v = 0; solution->certificate.certified && v < model->variables; v++) {
        past |= fabs(solution->x[v]) + solution->certificate.radius > model->upper[v];
    }
    return past;
}

void smc_claims_outside_box(const smc_model *model, bool held, smc_solution *solution) {
    if (held) {
        solution->optimality = SMC_FEASIBLE;
        solution->certificate.certified = false;
        solution->certificate.reason = "A coefficient is on its default bound.";
        return;
    }
    bool global = solution->optimality == SMC_GLOBAL;
    solution->proven_within_box = global || certifies_past_bounds(model, solution);
    if (global) {
        solution->optimality = solution->certificate.certified ? SMC_LOCAL : SMC_FEASIBLE;
    }
}

double smc_bound_outside_box(double bound) {
    return fmin(bound, 0);
}

void smc_claims_on_chosen_rows(const smc_options *options, smc_solution *solution) {
    static const char reason[] = "The outliers were found by a statistical rule, which minimises "
                                 "nothing that could be proven.";
    if (solution->optimality > SMC_CRITICAL) {
        solution->optimality = SMC_CRITICAL;
    }
    solution->lower_bound = -INFINITY;
    for (size_t i = 0; i < solution->trace_count; i++) {
        solution->trace[i].lower_bound = -INFINITY;
    }
    solution->certificate = (smc_certificate){
        .attempted = options->certify.effort == SMC_CERTIFY_FULLY, .reason = reason};
    solution->proof = (smc_proof){.reason = options->method == SMC_METHOD_GLOBAL ? reason : NULL,
                                  .scaled_value = NAN};
}

double smc_bound_with_past(double objective, double bound, double earlier) {
    return fmin(earlier <= objective ? fmax(bound, earlier) : bound, objective);
}

void smc_claims_with_past(double objective, double bound, smc_solution *solution) {
    if (objective < INFINITY) {
        solution->outcome = SMC_OUTCOME_SOLVED;
        solution->objective = objective;
        solution->optimality = SMC_FEASIBLE;
    }
    if (solution->outcome != SMC_OUTCOME_INFEASIBLE) {
        solution->lower_bound =
            smc_bound_with_past(solution->objective, solution->lower_bound, bound);
    }
}
