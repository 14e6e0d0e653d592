#include "engine/claims/postsolve.h"

#include "engine/claims/claims.h"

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

void smc_claims_after_rounding(const smc_model *model, const smc_options *options, double stretch,
                               double objective, size_t variable, smc_solution *solution) {
    smc_optimality before = solution->optimality;
    restore_certificate(stretch, fmax(0, objective - solution->objective), &solution->certificate);
    solution->objective = objective;
    smc_claims_grade(model, options, solution);
    if (before == SMC_GLOBAL && solution->optimality != SMC_GLOBAL) {
        solution->proof.reason = "The features are so far from zero that rounding the intercepts "
                                 "opens the gap. Subtract their means, or allow a larger gap.";
    }
    if (solution->optimality < before) {
        solution->doubt =
            (smc_doubt){"Rounding the intercepts costs more than the tolerance.", true, variable};
    }
}

void smc_claims_on_sphere(const smc_model *model, const smc_options *options,
                          smc_solution *solution) {
    bool closed = solution->optimality == SMC_GLOBAL;
    solution->lower_bound = solution->objective > 0 ? solution->lower_bound : 0;
    solution->subproblem_bound = -INFINITY;
    solution->doubt = (smc_doubt){0};
    if (options->certify.effort == SMC_CERTIFY_FULLY) {
        solution->certificate.attempted = true;
    }
    solution->certificate.certified = false;
    solution->certificate.reason = "Great-circle distances are not convex, so no local "
                                   "certificate is offered for them.";
    smc_claims_grade(model, options, solution);
    if (closed && solution->optimality != SMC_GLOBAL) {
        solution->proof.reason = "The bound is for straight lines through the Earth, which are "
                                 "shorter than great circles. A larger gap would count as closed.";
    }
}

static bool certifies_past_bounds(const smc_model *model, const smc_solution *solution) {
    bool past = false;
    for (size_t v = 0; solution->certificate.certified && v < model->variables; v++) {
        past |= fabs(solution->x[v]) + solution->certificate.radius > model->upper[v];
    }
    return past;
}

void smc_claims_outside_box(const smc_model *model, const smc_options *options, bool held,
                            smc_solution *solution) {
    bool global = solution->optimality == SMC_GLOBAL;
    if (held) {
        solution->subproblem_bound = -INFINITY;
        solution->doubt = (smc_doubt){0};
        solution->certificate.certified = false;
        solution->certificate.reason = "A coefficient is on its default bound.";
    }
    smc_claims_grade(model, options, solution);
    solution->proven_within_box = !held && solution->optimality != SMC_GLOBAL &&
                                  (global || certifies_past_bounds(model, solution));
}

double smc_bound_outside_box(double bound) {
    return fmin(bound, 0);
}

void smc_claims_on_chosen_rows(const smc_options *options, smc_solution *solution) {
    static const char reason[] = "The outliers were found by a statistical rule, which minimises "
                                 "nothing that could be proven.";
    if (solution->optimality > SMC_CRITICAL) {
        solution->optimality = solution->doubt.reason ? SMC_FEASIBLE : SMC_CRITICAL;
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
        solution->subproblem_bound = -INFINITY;
        solution->doubt = (smc_doubt){0};
    }
    if (solution->outcome != SMC_OUTCOME_INFEASIBLE) {
        solution->lower_bound =
            smc_bound_with_past(solution->objective, solution->lower_bound, bound);
    }
}
