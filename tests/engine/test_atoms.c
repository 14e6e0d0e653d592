/* Holds the entries of every atom's and every loss's descriptor against one another. */
#include "engine/base/random.h"
#include "engine/convex/convex.h"
#include "engine/engine.h"
#include "engine/model/ranges.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

#define DRAWS 300
#define MOST_ARGUMENTS 3
#define ROWS 19 /* of a loss's kernels: no multiple of a vector's width */

/* A tape whose variables are the arguments of its one atom. */
typedef struct subject {
    smc_model *model;
    const smc_atom *atom;
    const smc_atom_rule *rule;
    smc_random random;
    double lower[MOST_ARGUMENTS], upper[MOST_ARGUMENTS];
} subject;

static void at_most(const char *name, const char *what, double low, double high) {
    if (!(low <= high + 1e-12 * (1 + fabs(high)))) {
        fail_msg("%s, %s: %.17g exceeds %.17g", name, what, low, high);
    }
}

static void equal(const char *name, const char *what, double a, double b) {
    at_most(name, what, a, b);
    at_most(name, what, b, a);
}

/* Small whole numbers are frequent, so that kinks and ties are hit. */
static double draw_number(smc_random *random) {
    double number = 3 * smc_normal(random);
    return smc_below(random, 3) == 0 ? round(number / 2) : number;
}

static subject draw_subject(smc_atom_kind kind, uint64_t seed) {
    subject s = {.rule = smc_atom_rules[kind], .random = smc_random_stream(seed, kind)};
    size_t count = s.rule->is.variadic ? 1 + smc_below(&s.random, MOST_ARGUMENTS) : 1;
    smc_index arguments[MOST_ARGUMENTS];
    s.model = smc_general_model(count, NULL);
    for (size_t i = 0; i < count; i++) {
        arguments[i] = smc_tape_single(&s.model->tape, (smc_index)i, 1, 0);
        s.lower[i] = draw_number(&s.random);
        s.upper[i] = s.lower[i] + fabs(draw_number(&s.random));
    }
    double parameter = s.rule->is.parametrised ? 0.1 + 2 * smc_uniform(&s.random) : 0;
    s.model->main = smc_tape_apply(&s.model->tape, kind, arguments, count, parameter);
    s.atom = s.model->tape.atoms;
    assert_int_equal(smc_model_finish(s.model), SMC_OK);
    return s;
}

/* Draws a point of the box, often on a side, and returns the atom's value there. */
static double draw_point(subject *s, double *nodes) {
    for (size_t i = 0; i < s->atom->count; i++) {
        double share = smc_clamp(2 * smc_uniform(&s->random) - 0.5, 0, 1);
        nodes[i] = (1 - share) * s->lower[i] + share * s->upper[i];
    }
    return s->rule->value(&s->model->tape, s->atom, nodes);
}

static void for_each_atom(void (*check)(subject *), uint64_t draws) {
    for (smc_atom_kind kind = 0; kind < SMC_ATOM_KINDS; kind++) {
        for (uint64_t seed = 0; seed < draws; seed++) {
            subject s = draw_subject(kind, seed);
            check(&s);
            smc_model_destroy(s.model);
        }
    }
}

static void check_traits(subject *s) {
    double x[MOST_ARGUMENTS] = {0};
    double value = draw_point(s, x);
    double largest = -INFINITY;
    double squares = 0;
    double folded = -INFINITY;
    for (size_t i = 0; i < s->atom->count; i++) {
        double r = s->rule->is.even ? fabs(x[i]) : x[i];
        largest = fmax(largest, r);
        squares += r * r;
        folded = s->rule->fold(folded, r, s->atom->parameter);
    }
    const char *name = s->rule->name;
    equal(name, "fold", folded, value);
    equal(name, "polyhedral", s->rule->is.polyhedral ? largest : value, value);
    equal(name, "quadratic", s->rule->is.quadratic ? squares : value, value);
    equal(name, "euclidean", s->rule->is.euclidean ? sqrt(squares) : value, value);
    if (s->rule->is.semiquadratic) {
        smc_plane plane = s->rule->support(s->atom->parameter);
        double outer = plane.slope * largest + plane.intercept;
        equal(name, "semiquadratic", 2 * largest > plane.slope ? outer : squares, value);
    }
    at_most(name, "floor", smc_atom_floor(s->atom), value);
    at_most(name, "inverse", largest, s->rule->inverse(value, s->atom->parameter));
}

static void check_planes(subject *s) {
    double x[MOST_ARGUMENTS + 1] = {0};
    double y[MOST_ARGUMENTS] = {0};
    double slopes[MOST_ARGUMENTS + 1] = {0};
    size_t count = s->atom->count;
    double tangent = x[count] = draw_point(s, x);
    double other = draw_point(s, y);
    slopes[count] = 1;
    smc_tape_linearize(&s->model->tape, x, slopes);
    for (size_t i = 0; i < count; i++) {
        tangent += slopes[i] * (y[i] - x[i]);
        at_most(s->rule->name, "steepest", fabs(slopes[i]),
                s->rule->steepest(x[count], s->atom->parameter));
        if (s->rule->support) {
            smc_plane plane = s->rule->support(s->atom->parameter);
            double r = s->rule->is.even ? fabs(y[i]) : y[i];
            at_most(s->rule->name, "support", plane.slope * r + plane.intercept, other);
        }
    }
    at_most(s->rule->name, "tangent", tangent, other);
}

/* The range is exact: its ends are the values at the box's mildest and wildest points. */
static void check_range(subject *s) {
    double mildest[MOST_ARGUMENTS] = {0};
    double wildest[MOST_ARGUMENTS] = {0};
    for (size_t i = 0; i < s->atom->count; i++) {
        bool even = s->rule->is.even;
        mildest[i] = even ? smc_clamp(0, s->lower[i], s->upper[i]) : s->lower[i];
        wildest[i] = even && -s->lower[i] > s->upper[i] ? s->lower[i] : s->upper[i];
    }
    smc_ranges *ranges = NULL;
    assert_int_equal(smc_ranges_open(&s->model->tape, NULL, &ranges), SMC_OK);
    smc_ranges_set_box(ranges, s->lower, s->upper);
    smc_range range = smc_form_range(ranges, s->model->main);
    smc_ranges_set_box(ranges, s->model->lower, s->model->upper);
    smc_range everywhere = smc_form_range(ranges, s->model->main);
    smc_ranges_close(ranges);

    double x[MOST_ARGUMENTS] = {0};
    double value = draw_point(s, x);
    const char *name = s->rule->name;
    at_most(name, "range", range.low, value);
    at_most(name, "range", value, range.high);
    equal(name, "low end", range.low, s->rule->value(&s->model->tape, s->atom, mildest));
    equal(name, "high end", range.high, s->rule->value(&s->model->tape, s->atom, wildest));
    at_most(name, "whole range", everywhere.low, range.low);
    assert_true(everywhere.high == INFINITY);
}

static void check_drift(subject *s) {
    double x[MOST_ARGUMENTS] = {0};
    double value = draw_point(s, x);
    double t = smc_uniform(&s->random);
    smc_drift drift = {0, 0};
    for (size_t i = 0; i < s->atom->count; i++) {
        smc_drift own = {2 * smc_uniform(&s->random), smc_uniform(&s->random)};
        drift = s->rule->drift(drift, own, value);
        x[i] += (smc_below(&s->random, 2) ? t : -t) * (own.linear + own.quadratic * t);
    }
    double moved = fabs(s->rule->value(&s->model->tape, s->atom, x) - value);
    at_most(s->rule->name, "drift", moved, (drift.linear + drift.quadratic * t) * t);
}

/* Tilted by its slope at a point, the atom is least there. */
static void check_cone(subject *s) {
    size_t count = s->atom->count;
    double at[MOST_ARGUMENTS + 1] = {0};
    double cost[MOST_ARGUMENTS + 1] = {0};
    double least = at[count] = draw_point(s, at);
    cost[count] = -1;
    smc_tape_linearize(&s->model->tape, at, cost);
    least += smc_dot(cost, at, count);
    cost[count] = 1;

    smc_control control = {0};
    smc_convex *solver = NULL;
    smc_convex_result result;
    smc_convex_problem problem = {.cost = cost, .lower = s->lower, .upper = s->upper};
    double x[MOST_ARGUMENTS] = {0};
    assert_int_equal(smc_convex_open(s->model, SMC_CONVEX_INTERIOR_POINT, &control, &solver),
                     SMC_OK);
    assert_int_equal(smc_convex_solve(solver, &problem, x, &result), SMC_OK);
    smc_convex_close(solver);
    double error = 1e-6 * (1 + fabs(at[count]));
    at_most(s->rule->name, "cone's minimum", result.value, least + error);
    at_most(s->rule->name, "cone's bound", result.bound, least + 1e-4 * error);
}

static void traits_and_inverses_of_atoms_hold(void **state) {
    (void)state;
    for_each_atom(check_traits, DRAWS);
}

static void planes_lie_below_atoms(void **state) {
    (void)state;
    for_each_atom(check_planes, DRAWS);
}

static void ranges_of_atoms_are_exact(void **state) {
    (void)state;
    for_each_atom(check_range, DRAWS);
}

static void atoms_stay_within_their_drift(void **state) {
    (void)state;
    for_each_atom(check_drift, DRAWS);
}

static void cones_are_the_atoms_epigraphs(void **state) {
    (void)state;
    for_each_atom(check_cone, DRAWS / 10);
}

/* A loss, and pairs of arguments from <= to. The parameter suits a width and a level alike. */
typedef struct losses {
    const smc_loss_rule *rule;
    double parameter;
    double from[ROWS], to[ROWS];
} losses;

static void for_each_loss(void (*check)(const losses *)) {
    for (smc_loss kind = 0; kind < SMC_LOSS_KINDS; kind++) {
        for (uint64_t seed = 0; seed < DRAWS / 10; seed++) {
            smc_random random = smc_random_stream(seed, kind);
            losses l = {smc_loss_rules[kind], 0.05 + 0.9 * smc_uniform(&random)};
            for (size_t i = 0; i < ROWS; i++) {
                l.from[i] = draw_number(&random);
                l.to[i] = l.from[i] + fabs(draw_number(&random));
            }
            check(&l);
        }
    }
}

static void check_loss_traits(const losses *l) {
    const smc_loss_rule *rule = l->rule;
    for (size_t i = 0; i < ROWS; i++) {
        double r = l->from[i];
        double step = l->to[i] - r;
        double a = rule->value(r, l->parameter);
        double b = rule->value(l->to[i], l->parameter);
        at_most(rule->name, "sign", 0, a);
        at_most(rule->name, "least", rule->is.classifier ? a : rule->value(0, l->parameter), b);
        at_most(rule->name, "tangent", a + rule->slope(r, l->parameter) * step, b);
        at_most(rule->name, "tangent", b - rule->slope(l->to[i], l->parameter) * step, a);
        at_most(rule->name, "stride", fabs(rule->is.squared ? sqrt(b) - sqrt(a) : b - a), step);
        equal(rule->name, "quadratic", rule->is.quadratic ? r * r : a, a);
        double linear = fabs(r) * rule->value(copysign(1, r), l->parameter);
        equal(rule->name, "polyhedral", rule->is.polyhedral ? linear : a, a);
    }
    assert_int_equal(rule->value(rule->is.classifier ? -40 : 0, l->parameter) > 0,
                     rule->is.asymptotic);
}

/* At full caution the parabola lies above the loss, but for the rounding of a kink. */
static void check_expansion(const losses *l) {
    const smc_curving cautious = {.wanted = true, .caution = 1, .kink_width = 1e-9};
    for (size_t i = 0; i < ROWS; i++) {
        smc_expansion f = l->rule->expand(l->from[i], l->parameter, &cautious);
        equal(l->rule->name, "expansion", f.value, l->rule->value(l->from[i], l->parameter));
        for (size_t j = 0; j < ROWS; j++) {
            double step = l->to[j] - l->from[i];
            double other = l->rule->value(l->to[j], l->parameter);
            at_most(l->rule->name, "expansion's slope", f.value + f.slope * step, other);
            at_most(l->rule->name, "parabola", other,
                    f.value + (f.slope + f.curvature * step / 2) * step + cautious.kink_width);
        }
    }
}

static void check_kernels(const losses *l) {
    const smc_loss_rule *rule = l->rule;
    double values[ROWS];
    double masses[ROWS];
    double pulls[ROWS];
    double low[ROWS];
    double high[ROWS];
    for (size_t i = 0; i < ROWS; i++) {
        values[i] = l->from[i];
        masses[i] = (double)(i % 3);
    }
    rule->batch.values(values, ROWS, l->parameter);
    rule->batch.ranges(l->from, l->to, ROWS, l->parameter, low, high);
    double sum = rule->batch.charge(l->from, masses, ROWS, l->parameter, pulls);
    equal(rule->name, "charge", sum, smc_dot(masses, values, ROWS));
    for (size_t i = 0; i < ROWS; i++) {
        double end = rule->value(l->to[i], l->parameter);
        double middle = rule->value(smc_clamp(0, l->from[i], l->to[i]), l->parameter);
        equal(rule->name, "values", values[i], rule->value(l->from[i], l->parameter));
        equal(rule->name, "pulls", pulls[i], masses[i] * rule->slope(l->from[i], l->parameter));
        equal(rule->name, "low end", low[i], fmin(middle, values[i]));
        equal(rule->name, "high end", high[i], fmax(end, values[i]));
    }
    rule->batch.ranges(&(double){-INFINITY}, &(double){INFINITY}, 1, l->parameter, low, high);
    assert_true(low[0] == 0 && high[0] == INFINITY);
}

static void check_form(const losses *l) {
    smc_tape tape;
    assert_int_equal(smc_tape_init(&tape, 1, NULL), SMC_OK);
    smc_index form = l->rule->write(&tape, smc_tape_single(&tape, 0, 1, 0), l->parameter);
    double *nodes = SMC_NEW(&tape.arena, double, smc_tape_nodes(&tape));
    assert_int_equal(smc_tape_is_polyhedral(&tape), l->rule->is.polyhedral);
    for (size_t i = 0; i < ROWS; i++) {
        nodes[0] = l->from[i];
        smc_tape_evaluate(&tape, nodes);
        equal(l->rule->name, "form", smc_form_value(&tape, form, nodes),
              l->rule->value(l->from[i], l->parameter));
    }
    smc_tape_release(&tape);
}

static void traits_and_slopes_of_losses_hold(void **state) {
    (void)state;
    for_each_loss(check_loss_traits);
}

static void cautious_parabolas_lie_above_losses(void **state) {
    (void)state;
    for_each_loss(check_expansion);
}

static void kernels_agree_with_their_losses(void **state) {
    (void)state;
    for_each_loss(check_kernels);
}

static void a_loss_on_the_tape_is_the_same_function(void **state) {
    (void)state;
    for_each_loss(check_form);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(traits_and_inverses_of_atoms_hold),
        cmocka_unit_test(planes_lie_below_atoms),
        cmocka_unit_test(ranges_of_atoms_are_exact),
        cmocka_unit_test(atoms_stay_within_their_drift),
        cmocka_unit_test(cones_are_the_atoms_epigraphs),
        cmocka_unit_test(traits_and_slopes_of_losses_hold),
        cmocka_unit_test(cautious_parabolas_lie_above_losses),
        cmocka_unit_test(kernels_agree_with_their_losses),
        cmocka_unit_test(a_loss_on_the_tape_is_the_same_function),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
