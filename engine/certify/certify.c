/* The certify-and-restart loop.
 *
 * Every certificate begins with scope `active`, on a box and with a tolerance that the user can
 * tighten but not make vacuous. Half of the tolerance goes to the local model. The other half
 * bounds what the inactive components gain, which sets the radius in which F itself is proven. */
#include "engine/certify/certify.h"

#include "engine/certify/provers.h"
#include "engine/certify/ties.h"
#include "engine/claims/claims.h"
#include "engine/families/family.h"
#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

/* The least box, in each variable's unit, and the loosest tolerance, of scope `active`. */
#define LEAST_SIDE 0.1
#define LOOSEST_TOLERANCE 1e-5

/* Near ties are taken along while there are at most this many. */
#define MOST_WIDENED 6

/* Restarts that gain less than SMC_RESTART_SHARE only sharpen the point, and soon stop paying. */
#define MOST_POLISHES 3

typedef struct certifier {
    smc_arena arena;
    smc_job *job;
    const smc_certify_options *options;
    smc_certificate *certificate;
    smc_control control;
    smc_descent *descent;
    smc_selection_checker *checker;
    double *sides, *lower, *upper, *point;
    double allowance;
    size_t polishes;
    smc_status trouble; /* the last failure of a prover on this candidate */
} certifier;

smc_certificate smc_pending_certificate(const smc_certify_options *options) {
    bool asked = options->effort == SMC_CERTIFY_FULLY;
    return (smc_certificate){
        .attempted = asked,
        .scope = options->scope,
        .reason = asked ? "The job ended before certification could begin." : NULL,
        .radius = options->radius,
    };
}

/* A large constant in F must not widen the tolerance past the variation of F, short of rounding. */
static double active_tolerance(const certifier *c) {
    const smc_model *model = c->job->model;
    double objective = c->job->solution->objective;
    double tolerance = fmin(c->options->tolerance, LOOSEST_TOLERANCE);
    return fmin(smc_slack(model, objective, tolerance),
                fmax(10 * tolerance * model->scale, 1e-13 * fabs(objective)));
}

/* The shortest of the default sides: the largest cube inside the default box. */
static double least_side(const smc_model *model) {
    double unit = INFINITY;
    for (size_t j = 0; j < model->variables; j++) {
        unit = model->lower[j] < model->upper[j] ? fmin(unit, model->unit[j]) : unit;
    }
    return LEAST_SIDE * (unit < INFINITY ? unit : 1);
}

/* Each side is `share` of its variable's unit, or `radius` if that is longer. */
static void set_box(certifier *c, double share, double radius) {
    const smc_model *model = c->job->model;
    const double *x = c->job->solution->x;
    for (size_t j = 0; j < model->variables; j++) {
        double side = fmax(share * model->unit[j], radius);
        c->lower[j] = fmax(model->lower[j], x[j] - side);
        c->upper[j] = fmin(model->upper[j], x[j] + side);
        c->sides[j] = model->lower[j] < model->upper[j] ? side : 0;
    }
}

/* A closed form or a simplex vertex is exact to rounding, and an interior point is not. */
static smc_status scan_active(certifier *c, double slack, smc_tie_scan **scan) {
    static const double wide_steps[] = {1e-3, 1e-4, 1e-5, 1e-6, 0};
    bool exact = c->job->backend->kind != SMC_BACKEND_INTERIOR_POINT;
    smc_tie_rule rule = {.sides = c->sides, .step = exact ? 1e-8 : 1e-6, .slack = slack};
    set_box(c, LEAST_SIDE, 0);
    for (const double *wide = wide_steps;; wide++) {
        rule.wide_step = *wide;
        SMC_TRY(smc_scan_ties(c->job->model, c->job->solution->x, &rule, &c->control, scan));
        if ((*scan)->widened <= MOST_WIDENED || *wide == 0) {
            return SMC_OK;
        }
        smc_release_object(*scan);
    }
}

/* Whether the finding settles the candidate. A better point becomes the incumbent. */
static bool accept_finding(certifier *c, const smc_candidate *candidate,
                           const smc_finding *finding) {
    if (finding->verdict != SMC_BETTER_POINT) {
        return finding->verdict == SMC_PROVED && finding->share >= 1e-3;
    }
    double gain =
        candidate->objective - smc_evaluate(c->job->evaluator, finding->point, NULL, NULL);
    bool slight = gain < SMC_RESTART_SHARE * candidate->slack;
    bool noise = gain < 1e-6 * candidate->slack;
    return !noise && (!slight || c->polishes++ < MOST_POLISHES) &&
           smc_job_offer(c->job, finding->point);
}

/* Asks the provers in turn, cheapest first. A family's own may be NULL. */
static smc_status consult(certifier *c, const smc_prover *const *provers, size_t count,
                          const smc_ties *ties, double slack, smc_finding *finding) {
    smc_candidate candidate = {.job = c->job,
                               .control = &c->control,
                               .descent = c->descent,
                               .checker = c->checker,
                               .x = c->job->solution->x,
                               .objective = c->job->solution->objective,
                               .ties = ties,
                               .lower = c->lower,
                               .upper = c->upper,
                               .slack = slack};
    for (; count > 0; count--, provers++) {
        candidate.allowance = fmax(c->allowance, 1);
        if (!*provers || !(*provers)->accepts(&candidate)) {
            continue;
        }
        *finding = (smc_finding){.point = c->point, .share = 1};
        smc_status status = (*provers)->examine(&candidate, finding);
        c->allowance -= finding->spent;
        if (status == SMC_UNBOUNDED) {
            return status;
        }
        if (accept_finding(c, &candidate, finding)) {
            c->certificate->method = (*provers)->name;
            return SMC_OK;
        }
        finding->verdict = SMC_UNDECIDED;
        c->trouble = status == SMC_OK ? c->trouble : status;
        SMC_TRY(status == SMC_STOPPED ? status : SMC_OK);
    }
    return SMC_OK;
}

static smc_status examine_active(certifier *c, smc_finding *finding) {
    smc_certificate *certificate = c->certificate;
    double radius = c->options->radius;
    smc_tie_scan *scan = NULL;
    certificate->tolerance = active_tolerance(c);
    SMC_TRY(scan_active(c, certificate->tolerance / 2, &scan));
    certificate->degenerate_terms = scan->ties.count;
    certificate->log10_degeneracy = scan->ties.log10_degeneracy;
    set_box(c, LEAST_SIDE, c->options->scope == SMC_SCOPE_ACTIVE ? radius : 0);
    const smc_family_rules *family = smc_family_of(c->job->model);
    const smc_prover *const provers[] = {
        &smc_floor_prover,  family->tie_prover,  &smc_groups_prover, &smc_selections_prover,
        family->box_prover, &smc_pruning_prover, &smc_micp_prover};
    smc_status status = consult(c, provers, sizeof provers / sizeof provers[0], &scan->ties,
                                certificate->tolerance / 2, finding);
    if (finding->verdict == SMC_PROVED) {
        certificate->clear_radius =
            fmin(scan->clear_step, finding->share) * least_side(c->job->model);
        certificate->radius = radius > 0 ? finding->share * radius : certificate->clear_radius;
    }
    smc_release_object(scan);
    return status;
}

/* With every component that can win in the box, the local model is F. */
static smc_status examine_neighborhood(certifier *c, smc_finding *finding) {
    const smc_model *model = c->job->model;
    smc_certificate *certificate = c->certificate;
    certificate->radius = c->options->radius > 0 ? c->options->radius : least_side(model) / 10;
    if (certificate->radius <= certificate->clear_radius) {
        return SMC_OK;
    }
    finding->verdict = SMC_UNDECIDED;
    certificate->tolerance = smc_slack(model, c->job->solution->objective, c->options->tolerance);
    certificate->clear_radius = certificate->radius;
    set_box(c, 0, certificate->radius);
    smc_tie_scan *scan = NULL;
    SMC_TRY(smc_scan_ties(model, c->job->solution->x, &(smc_tie_rule){.sides = c->sides, .step = 1},
                          &c->control, &scan));
    const smc_prover *const provers[] = {&smc_floor_prover,   smc_family_of(model)->box_prover,
                                         &smc_groups_prover,  &smc_selections_prover,
                                         &smc_pruning_prover, &smc_micp_prover};
    smc_status status = consult(c, provers, sizeof provers / sizeof provers[0], &scan->ties,
                                certificate->tolerance, finding);
    smc_release_object(scan);
    return status;
}

static smc_status restart(certifier *c) {
    smc_solution *solution = c->job->solution;
    size_t before = solution->subproblems;
    c->certificate->restarts++;
    memcpy(c->point, solution->x, c->job->model->variables * sizeof *c->point);
    smc_status status = smc_descend_and_offer(c->job, c->descent, c->point);
    c->allowance -= (double)(solution->subproblems - before);
    return status;
}

static smc_status certify_and_restart(certifier *c) {
    for (bool last = false; !last;) {
        smc_finding finding = {0};
        last = c->allowance <= 0;
        c->trouble = SMC_OK;
        SMC_TRY(examine_active(c, &finding));
        if (finding.verdict == SMC_PROVED && c->options->scope == SMC_SCOPE_NEIGHBORHOOD) {
            SMC_TRY(examine_neighborhood(c, &finding));
        }
        if (finding.verdict != SMC_BETTER_POINT) {
            double before = c->job->solution->objective;
            c->certificate->certified = finding.verdict == SMC_PROVED;
            c->job->settled |= c->certificate->certified;
            SMC_TRY(c->certificate->certified ? smc_claim_critical(c->job) : SMC_OK);
            if (c->job->solution->objective == before) {
                break;
            }
        }
        SMC_TRY(restart(c));
    }
    return SMC_OK;
}

static const char *explain(const certifier *c, smc_status status) {
    if (status == SMC_STOPPED) {
        return smc_cancelled(&c->control) ? "The job was cancelled during certification."
                                          : "The time limit came before every choice among the "
                                            "tied components was ruled out.";
    }
    if (status == SMC_NO_MEMORY || c->trouble == SMC_NO_MEMORY) {
        return "The local model does not fit in the job's memory.";
    }
    if (c->options->effort == SMC_CERTIFY_BRIEFLY) {
        return "A brief try did not settle it. Set certify to true to go on until the time limit.";
    }
    return "The convex solvers could not reach the accuracy that the tolerance asks for.";
}

static smc_status open_certifier(certifier *c) {
    size_t variables = c->job->model->variables;
    c->sides = SMC_NEW(&c->arena, double, variables);
    c->lower = SMC_NEW(&c->arena, double, variables);
    c->upper = SMC_NEW(&c->arena, double, variables);
    c->point = SMC_NEW(&c->arena, double, variables);
    SMC_TRY(smc_selection_checker_open(c->job->model, &c->control, &c->checker));
    return c->arena.failed ? SMC_NO_MEMORY : smc_descent_open(c->job, &c->control, &c->descent);
}

static void conclude(const certifier *c, smc_status status) {
    smc_certificate *certificate = c->certificate;
    bool proved = certificate->certified;
    smc_claims_grade(c->job->model, c->job->options, c->job->solution);
    if (c->job->solution->optimality < SMC_LOCAL || !proved) {
        certificate->certified = false;
        certificate->method = NULL;
        certificate->clear_radius = 0;
        certificate->reason = proved && status == SMC_OK
                                  ? "No point nearby is better, but the same winners may lead to "
                                    "a better one farther away."
                                  : explain(c, status);
    }
}

smc_status smc_certify(smc_job *job) {
    const smc_certify_options *options = &job->options->certify;
    if (smc_weights_are_limited(job->model)) {
        job->solution->certificate.reason =
            "No local certificate is defined where the rows' choices depend on one another.";
        return SMC_OK;
    }
    certifier c = {
        .arena = {.budget = job->control.budget},
        .job = job,
        .options = options,
        .certificate = &job->solution->certificate,
        .control = smc_control_within(&job->control, options->time_limit),
        .allowance = options->effort == SMC_CERTIFY_BRIEFLY ? smc_brief_allowance(job) : INFINITY,
    };
    double first_objective = job->solution->objective;
    *c.certificate =
        (smc_certificate){.attempted = true, .scope = options->scope, .radius = options->radius};
    smc_job_enter_phase(job, "certify");
    smc_status status = open_certifier(&c);
    if (status == SMC_OK) {
        status = certify_and_restart(&c);
    }
    c.certificate->enhancement = first_objective - job->solution->objective;
    conclude(&c, status);
    smc_selection_checker_close(c.checker);
    smc_descent_close(c.descent);
    smc_arena_release(&c.arena);
    bool ends_job =
        status == SMC_UNBOUNDED || (status == SMC_STOPPED && smc_should_stop(&job->control));
    return ends_job ? status : SMC_OK;
}
