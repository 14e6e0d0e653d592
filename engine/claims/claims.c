#include "engine/claims/claims.h"

#include "engine/claims/selection.h"
#include "engine/model/limits.h"
#include "engine/model/patience.h"
#include "engine/model/rows.h"

#include <string.h>

/* In entries of the data. Every offer to a small model is evaluated accurately, and a modest one is
 * checked whatever its search thinks. */
#define SMALL_MODEL 5000
#define MODEST_MODEL 1e6

/* Relative. Two evaluations this close are the same. Where they are this far apart, a point's
 * digits are too few to be of use to anyone, and it must be better by more than that. */
#define SAME_VALUE 1e-12
#define NOISY_VALUE 1e-3

#define MOST_STEPS 50

/* Past these seconds for an evaluation, the incumbent's is kept and not repeated. */
#define COSTLY_EVALUATION 1e-3

/* The last check may take this share of the job's time more and these seconds, within its grace. */
#define GRACE_SHARE 0.03
#define GRACE_SECONDS 0.2

typedef struct smc_claims {
    smc_arena arena;
    smc_control control;            /* the checker's, which is set for each use */
    smc_selection_checker *checker; /* opened when first needed */
    bool checked;                   /* the incumbent's subproblem was */
    double *x, *lower, *upper;
    smc_index *vertex; /* for offers, in a small or a costly model */
    double rough;      /* the incumbent's value as it was evaluated */
} smc_claims;

static double size_of(const smc_model *model) {
    return (double)model->terms * (double)(smc_layout_of(model).width + 1) +
           (double)model->tape.entry_count;
}

static bool is_small(const smc_model *model) {
    return smc_selections_are_checkable(model) && size_of(model) <= SMALL_MODEL;
}

static bool is_costly(const smc_model *model) {
    return smc_evaluation_seconds(model) > COSTLY_EVALUATION;
}

smc_status smc_claims_open(smc_job *job) {
    const smc_model *model = job->model;
    smc_claims *c = job->claims = SMC_NEW_OBJECT(job->control.budget, smc_claims);
    if (!c) {
        return SMC_NO_MEMORY;
    }
    c->control.budget = job->control.budget;
    c->x = SMC_NEW(&c->arena, double, model->variables);
    c->lower = SMC_CLONE(&c->arena, model->lower, model->variables);
    c->upper = SMC_CLONE(&c->arena, model->upper, model->variables);
    c->vertex =
        is_small(model) || is_costly(model) ? SMC_NEW(&c->arena, smc_index, model->terms) : NULL;
    SMC_TRY(c->arena.failed ? SMC_NO_MEMORY : SMC_OK);
    for (size_t j = 0; smc_has_default_box(model) && j < model->variables; j++) {
        c->lower[j] = -INFINITY;
        c->upper[j] = INFINITY;
    }
    return is_small(model) ? smc_selection_checker_open(model, &c->control, &c->checker) : SMC_OK;
}

void smc_claims_close(smc_job *job) {
    if (job->claims) {
        smc_selection_checker_close(job->claims->checker);
        smc_release_object(job->claims);
    }
}

static bool is_within(const smc_model *model, double objective, double bound, double tolerance) {
    return objective - bound <= smc_slack(model, objective, tolerance);
}

bool smc_job_gap_closed(const smc_job *job) {
    return is_within(job->model, job->solution->objective, job->solution->lower_bound,
                     job->options->gap);
}

static bool leaves_no_choice(const smc_model *model) {
    bool convex = !smc_weights_are_limited(model);
    for (size_t s = 0; convex && s < model->terms; s++) {
        convex = model->weight[s] == 0 || smc_component_count(model, s) == 1;
    }
    return convex;
}

/* A certificate is about a box, and a faint slope can gain much beyond it. In a convex model
 * `local` would deny that, and in a small one the checker can always tell. */
static bool must_look_beyond(const smc_model *model) {
    return is_small(model) || leaves_no_choice(model);
}

static bool is_local(const smc_model *model, const smc_options *options, const smc_solution *s) {
    return s->certificate.certified &&
           (!must_look_beyond(model) ||
            s->objective - s->subproblem_bound <= s->certificate.tolerance ||
            is_within(model, s->objective, s->subproblem_bound, options->tolerance));
}

/* A point keeps its constraints to a tolerance only, so it can undercut a bound by a little. */
void smc_claims_grade(const smc_model *model, const smc_options *options, smc_solution *s) {
    s->lower_bound = fmin(s->lower_bound, s->objective);
    if (is_within(model, s->objective, s->lower_bound, options->gap)) {
        s->optimality = SMC_GLOBAL;
    } else if (is_local(model, options, s)) {
        s->optimality = SMC_LOCAL;
    } else {
        bool critical = is_within(model, s->objective, s->subproblem_bound, options->tolerance);
        s->optimality = critical ? SMC_CRITICAL : SMC_FEASIBLE;
    }
}

void smc_claim_bound(smc_job *job, smc_ball bound) {
    smc_solution *solution = job->solution;
    double low = smc_ball_low(bound);
    if (low > solution->lower_bound && solution->lower_bound < solution->objective) {
        solution->lower_bound = low;
        smc_claims_grade(job->model, job->options, solution);
        smc_job_publish(job, SMC_EVENT_BOUND);
    }
}

void smc_claims_restart(smc_job *job) {
    job->claims->checked = job->settled = false;
    job->solution->subproblem_bound = -INFINITY;
    job->solution->doubt = (smc_doubt){0};
    job->solution->certificate.certified = false;
    smc_claims_grade(job->model, job->options, job->solution);
}

static double either(const smc_model *model, double rough, double accurate) {
    return fabs(accurate - rough) <= smc_slack(model, rough, SAME_VALUE) ? rough : accurate;
}

static double evaluate_offer(smc_job *job, const double *x) {
    if (!smc_is_feasible(job->evaluator, x)) {
        return INFINITY;
    }
    smc_evaluator_heed(job->evaluator, job->patience);
    double rough = smc_evaluate(job->evaluator, x, job->claims->vertex, NULL);
    smc_evaluator_heed(job->evaluator, NULL);
    return rough;
}

/* Brings the solution's selection up to date. */
static double evaluate_incumbent(smc_job *job) {
    return is_costly(job->model)
               ? job->claims->rough
               : smc_evaluate(job->evaluator, job->solution->x, job->solution->selection, NULL);
}

double smc_claims_judge(smc_job *job, const double *x) {
    smc_claims *c = job->claims;
    const smc_model *model = job->model;
    double best = job->solution->objective;
    double rough = evaluate_offer(job, x);
    double objective = rough;
    double accurate = 0;
    c->control = (smc_control){.budget = job->control.budget};
    if (is_small(model) && rough < best + smc_slack(model, best, NOISY_VALUE) &&
        smc_selection_value(c->checker, c->vertex, x, &accurate) == SMC_OK) {
        objective = either(model, rough, accurate);
    }
    double noise = fabs(objective - rough);
    double handicap = noise > smc_slack(model, best, NOISY_VALUE) ? 10 * noise : 0;
    if (!(isfinite(objective) && objective + handicap < best)) {
        return INFINITY;
    }
    c->rough = rough;
    if (is_costly(model)) {
        memcpy(job->solution->selection, c->vertex, model->terms * sizeof *c->vertex);
    }
    return objective;
}

smc_status smc_accurate_objective(const smc_model *model, const smc_control *control,
                                  const smc_index *selection, const double *x, double rough,
                                  double *objective) {
    smc_selection_checker *checker = NULL;
    SMC_TRY(smc_selection_checker_open(model, control, &checker));
    smc_status status = smc_selection_value(checker, selection, x, objective);
    smc_selection_checker_close(checker);
    *objective = either(model, rough, *objective);
    return status;
}

static bool is_convex(const smc_job *job) {
    return job->options->big_m_scale >= 1 && leaves_no_choice(job->model);
}

/* Distances, losses and penalties are never negative, so only a cap can be. */
static double floor_of(const smc_model *model) {
    bool known =
        smc_row_rules_of(model) && smc_model_is_plain(model) && smc_layout_of(model).cap >= 0;
    return known ? model->tape.forms[model->main].constant : -INFINITY;
}

/* The gap that the strongest claim within reach can bear. */
static double wanted_gap(const smc_job *job, bool convex) {
    const smc_solution *solution = job->solution;
    double tolerance =
        convex ? fmin(job->options->tolerance, job->options->gap) : job->options->tolerance;
    double slack = smc_slack(job->model, solution->objective, tolerance);
    return solution->certificate.certified ? fmax(slack, solution->certificate.tolerance) : slack;
}

static void explain(smc_job *job, smc_status status, const smc_checked *checked) {
    smc_doubt *doubt = &job->solution->doubt;
    *doubt = (smc_doubt){.variable = SIZE_MAX};
    if (status != SMC_OK) {
        doubt->reason = status == SMC_STOPPED ? "The job ended before its point was checked."
                                              : "The check does not fit in the job's memory.";
    } else if (checked->bound > -INFINITY &&
               checked->value - checked->bound <= wanted_gap(job, false)) {
        doubt->reason =
            checked->moved ? "Its winners allow a lower value, which was not reached." : NULL;
    } else {
        doubt->reason = "The data leave too few digits to prove that no point is better.";
        doubt->variable = checked->culprit;
        doubt->numerical = true;
    }
}

/* Leaves the best point of the subproblem in the claims' x. */
static smc_status check_winners(smc_job *job, const smc_control *control, bool *moved) {
    smc_claims *c = job->claims;
    smc_solution *solution = job->solution;
    bool convex = is_convex(job);
    double slack = wanted_gap(job, convex);
    smc_check goal = {.lower = c->lower,
                      .upper = c->upper,
                      .enough = solution->objective - slack / 2,
                      .slack = slack / 4};
    smc_checked checked = {floor_of(job->model), solution->objective, false, SIZE_MAX};
    c->control = *control;
    smc_status status =
        c->checker ? SMC_OK : smc_selection_checker_open(job->model, &c->control, &c->checker);
    if (status == SMC_OK && checked.bound < goal.enough) {
        memcpy(c->x, solution->x, job->model->variables * sizeof *c->x);
        evaluate_incumbent(job);
        status = smc_check_selection(c->checker, solution->selection, &goal, c->x, &checked);
    }
    c->checked = status != SMC_STOPPED;
    solution->subproblem_bound = smc_max(checked.bound, floor_of(job->model));
    smc_claims_grade(job->model, job->options, solution);
    if (convex) {
        smc_claim_bound(job, smc_exactly(solution->subproblem_bound));
        solution->proof.formulation =
            smc_job_gap_closed(job) ? "convex" : solution->proof.formulation;
        solution->proof.nodes++;
    }
    bool proven = solution->objective - solution->subproblem_bound <= slack;
    if (!proven) {
        explain(job, status, &checked);
    }
    *moved = checked.moved && !proven;
    return status == SMC_STOPPED ? status : SMC_OK;
}

/* A bound that holds within a default box only does not make the check needless. */
static bool owes_check(const smc_job *job) {
    return smc_selections_are_checkable(job->model) && !job->claims->checked &&
           job->solution->objective < INFINITY &&
           (!job->solution->certificate.certified || must_look_beyond(job->model)) &&
           (!smc_job_gap_closed(job) || smc_has_default_box(job->model));
}

smc_status smc_claim_critical(smc_job *job) {
    bool worthwhile = job->settled || size_of(job->model) <= MODEST_MODEL;
    size_t steps = is_small(job->model) ? MOST_STEPS : 2;
    for (size_t step = 0; worthwhile && step <= steps && owes_check(job); step++) {
        bool moved = false;
        SMC_TRY(check_winners(job, &job->control, &moved));
        if (moved && step < steps) {
            smc_job_offer(job, job->claims->x);
        }
    }
    return SMC_OK;
}

/* A claim about a large model has so far rested on its objective in plain arithmetic. Without an
 * accurate one, it has none. */
static void settle_objective(smc_job *job) {
    smc_solution *solution = job->solution;
    smc_claims *c = job->claims;
    double rough = evaluate_incumbent(job);
    if (is_small(job->model)) {
        return;
    }
    solution->objective = rough;
    if (solution->optimality == SMC_FEASIBLE || !smc_selections_are_checkable(job->model)) {
        return;
    }
    smc_control control = {.budget = job->control.budget};
    smc_selection_checker_close(c->checker);
    c->checker = NULL;
    if (smc_accurate_objective(job->model, &control, solution->selection, solution->x, rough,
                               &solution->objective) != SMC_OK) {
        solution->objective = rough;
        solution->lower_bound = solution->subproblem_bound = -INFINITY;
        explain(job, SMC_NO_MEMORY, NULL);
    }
}

void smc_claims_conclude(smc_job *job) {
    smc_solution *solution = job->solution;
    smc_control grace = job->control;
    grace.cancel = is_small(job->model) ? NULL : grace.cancel;
    if (grace.deadline > 0) {
        grace.deadline +=
            fmin(GRACE_SECONDS + GRACE_SHARE * (smc_clock() - job->started), SMC_GRACE_SECONDS);
    }
    bool moved = false;
    if (owes_check(job) &&
        (job->settled || solution->certificate.certified || smc_job_gap_closed(job))) {
        check_winners(job, &grace, &moved);
    }
    settle_objective(job);
    solution->max_violation = smc_violation(job->evaluator, solution->x);
    smc_claims_grade(job->model, job->options, solution);
}
