/* Proves by the job's own subproblems: one for each selection of active components.
 *
 * Taken together, the candidate is a local minimiser if no selection's minimum is lower. Taken
 * apart, it is one if it solves the subproblem of each selection within each group, since a
 * selection gains the sum of what its groups gain. The count is then a sum, and not a product. */
#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/certify/provers.h"
#include "engine/certify/tie_classes.h"
#include "engine/certify/visit.h"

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
    double best; /* F at finding->point */
    double regret;
} enumeration;

static void add_regret(void *context, size_t term, const double *values, size_t count) {
    enumeration *e = context;
    double least = INFINITY;
    for (size_t l = 0; l < count; l++) {
        least = values[l] < least ? values[l] : least;
    }
    e->regret += e->candidate->job->model->weight[term] * (values[e->vertex[term]] - least);
}

/* How far the selection's objective lies above F at a point. */
static smc_status measure_regret(enumeration *e, const double *x, double *regret) {
    e->regret = 0;
    SMC_TRY(smc_visit_terms(e->candidate->job->model, x, 0, e->candidate->job->model->terms,
                            e->candidate->control, add_regret, e));
    *regret = e->regret;
    return SMC_OK;
}

/* Solves the subproblem of e->vertex, whose minimum is then at least F(candidate) - *drop. */
static smc_status solve_selection(enumeration *e, double *drop) {
    const smc_candidate *candidate = e->candidate;
    smc_job *job = candidate->job;
    size_t bytes = job->model->variables * sizeof *e->x;
    double gap = 0;
    memcpy(e->x, candidate->x, bytes);
    e->finding->spent++;
    job->solution->subproblems++;
    SMC_TRY(
        smc_descent_solve(candidate->descent, &(smc_subproblem){.vertex = e->vertex}, e->x, &gap));
    double objective = smc_evaluate(job->evaluator, e->x, NULL, NULL);
    *drop = candidate->objective - objective + gap;
    if (isfinite(objective) && objective < e->best && smc_is_feasible(job->evaluator, e->x)) {
        e->best = objective;
        memcpy(e->finding->point, e->x, bytes);
    }
    return isfinite(objective) && !isnan(gap) ? SMC_OK : SMC_NUMERICAL;
}

/* Raises *loss to what e->vertex loses: together, against F at the candidate; apart, against the
 * selection's own value there. */
static smc_status try_selection(enumeration *e, double *loss) {
    double drop = 0;
    double before = 0;
    double after = 0;
    SMC_TRY(solve_selection(e, &drop));
    if (e->apart) {
        SMC_TRY(measure_regret(e, e->candidate->x, &before));
    }
    if (drop + before > *loss) {
        SMC_TRY(measure_regret(e, e->x, &after));
    }
    *loss = fmax(*loss, drop + before - after);
    return SMC_OK;
}

static bool found_better(const enumeration *e) {
    return e->best < e->candidate->objective - SMC_RESTART_SHARE * e->candidate->slack;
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
        double drop = 0;
        SMC_TRY(solve_selection(e, &drop));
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
    double of_winners = 0;
    SMC_TRY(solve_selection(e, &of_winners));
    of_winners = fmax(of_winners, 0);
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
