#include "engine/claims/check.h"

#include "engine/claims/dual/ascent.h"
#include "engine/claims/dual/bound.h"
#include "engine/model/evaluate.h"

#include <string.h>

/* In multiplications: the largest factorisation, how many of them a first try may take, and all
 * that may follow it. */
#define LARGEST_FACTORISATION 2e10
#define FIRST_FACTORISATIONS 40
#define LATER_WORK 3e9
#define CHEAP_WORK 1e7         /* a factorisation that may as well be wide at once */
#define LEAST_FACTORISATIONS 4 /* fewer are not worth starting */

#define WRITING_WORK 200 /* per entry of the evidence */

#define MOST_ROUNDS 60 /* of moving the point, in each precision */
#define IDLE_ROUNDS 2
#define MOST_TRIALS 60 /* of a line search */

struct smc_checker {
    smc_arena arena;
    const smc_model *model;
    smc_evaluator *evaluator; /* NULL without constraints */
    smc_evidence evidence;
    smc_ldl gram;
    double *point, *trial, *step;
    size_t step_capacity;

    const smc_check *check;
    double *best;
    smc_checked *result;
    double work_left;
    bool needs_digits; /* plain arithmetic will get no further */
    bool settled;      /* the last ascent */
};

smc_status smc_checker_open(const smc_model *model, const smc_control *control,
                            smc_checker **checker) {
    smc_checker *c = *checker = SMC_NEW_OBJECT(control->budget, smc_checker);
    if (!c) {
        return SMC_NO_MEMORY;
    }
    c->model = model;
    c->evidence = (smc_evidence){.arena = {.budget = control->budget}, .control = control};
    c->gram.arena.budget = control->budget;
    c->point = SMC_NEW(&c->arena, double, model->variables);
    c->trial = SMC_NEW(&c->arena, double, model->variables);
    if (c->arena.failed ||
        (model->constraint_count > 0 && smc_evaluator_open(model, control, &c->evaluator))) {
        smc_checker_close(c);
        *checker = NULL;
        return SMC_NO_MEMORY;
    }
    return SMC_OK;
}

void smc_checker_close(smc_checker *checker) {
    if (checker) {
        smc_evaluator_close(checker->evaluator);
        smc_arena_release(&checker->gram.arena);
        smc_arena_release(&checker->evidence.arena);
        smc_arena_release(&checker->arena);
    }
}

static smc_status write_at(smc_checker *c, const double *x, smc_detail detail) {
    smc_evidence *e = &c->evidence;
    smc_evidence_begin(e, detail);
    e->multipliers = c->check->multipliers;
    e->negligible = smc_max(c->check->slack, DBL_EPSILON * c->model->scale);
    for (size_t j = 0; j < c->model->variables; j++) {
        smc_evidence_add_column(e, x[j], c->model->unit[j], c->check->lower[j], c->check->upper[j]);
    }
    if (!smc_evidence_has_failed(e)) {
        c->check->write(c->check->context, e);
    }
    return smc_evidence_end(e);
}

smc_status smc_check_value(smc_checker *checker, const smc_check *check, const double *x,
                           double *value) {
    checker->check = check;
    SMC_TRY(write_at(checker, x, SMC_DETAIL_VALUE));
    *value = smc_sum_high(&checker->evidence.objective);
    return SMC_OK;
}

static bool is_constrained(const smc_checker *c) {
    return c->evaluator && !c->check->fined;
}

/* The evidence has just been written at c->point. */
static void keep_if_best(smc_checker *c) {
    size_t bytes = c->model->variables * sizeof *c->point;
    double value = smc_sum_high(&c->evidence.objective);
    if (value < c->result->value &&
        (!is_constrained(c) || smc_is_feasible(c->evaluator, c->point))) {
        c->result->value = value;
        c->result->moved |= memcmp(c->best, c->point, bytes) != 0;
        memcpy(c->best, c->point, bytes);
    }
}

/* No point but the caller's is feasible enough to be content with, until there is one. */
static double target_of(const smc_checker *c) {
    return smc_min(c->result->value - c->check->slack, c->check->enough);
}

static bool is_done(const smc_checker *c) {
    return c->result->bound >= target_of(c);
}

static void keep_bound(smc_checker *c, smc_safe_bound bound) {
    if (bound.value >= c->result->bound) {
        c->result->bound = bound.value;
        c->result->culprit = bound.culprit < c->model->variables ? bound.culprit : SIZE_MAX;
    }
}

/* SMC_UNSUPPORTED if the work that is left does not allow it. */
static smc_status ascend(smc_checker *c, smc_precision precision, double enough) {
    smc_evidence *e = &c->evidence;
    bool first = e->detail == SMC_DETAIL_NEAR && precision == SMC_PLAIN;
    double cost = precision == SMC_WIDE ? SMC_WIDE_COST : 1;
    SMC_TRY(smc_ldl_analyze(
        &c->gram, e, first ? LARGEST_FACTORISATION : c->work_left / (LEAST_FACTORISATIONS * cost)));
    if (!SMC_RESERVE(&c->arena, c->step, c->step_capacity, e->column_count + 1)) {
        return SMC_NO_MEMORY;
    }
    smc_ascent ascent = {
        .evidence = e,
        .gram = &c->gram,
        .precision = precision,
        .scale = c->check->fined ? 1 : c->model->scale,
        .enough = enough,
        .tolerance = c->check->slack / 64,
        .work_left = first ? FIRST_FACTORISATIONS * c->gram.work + LATER_WORK / 4 : c->work_left,
        .step = memset(c->step, 0, e->column_count * sizeof *c->step),
    };
    SMC_TRY(smc_ascend(&ascent));
    c->settled = ascent.settled;
    c->needs_digits |= ascent.met_faint_slope;
    c->work_left = first ? c->work_left : ascent.work_left - cost * c->gram.work;
    return SMC_OK;
}

static smc_status prove(smc_checker *c, smc_detail detail, smc_precision precision) {
    SMC_TRY(write_at(c, c->point, detail));
    keep_if_best(c);
    keep_bound(c, smc_charge_residual(&c->evidence));
    if (is_done(c)) {
        return SMC_OK;
    }
    SMC_TRY(ascend(c, precision, target_of(c) + c->check->slack / 8));
    smc_safe_bound bound = smc_charge_residual(&c->evidence);
    keep_bound(c, bound);
    if (is_done(c)) {
        return SMC_OK;
    }
    SMC_TRY(smc_remove_residual(&c->gram, precision, c->check->slack / 16, &bound));
    keep_bound(c, bound);
    return SMC_OK;
}

static void step_to(const smc_checker *c, double length, double *x) {
    for (size_t j = 0; j < c->model->variables; j++) {
        x[j] = smc_clamp(c->point[j] + length * c->step[j], c->check->lower[j], c->check->upper[j]);
    }
}

/* The exact penalty function of sequential quadratic programming. */
static smc_status value_after(smc_checker *c, double length, double *value) {
    step_to(c, length, c->trial);
    c->work_left -= WRITING_WORK * (double)c->evidence.entries / 8;
    SMC_TRY(smc_check_value(c, c->check, c->trial, value));
    *value += 2 * c->evidence.breach;
    return SMC_OK;
}

/* Shortens a Newton step until it is no worse but for rounding, or lengthens it while that gains.
 */
static smc_status search_line(smc_checker *c, double *length) {
    double here = 0;
    SMC_TRY(value_after(c, 0, &here));
    double noise = smc_rounding_error(fabs(here), 16) + (is_constrained(c) ? c->check->slack : 0);
    double value = 0;
    SMC_TRY(value_after(c, *length, &value));
    bool rises = !(value <= here + noise);
    for (size_t trial = 0; trial < MOST_TRIALS && (rises || !is_constrained(c)); trial++) {
        double longer = *length * (rises ? 0.25 : 2);
        double next = 0;
        SMC_TRY(value_after(c, longer, &next));
        if (!(next < value - noise) && value <= here + noise) {
            break;
        }
        *length = longer;
        value = next;
    }
    return SMC_OK;
}

static void remember(const smc_checker *c) {
    if (c->settled) {
        smc_evidence_remember(&c->evidence, c->check->slots);
    }
}

/* Moves the point to the minimiser of the evidence, or of its second-order model. */
static smc_status move(smc_checker *c, smc_precision precision) {
    double length = 1;
    if (c->evidence.approximate) {
        remember(c);
        SMC_TRY(write_at(c, c->point, SMC_DETAIL_NEWTON));
        SMC_TRY(ascend(c, precision, INFINITY));
    }
    remember(c);
    if (c->evidence.approximate) {
        SMC_TRY(search_line(c, &length));
    }
    step_to(c, length, c->point);
    return SMC_OK;
}

/* Proves and moves in turn, from the best point, while either gains. */
static smc_status refine(smc_checker *c, smc_precision precision) {
    const smc_checked *result = c->result;
    memcpy(c->point, c->best, c->model->variables * sizeof *c->point);
    for (size_t slot = 0; c->check->multipliers && precision == SMC_WIDE && slot < c->check->slots;
         slot++) {
        c->check->multipliers[slot] = NAN; /* they may be what led astray */
    }
    for (size_t round = 0, idle = 0; round < MOST_ROUNDS; round++) {
        smc_checked before = *result;
        c->work_left -= WRITING_WORK * (double)c->evidence.entries;
        SMC_TRY(c->work_left > 0 ? SMC_OK : SMC_UNSUPPORTED);
        SMC_TRY(prove(c, SMC_DETAIL_ALL, precision));
        double gain = c->check->slack / 16;
        bool gained = result->value < before.value - gain || result->bound > before.bound + gain;
        bool roaming = c->evidence.approximate && is_constrained(c);
        idle = gained || round == 0 ? 0 : idle + 1;
        if (is_done(c) || idle >= (roaming ? 5 * IDLE_ROUNDS : IDLE_ROUNDS)) {
            break;
        }
        SMC_TRY(move(c, precision));
    }
    return SMC_OK;
}

smc_status smc_check_program(smc_checker *checker, const smc_check *check, double *x,
                             smc_checked *result) {
    *result = (smc_checked){.bound = -INFINITY, .value = INFINITY, .culprit = SIZE_MAX};
    checker->check = check;
    checker->best = x;
    checker->result = result;
    checker->work_left = LATER_WORK;
    checker->needs_digits = false;
    memcpy(checker->point, x, checker->model->variables * sizeof *x);
    smc_status status = prove(checker, SMC_DETAIL_NEAR, SMC_PLAIN);
    if (status == SMC_OK && !is_done(checker) && result->bound == -INFINITY &&
        checker->gram.work * SMC_WIDE_COST < CHEAP_WORK) {
        status = prove(checker, SMC_DETAIL_NEAR, SMC_WIDE);
        checker->needs_digits = result->bound > -INFINITY;
    }
    for (smc_precision precision = checker->needs_digits ? SMC_WIDE : SMC_PLAIN;
         precision <= SMC_WIDE; precision++) {
        status = status == SMC_OK && !is_done(checker) ? refine(checker, precision) : status;
    }
    return status == SMC_UNSUPPORTED ? SMC_OK : status;
}
