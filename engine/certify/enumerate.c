/* Proves by the job's own subproblems: one for each selection of active components.
 *
 * Taken together, the candidate is a local minimiser if no selection's minimum is lower. Taken
 * apart, it is one if it solves the subproblem of each selection within each group, since a
 * selection gains the sum of what its groups gain. The count is then a sum, and not a product. */
#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/certify/provers.h"
#include "engine/certify/tie_classes.h"

#include <math.h>
#include <string.h>

/* Up to this degeneracy factor, groups are not worth finding. */
#define FEW_SELECTIONS 16

/* Where selections are too many, some are tried for a better point: this many at random, and then
 * the winners after this share of a step to each face of the box. */
#define RANDOM_SAMPLES 8
#define NUDGE 1e-3

typedef struct enumeration {
    smc_arena arena;
    const smc_candidate *candidate;
    smc_finding *finding;
    smc_tie_classes *classes;
    bool apart;
    smc_index *vertex;
    double *x;
    double best;  /* F at finding->point */
    double slack; /* the loss that one group may have */
} enumeration;

static void consider(enumeration *e) {
    smc_job *job = e->candidate->job;
    double objective = smc_evaluate(job->evaluator, e->x, NULL, NULL);
    if (isfinite(objective) && objective < e->best && smc_is_feasible(job->evaluator, e->x)) {
        e->best = objective;
        memcpy(e->finding->point, e->x, job->model->variables * sizeof *e->x);
    }
}

/* Solves the subproblem of e->vertex into e->x. A backend that fails leaves it to the checker. */
static smc_status solve_selection(enumeration *e) {
    const smc_candidate *candidate = e->candidate;
    double gap = 0;
    memcpy(e->x, candidate->x, candidate->job->model->variables * sizeof *e->x);
    e->finding->spent++;
    candidate->job->solution->subproblems++;
    smc_status status =
        smc_descent_solve(candidate->descent, &(smc_subproblem){.vertex = e->vertex}, e->x, &gap);
    SMC_TRY(status == SMC_NUMERICAL ? SMC_OK : status);
    consider(e);
    return SMC_OK;
}

static bool found_better(const enumeration *e) {
    return e->best < e->candidate->objective - SMC_RESTART_SHARE * e->candidate->slack;
}

static bool is_in_box(const smc_candidate *candidate, const double *x) {
    bool inside = true;
    for (size_t j = 0; j < candidate->job->model->variables; j++) {
        inside &= candidate->lower[j] <= x[j] && x[j] <= candidate->upper[j];
    }
    return inside;
}

/* Raises *loss to what e->vertex loses in the box: together, against F at the candidate; apart,
 * against the selection's own value there. */
static smc_status try_selection(enumeration *e, double *loss) {
    const smc_candidate *candidate = e->candidate;
    double reference = candidate->objective;
    SMC_TRY(solve_selection(e));
    if (found_better(e)) {
        return SMC_OK;
    }
    if (e->apart) {
        SMC_TRY(smc_selection_value(candidate->checker, e->vertex, candidate->x, &reference));
    }
    if (!is_in_box(candidate, e->x)) {
        memcpy(e->x, candidate->x, candidate->job->model->variables * sizeof *e->x);
    }
    smc_check goal = {.lower = candidate->lower,
                      .upper = candidate->upper,
                      .enough = reference - e->slack / 2,
                      .slack = e->slack / 8};
    smc_checked checked;
    SMC_TRY(smc_check_selection(candidate->checker, e->vertex, &goal, e->x, &checked));
    if (checked.moved) {
        consider(e);
    }
    *loss = fmax(*loss, smc_round_up(reference - checked.bound));
    return SMC_OK;
}

/* Each class among choices[from .. to) takes its option from a digit of `number`. Returns whether
 * that differs from the winners. */
static bool choose(enumeration *e, size_t from, size_t to, uint64_t number) {
    const smc_tie_classes *classes = e->classes;
    bool differs = false;
    while (from < to) {
        size_t options = smc_choice_options(classes, &classes->choices[from]);
        for (size_t end = smc_class_end(classes, from); from < end; from++) {
            smc_index term = classes->ties->terms[classes->choices[from].tie];
            e->vertex[term] =
                smc_choice_component(classes, &classes->choices[from], number % options);
            differs |= e->vertex[term] != classes->ties->winner[term];
        }
        number /= options;
    }
    return differs;
}

static double group_selections(const smc_tie_classes *classes, size_t from, size_t to) {
    double count = 1;
    for (; from < to; from = smc_class_end(classes, from)) {
        count *= (double)smc_choice_options(classes, &classes->choices[from]);
    }
    return count;
}

static double all_selections(const smc_tie_classes *classes) {
    double count = 0;
    for (size_t at = 0; at < classes->count; at = smc_group_end(classes, at)) {
        count += group_selections(classes, at, smc_group_end(classes, at));
    }
    return count;
}

static smc_status try_group(enumeration *e, size_t from, size_t to, double *loss) {
    const smc_ties *ties = e->classes->ties;
    uint64_t count = (uint64_t)group_selections(e->classes, from, to);
    for (uint64_t number = 0; number < count && !found_better(e); number++) {
        SMC_TRY(choose(e, from, to, number) ? try_selection(e, loss) : SMC_OK);
    }
    for (size_t at = from; at < to; at++) {
        smc_index term = ties->terms[e->classes->choices[at].tie];
        e->vertex[term] = ties->winner[term];
    }
    return SMC_OK;
}

static void choose_at_random(enumeration *e, smc_random *random) {
    const smc_tie_classes *classes = e->classes;
    for (size_t at = 0; at < classes->count; at = smc_class_end(classes, at)) {
        choose(e, at, smc_class_end(classes, at), smc_random_bits(random));
    }
}

static void choose_towards_face(enumeration *e, size_t face) {
    const smc_candidate *candidate = e->candidate;
    size_t j = face / 2;
    memcpy(e->x, candidate->x, candidate->job->model->variables * sizeof *e->x);
    e->x[j] += NUDGE * ((face % 2 ? candidate->lower : candidate->upper)[j] - e->x[j]);
    smc_evaluate(candidate->job->evaluator, e->x, e->vertex, NULL);
}

static smc_status try_samples(enumeration *e) {
    const smc_job *job = e->candidate->job;
    smc_random random = smc_random_stream(job->options->seed, 0);
    size_t samples =
        smc_min_size((size_t)fmin(smc_brief_allowance(job), e->candidate->allowance / 2),
                     RANDOM_SAMPLES + 2 * job->model->variables);
    for (size_t sample = 0; sample < samples && !found_better(e); sample++) {
        if (sample < RANDOM_SAMPLES) {
            choose_at_random(e, &random);
        } else {
            choose_towards_face(e, sample - RANDOM_SAMPLES);
        }
        SMC_TRY(solve_selection(e));
    }
    return SMC_OK;
}

/* Leaves *loss infinite if it cannot bound it. Groups without a tie gain what the winners do. */
static smc_status bound_loss(enumeration *e, double *loss) {
    const smc_tie_classes *classes = e->classes;
    const smc_candidate *candidate = e->candidate;
    *loss = INFINITY;
    if (all_selections(classes) > fmin(candidate->allowance, smc_most_selections(candidate->job))) {
        return e->apart ? try_samples(e) : SMC_OK;
    }
    double groups = 1;
    for (size_t at = 0; e->apart && at < classes->count; at = smc_group_end(classes, at)) {
        groups++;
    }
    e->slack = candidate->slack * classes->alike_share / groups;
    double of_winners = 0;
    SMC_TRY(try_selection(e, &of_winners));
    double total = of_winners;
    for (size_t at = 0; at < classes->count; at = smc_group_end(classes, at)) {
        double of_group = of_winners;
        SMC_TRY(try_group(e, at, smc_group_end(classes, at), &of_group));
        total = e->apart ? total + of_group : of_group;
    }
    *loss = found_better(e) ? INFINITY : total / classes->alike_share;
    return SMC_OK;
}

static smc_status enumerate(const smc_candidate *candidate, bool apart, smc_finding *finding) {
    const smc_model *model = candidate->job->model;
    enumeration e = {.arena = {.budget = candidate->control->budget},
                     .candidate = candidate,
                     .finding = finding,
                     .apart = apart,
                     .best = candidate->objective};
    e.vertex = SMC_CLONE(&e.arena, candidate->ties->winner, model->terms);
    e.x = SMC_NEW(&e.arena, double, model->variables);
    double loss = INFINITY;
    smc_status status =
        e.arena.failed ? SMC_NO_MEMORY : smc_classify_ties(candidate, apart, &e.classes);
    if (status == SMC_OK) {
        status = bound_loss(&e, &loss);
    }
    if (loss <= candidate->slack) {
        finding->verdict = SMC_PROVED;
    } else if (e.best < candidate->objective) {
        finding->verdict = SMC_BETTER_POINT;
    }
    smc_release_object(e.classes);
    smc_arena_release(&e.arena);
    return status;
}

static smc_status examine_together(const smc_candidate *candidate, smc_finding *finding) {
    return enumerate(candidate, false, finding);
}

static smc_status examine_apart(const smc_candidate *candidate, smc_finding *finding) {
    return enumerate(candidate, true, finding);
}

static bool may_enumerate(const smc_candidate *candidate) {
    return candidate->ties->count == 0 ||
           candidate->job->options->certify.method != SMC_CERTIFY_MICP;
}

static bool has_many_selections(const smc_candidate *candidate) {
    return may_enumerate(candidate) && candidate->ties->log10_degeneracy > log10(FEW_SELECTIONS);
}

const smc_prover smc_groups_prover = {"enumerate", has_many_selections, examine_apart};
const smc_prover smc_selections_prover = {"enumerate", may_enumerate, examine_together};
