/* A solver's ray runs along some faces only to within its accuracy. The affine forms that are all
 * but level along it are shown to be exactly level along some direction nearby, which is the
 * removal of a residual with rows and columns exchanged. The rest is interval arithmetic on slopes
 * at infinity. */
#include "engine/claims/ray.h"

#include "engine/atoms/atom.h"
#include "engine/claims/dual/ascent.h"
#include "engine/claims/dual/bound.h"
#include "engine/model/ranges.h"

#define NOISE 1e-9 /* of the ray's longest entry, in units */
#define LEVEL 1e-7 /* a form is level if its slope cancels to this share of its terms */
#define SNAP_BITS 24
#define MOST_WORK 1e10

/* A fainter fall, in shares of its terms, may be the rounding of a model's own coefficients. */
#define FAINTEST 1e-14

/* How far the direction may stray from the ray while it is sought, and when it is judged. */
static const double leeways[] = {1e-4, 1e-13};

typedef struct inquiry {
    smc_arena arena;
    const smc_tape_program *program;
    const smc_tape *tape;
    double *ray;
    smc_range *slopes;   /* per node */
    smc_index *equation; /* per form: its number among the level ones, or SMC_NONE */
    smc_index *level_forms;
    size_t level_count;
    smc_evidence evidence;
    smc_ldl gram;
} inquiry;

static bool is_live(const inquiry *q, size_t node) {
    return q->program->used[node] || smc_sum_high(&q->program->cost[node]) > 0;
}

/* Rounding to a few bits makes entries equal that ought to be. */
static void tidy_ray(inquiry *q, const double *lower, const double *upper) {
    const smc_model *model = q->program->model;
    double longest = 0;
    for (size_t j = 0; j < model->variables; j++) {
        longest = smc_max(fabs(q->ray[j]) / model->unit[j], longest);
    }
    for (size_t j = 0; j < model->variables; j++) {
        bool open = isinf(q->ray[j] > 0 ? upper[j] : lower[j]);
        int exponent = 0;
        double digits = round(ldexp(frexp(q->ray[j], &exponent), SNAP_BITS));
        bool kept = open && fabs(q->ray[j]) > NOISE * longest * model->unit[j];
        q->ray[j] = kept ? ldexp(digits, exponent - SNAP_BITS) : 0;
    }
}

static void note_if_level(inquiry *q, smc_index form) {
    smc_affine f = smc_affine_of_form(q->tape, form);
    double slope = 0;
    double size = 0;
    if (q->equation[form] != SMC_NONE || !smc_form_is_affine(q->tape, form)) {
        return;
    }
    for (size_t i = 0; i < f.count; i++) {
        slope += f.entries[i].coefficient * q->ray[f.entries[i].node];
        size += fabs(f.entries[i].coefficient * q->ray[f.entries[i].node]);
    }
    if (size > 0 && fabs(slope) <= LEVEL * size) {
        q->equation[form] = (smc_index)q->level_count;
        q->level_forms[q->level_count++] = form;
    }
}

static void forget_level_forms(inquiry *q) {
    q->level_count = 0;
    for (size_t form = 0; form < q->tape->form_count; form++) {
        q->equation[form] = SMC_NONE;
    }
}

/* The arguments of an atom that only has a cost, and a finite slope, need not be level. */
static void find_level_forms(inquiry *q) {
    const smc_model *model = q->program->model;
    for (size_t c = 0; c < model->constraint_count; c++) {
        note_if_level(q, model->constraints[c].form);
    }
    for (size_t a = 0, node = model->variables; a < q->tape->atom_count; a++, node++) {
        const smc_atom *atom = &q->tape->atoms[a];
        bool steep = isinf(smc_rule_of_atom(atom)->steepest(INFINITY, atom->parameter));
        for (size_t i = 0;
             (q->program->used[node] || (steep && is_live(q, node))) && i < atom->count; i++) {
            note_if_level(q, q->tape->arguments[atom->first + i]);
        }
    }
}

/* Lists, for each variable, its coefficients in the level forms. */
static smc_entry *transpose(inquiry *q, size_t *first) {
    for (size_t k = 0; k < q->level_count; k++) {
        smc_affine f = smc_affine_of_form(q->tape, q->level_forms[k]);
        for (size_t i = 0; i < f.count; i++) {
            first[f.entries[i].node + 2]++;
        }
    }
    for (size_t j = 0; j < q->tape->variables; j++) {
        first[j + 2] += first[j + 1];
    }
    smc_entry *entries = SMC_NEW(&q->arena, smc_entry, first[q->tape->variables + 1]);
    for (smc_index k = 0; entries && k < q->level_count; k++) {
        smc_affine f = smc_affine_of_form(q->tape, q->level_forms[k]);
        for (size_t i = 0; i < f.count; i++) {
            entries[first[f.entries[i].node + 1]++] = (smc_entry){k, f.entries[i].coefficient};
        }
    }
    return entries;
}

static smc_range range_about(double value, double leeway) {
    return (smc_range){value - leeway * fabs(value), value + leeway * fabs(value)};
}

/* A column for each level form, and a row for each variable, whose multiplier is its slope. */
static smc_status write_equations(inquiry *q, const smc_entry *entries, const size_t *first,
                                  double leeway) {
    smc_evidence *e = &q->evidence;
    smc_evidence_begin(e, SMC_DETAIL_ALL);
    for (size_t k = 0; k < q->level_count; k++) {
        smc_evidence_add_column(e, 0, 1, -INFINITY, INFINITY);
    }
    for (size_t j = 0; j < q->tape->variables && !smc_evidence_has_failed(e); j++) {
        smc_affine f = {entries + first[j], first[j + 1] - first[j], .scale = 1};
        q->slopes[j] = range_about(q->ray[j], f.count > 0 ? leeway : 0);
        if (f.count > 0 && q->ray[j] != 0) {
            smc_draft_add(e, 1, &f, &(smc_sum){0}, SMC_NONE);
            smc_draft_end(e, (smc_dual_row){.low = q->slopes[j].low, .high = q->slopes[j].high},
                          q->ray[j]);
        }
    }
    SMC_TRY(smc_evidence_end(e));
    return e->row_count > 0 ? smc_ldl_analyze(&q->gram, e, MOST_WORK) : SMC_UNSUPPORTED;
}

static void read_ray(inquiry *q, const size_t *first) {
    for (size_t j = 0, k = 0; j < q->tape->variables && k < q->evidence.row_count; j++) {
        if (first[j + 1] > first[j] && q->ray[j] != 0) {
            q->ray[j] = smc_sum_value(&q->evidence.rows[k++].y);
        }
    }
}

/* Leaves the variables' slopes in ranges that hold a direction in which every level form is exactly
 * that. SMC_UNSUPPORTED if it cannot show one. */
static smc_status make_level(inquiry *q) {
    size_t *first = SMC_NEW(&q->arena, size_t, q->tape->variables + 2);
    smc_entry *entries = first ? transpose(q, first) : NULL;
    double *step = SMC_NEW(&q->arena, double, q->level_count);
    SMC_TRY(q->arena.failed ? SMC_NO_MEMORY : SMC_OK);
    smc_precision precision = SMC_PLAIN;
    for (size_t round = 0; round < sizeof leeways / sizeof *leeways; round++) {
        SMC_TRY(write_equations(q, entries, first, leeways[round]));
        precision = q->gram.work * SMC_WIDE_COST < MOST_WORK / 100 ? SMC_WIDE : SMC_PLAIN;
        SMC_TRY(smc_ascend(&(smc_ascent){&q->evidence, &q->gram, precision, .scale = 1,
                                         .work_left = MOST_WORK, .step = step}));
        read_ray(q, first);
    }
    smc_safe_bound bound = {-INFINITY, SMC_NONE};
    SMC_TRY(smc_remove_residual(&q->gram, precision, 0, &bound));
    return bound.value > -INFINITY ? SMC_OK : SMC_UNSUPPORTED;
}

/* The most that sign * the form's slope can be. */
static double slope_of(const inquiry *q, smc_index form, double sign) {
    smc_affine f = smc_affine_of_form(q->tape, form);
    smc_sum slope = {0};
    for (size_t i = 0; i < f.count && q->equation[form] == SMC_NONE; i++) {
        smc_range range = q->slopes[f.entries[i].node];
        double coefficient = sign * f.entries[i].coefficient;
        smc_sum_add_product(&slope, coefficient, coefficient > 0 ? range.high : range.low);
    }
    return smc_sum_high(&slope);
}

/* An atom's slope at infinity is at most its steepest times that of its fastest argument, or of
 * their length. The argument of an even atom that is not affine is never negative. */
static double slope_of_atom(const inquiry *q, const smc_atom *atom) {
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    double slope = isfinite(smc_atom_floor(atom)) ? 0 : -INFINITY;
    for (size_t i = 0; i < atom->count; i++) {
        smc_index form = q->tape->arguments[atom->first + i];
        double rise = slope_of(q, form, 1);
        if (rule->is.even && smc_form_is_affine(q->tape, form)) {
            rise = smc_max(slope_of(q, form, -1), rise);
        }
        slope = rule->is.euclidean ? smc_round_up(hypot(slope, rise)) : smc_max(rise, slope);
    }
    double steepest = rule->steepest(INFINITY, atom->parameter);
    return slope > 0 && steepest != 1 ? smc_round_up(steepest * slope) : slope;
}

static bool falls_forever(const inquiry *q) {
    const smc_model *model = q->program->model;
    smc_sum fall = {0};
    for (size_t node = 0; node < smc_tape_nodes(q->tape); node++) {
        const smc_sum *cost = &q->program->cost[node];
        if (node >= model->variables) {
            const smc_atom *atom = &q->tape->atoms[node - model->variables];
            q->slopes[node].high = q->slopes[node].low =
                is_live(q, node) ? slope_of_atom(q, atom) : 0;
        }
        smc_range range = q->slopes[node];
        if (smc_sum_low(cost) != 0 || smc_sum_high(cost) != 0) {
            smc_sum_add_sum(&fall, range.high, cost);
            smc_sum_doubt(&fall, FAINTEST * range.high * smc_sum_value(cost));
            smc_sum_doubt(&fall, 2 * (range.high - range.low) * smc_max(-smc_sum_low(cost), 0));
        }
    }
    bool falls = smc_sum_high(&fall) < 0;
    for (size_t c = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        falls &= slope_of(q, constraint->form, 1) <= 0 &&
                 (!constraint->equality || slope_of(q, constraint->form, -1) <= 0);
    }
    return falls;
}

static smc_status inquire(inquiry *q, const double *lower, const double *upper) {
    smc_tape_program_mark_used(q->program);
    tidy_ray(q, lower, upper);
    forget_level_forms(q);
    for (size_t j = 0; j < q->tape->variables; j++) {
        q->slopes[j] = range_about(q->ray[j], 0);
    }
    if (falls_forever(q)) {
        return SMC_UNBOUNDED;
    }
    find_level_forms(q);
    SMC_TRY(make_level(q));
    return falls_forever(q) ? SMC_UNBOUNDED : SMC_OK;
}

smc_status smc_check_ray(const smc_tape_program *program, const double *lower, const double *upper,
                         const double *ray, const smc_control *control) {
    const smc_tape *tape = &program->model->tape;
    smc_arena empty = {.budget = control->budget};
    inquiry q = {empty, program, tape, .evidence = {empty, control}, .gram = {empty}};
    q.ray = SMC_CLONE(&q.arena, ray, tape->variables);
    q.slopes = SMC_NEW(&q.arena, smc_range, smc_tape_nodes(tape));
    q.equation = SMC_NEW(&q.arena, smc_index, tape->form_count);
    q.level_forms = SMC_NEW(&q.arena, smc_index, tape->form_count);
    smc_status status = q.arena.failed ? SMC_NO_MEMORY : inquire(&q, lower, upper);
    smc_arena_release(&q.gram.arena);
    smc_arena_release(&q.evidence.arena);
    smc_arena_release(&q.arena);
    return status == SMC_UNSUPPORTED ? SMC_OK : status;
}
