/* The language: values, terms, constraints and every class of error. */
#include "api/text.h"
#include "tests/support/formulas.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

/* t, then x, then M */
static const double point[] = {-1.5, 0.5, -2, 3, 1, -4, 2.5, -0.5, 6, 0};

static formula_source source_of(const char *minimize, const char *const *constraint) {
    static const formula_variable variables[] = {
        {.name = "t", .shape = {0, {1, 1}}},
        {.name = "x", .shape = {1, {3, 1}}},
        {.name = "M", .shape = {2, {2, 3}}},
    };
    static const double a[] = {2, 0, -1};
    static const double rows[] = {1, 2, 0, 3, -1, 4};
    static const double lopsided[] = {2, 3, 0, -1, 2, -1, 0, -1, 1};
    static const double two = 2;
    static const formula_data data[] = {
        {"a", {1, {3, 1}}, a},
        {"A", {2, {2, 3}}, rows},
        {"P", {2, {3, 3}}, lopsided},
        {"k", {0, {1, 1}}, &two},
    };
    return (formula_source){variables,  COUNT_OF(variables), data,    COUNT_OF(data), minimize,
                            constraint, constraint != NULL,  50000000};
}

static formula_model compile(const char *minimize, const char *constraint) {
    formula_source source = source_of(minimize, constraint ? &constraint : NULL);
    return formula_expect_model(&source);
}

/* The values are NumPy's. */
static const struct {
    const char *text;
    double value;
} objectives[] = {
    {"-t**2*-1 + 2**-1 + 2**3**2 - -2^2", 518.75},
    {"t/4/2 - 1 - 2 + +t + 1_0.5e-1 + .5 + 2.", -1.1375},
    {"t + 7//2 + -7//2*10 + -7%3*100 + 7%-3*1000 + 7.5//2 + 2*3%4", -1833.5},
    {"t**1 + (t - 1)*(t - 1) + x @ x + dot(x - a, x - a)", 40.25},
    {"x[0] + 10*x[-1] + 100*M[1][1] + 1000*M[0, -1] + x[(k + 5) % 3] + x[k//2]", 3126.5},
    {"x[::-1] @ [1, 10, 100] + x[1:] @ [2, 3] + sum(x[:-1]) + 7*sum(x[::2]) + sum(x[5:]) + "
     "9*sum(x[-9:1])",
     65.5},
    {"x[2:0:-1] @ [1, 10] + x[9:-9:-2] @ [100, 1000] + sum(x[1:1]) + len(x[::-1][1:])", 785.0},
    {"M[:, 1] @ [1, 10] + M[::-1, ::-2][0] @ [100, 1000] + sum(M[1, :]) + sum(M[:1])", -439.0},
    {"sum(M*a) + sum(M*[[2], [3]]) + sum((x + [[1], [2]])*A) + sum(a*[t]) + sum(M/[1, 2, 4])",
     41.625},
    {"(A @ x) @ [1, 10] + ([1, 2] @ M) @ a + sum((M @ P)*A) + dot(2, t) + dot(A, x)[1]", 97.0},
    {"[t, 2*t, 1] @ a + [[t, 1], [x[0], x[1]]][1][0] + sum([x, a]) + sum([]) + sum([t, 1]*[2, "
     "x[0]])",
     -3.5},
    {"sum([x[i]*i for i in range(3)]) + [x[i] for i in range(3)] @ a + sum(2*array([t for i in "
     "range(3)]))",
     -7.0},
    {"sum([[M[i, j] for i in range(2)] for j in range(3)] @ A[:, 0])", 16.0},
    {"sum(x[i]*j for i in range(3) for j in range(i, 9, 2)) + sum(t for i in range(0))", 38.0},
    {"sum(i*t for i in range(9, -3, -4)) + mean(M[i] for i in range(2)) + max(M*i for i in "
     "range(3))",
     -9.66666666666667},
    {"sum(sum(x[i] for i in range(i)) for i in range(4)) + sum(t for t in range(4)) + t", 5.0},
    {"sum(norm2(x - row) for row in A) + sum(abs(v) for v in x) + sum(x*range(3))",
     17.3972191338295},
    {"sum(abs(x)) + sum(pos(M)) + sum(square(x)) + sum(huber(M, 2)) + sum(logistic(x))",
     71.6495923467968},
    {"sum_squares(M) + norm1(M) + norm2(M) + norm_inf(M) + norm2(t) + sum(huber(x, [1, 0, 5])) + "
     "sum(x**[1, 2, 2])",
     111.463624310271},
    {"quad_form(x, P) + quad_form(x - a, [[1, 1, 1], [1, 1, 1], [1, 1, 1]]) + quad_form(a, -P) + "
     "quad_form(x, 0*P)",
     18.75},
    {"t*(norm2(a) - logistic(-1) + huber(-3, 1)*min(a) - max(a, ) + 2**0.5 + norm_inf(A) - mean(A) "
     "+ pos(-2))",
     1.74447022146801},
    {"square(pos(t + 2)) + (3*norm2(x))**2 + huber(norm2(x), 1) + logistic(max(x)) + abs(t**2 + 1)",
     132.078697240854},
    {"norm2(pos(x)) + norm_inf(square(x)) + min(t, 0)**2 + (-abs(t))**2 + (max(t, 1) - 1)**2 + "
     "(t**2)**2",
     21.6038812651491},
    {"max(-min(x), 0) - min(x) + pos(1 - min(t, x[0])) + max(2*abs(t) - 1, abs(x[0])) - -norm1(x)",
     14.0},
    {"0*-t**2 + 0*min(t**2, 1) + -2*-abs(t) + (-1)*(-min(t**2, 1)) + abs(t)/-2*-1", 4.75},
    {"min(min(t**2, 3), abs(t) + 2*min(x), 7) + min(min(t, 1) + min(x)/2, 0) + min(abs(t) for i in "
     "range(1))",
     -3.5},
    {"-max(x) - abs(t) - pos(t + 2) - norm1(x - a) - norm_inf(M) - max(-t**2, -5)", -16.25},
    {"min(t**2 - abs(x[1]), -norm1(x)) + min(square(M[i]) for i in range(2)) + min(M)", -9.5},
    {"t  # a comment\n + 1", -0.5},
};

static void objectives_have_their_python_value(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(objectives); i++) {
        formula_model compiled = compile(objectives[i].text, NULL);
        formula_expect_close(formula_objective_at(&compiled, point, NULL), objectives[i].value,
                             objectives[i].text);
        smc_model_destroy(compiled.model);
    }
}

static void terms_keep_their_written_order(void **state) {
    (void)state;
    formula_model compiled = compile("min(9, min(8, t), 7) + sum(a[i]**2*min(x[i], 1) for i in "
                                     "range(3)) - abs(t) + min(x[2], 1) + min(t**2 for i in [0])",
                                     NULL);
    const smc_index expected[] = {2, 0, 0, 1, 1, 1, 0};
    smc_index selection[COUNT_OF(expected)];
    assert_int_equal(compiled.model->terms, COUNT_OF(expected));
    formula_objective_at(&compiled, point, selection);
    assert_memory_equal(selection, expected, sizeof expected);
    smc_model_destroy(compiled.model);
}

static void the_tape_shares_repeats_and_omits_unused_atoms(void **state) {
    (void)state;
    formula_model compiled =
        compile("abs(t - 1) + min(abs(t - 1), 2) + 0*t**2 + [norm2(x), 1][1]", NULL);
    assert_int_equal(compiled.model->tape.atom_count, 1);
    assert_true(smc_model_is_polyhedral(compiled.model));
    smc_model_destroy(compiled.model);
}

static void constraints_become_bounds_where_they_can(void **state) {
    (void)state;
    const struct {
        const char *text;
        size_t constraints;
        double violation;
    } cases[] = {
        {"0 <= x <= 1", 0, 2},
        {"-2*t <= 1", 0, 1},
        {"x == a", 0, 4},
        {"norm_inf(M) <= 5", 0, 1},
        {"min(t, x[0]) >= 1", 0, 2.5},
        {"A[0]*x <= [1, 1, 1]", 0, 0},
        {"0.1 + 0.2 == 0.3", 0, 0},
        {"x[j] <= x[j + 1] for j in range(2)", 2, 2.5},
        {"(x[j] >= t for j in range(3))", 3, 0.5},
        {"A @ x == [0, 15]", 2, 3.5},
        {"sum_squares(x) <= min(t, 1) + 4", 1, 10.75},
        {"1 - t**2 >= abs(x[0])", 1, 1.75},
        {"1 <= t <= 0", 1, 2.5},
        {"k <= 1", 1, 1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        formula_model compiled = compile("t", cases[i].text);
        assert_int_equal(compiled.model->constraint_count, cases[i].constraints);
        formula_expect_close(formula_violation_at(&compiled, point), cases[i].violation,
                             cases[i].text);
        smc_model_destroy(compiled.model);
    }
}

typedef struct refusal {
    const char *text, *code, *words;
} refusal;

/* Returns how many allocations it took. */
static size_t expect_refusal(const formula_source *source, refusal expected, const char *pointer) {
    smc_budget budget = {.limit = 200000000};
    formula_model compiled;
    api_error error;
    if (formula_compile(source, &budget, &compiled, &error)) {
        fail_msg("accepted %.200s", expected.text);
    }
    if (strcmp(error.code, expected.code) != 0 || !strstr(error.detail, expected.words)) {
        fail_msg("%.200s: %s: %s", expected.text, error.code, error.detail);
    }
    assert_int_equal(error.status, 422);
    assert_string_equal(error.pointer, pointer);
    assert_int_equal(budget.used, 0);
    return budget.allocations;
}

static void refuse_objectives(const refusal *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        formula_source source = source_of(cases[i].text, NULL);
        /* No refusal waits for a large expansion. */
        assert_in_range(expect_refusal(&source, cases[i], "/problem/minimize"), 0, 60);
    }
}

static void syntax_errors_say_what_was_expected(void **state) {
    (void)state;
    const refusal cases[] = {
        {"", "formula_syntax", "The end of the formula at position 1"},
        {"min(t, 1", "formula_syntax", "position 9 is unexpected: expected `,` or `)`"},
        {"t + * 2", "formula_syntax", "`*` at position 5"},
        {"2t", "formula_syntax", "as in 2*x"},
        {"t)", "formula_syntax", "the end of the formula"},
        {"x[]", "formula_syntax", "an index"},
        {"(t, 1)", "formula_syntax", "[a, b]"},
        {"np.abs(t)", "formula_syntax", "abs(x) for np.abs(x)"},
        {"t $ 1", "formula_syntax", "`$`"},
        {"1e999*t", "formula_syntax", "finite"},
        {"sum(t for i in range(3) if i)", "formula_syntax", "Narrow the range"},
        {"sum(t for i in a for i in a)", "formula_syntax", "two loops"},
        {"t for i in range(3)", "formula_syntax", "is a generator"},
        {"t <= 1", "formula_syntax", "subject_to"},
        {"huber(t)", "formula_syntax", "huber(r, delta)"},
        {"abs + t", "formula_syntax", "is a function"},
        {"x(0)", "formula_syntax", "Index with"},
        {"sum(2*[t for i in a])", "formula_syntax", "repeat the list"},
        {"sum([t for i in a] + [t for i in a])", "formula_syntax", "join the lists"},
        {"min(t, zeta)", "unknown_name", "`zeta` at position 8"},
        {"sum(\xce\xb8 for \xce\xb8 in a) + m", "unknown_name", "position 21"},
        {"sum(m)", "unknown_name", "Did you mean \"M\"?"},
        {"sum_square(x)", "unknown_name", "Did you mean \"sum_squares\"?"},
        {"norm(x)", "unknown_name", "norm1, norm2 or norm_inf"},
        {"sum(t for i in a) + i", "unknown_name", "`i`"},
    };
    refuse_objectives(cases, COUNT_OF(cases));
}

static void shapes_and_values_are_checked(void **state) {
    (void)state;
    const refusal cases[] = {
        {"x", "shape_mismatch", "is a vector of 3. Expected a scalar"},
        {"sum(x + [1, 2])", "shape_mismatch", "a vector of 3 with a vector of 2"},
        {"sum(x @ A)", "shape_mismatch", "a vector of 3 and a 2 x 3 matrix"},
        {"t @ a", "shape_mismatch", "Use *"},
        {"sum(x[i + 1] for i in range(3))", "shape_mismatch", "Here i = 2."},
        {"x[-4]", "shape_mismatch", "out of range"},
        {"t[0]", "shape_mismatch", "`shape`"},
        {"M[0, 0, 0]", "shape_mismatch", "too many indices"},
        {"x[t]", "shape_mismatch", "made of variables"},
        {"min(x, a)", "shape_mismatch", "elementwise"},
        {"min(x, 1)", "shape_mismatch", "different shapes"},
        {"sum([M, M])", "shape_mismatch", "list of matrices"},
        {"min(t for i in range(0))", "shape_mismatch", "is empty"},
        {"mean(x[:0])", "shape_mismatch", "is empty"},
        {"sum(t for i in 3)", "shape_mismatch", "range(n)"},
        {"len(t)", "shape_mismatch", "an array"},
        {"quad_form(x, A)", "shape_mismatch", "n x n"},
        {"x[1/2]", "invalid_value", "whole number"},
        {"sum(x[::0])", "invalid_value", "step of zero"},
        {"sum(t for i in range(0, 3, 0))", "invalid_value", "step of zero"},
        {"t + 1/0", "invalid_value", "`1/0` at position 5 is not a finite"},
        {"sum(x/a)", "invalid_value", "finite"},
        {"t + 1 % 0", "invalid_value", "finite"},
        {"t + (-8)**0.5", "invalid_value", "finite"},
        {"t*1e200*1e200", "invalid_value", "finite"},
        {"min(1e200*min(1e200*t, 1), 1)", "invalid_value", "finite"},
        {"t + (2**53 + 1) % 2", "invalid_value", "exact"},
    };
    refuse_objectives(cases, COUNT_OF(cases));
}

static void what_is_not_convex_is_quoted(void **state) {
    (void)state;
    const refusal cases[] = {
        {"min(-t**2, 1)", "not_convex", "`t**2` at position 6 is convex, but"},
        {"t - 2*norm2(x)", "not_convex", "`norm2(x)` at position 7"},
        {"sum(a[i]*x[i]**2 for i in range(3))", "not_convex", "`x[i]**2`"},
        {"-min(t**2, 1)", "not_convex", "neither convex nor concave"},
        {"max(min(t, 1), 0)", "not_convex", "`min(t, 1)` at position 5"},
        {"-max(t**2, 1)", "not_convex", "`t**2`"},
        {"min(t*x[0], 1)", "not_convex", "`t*x[0]`"},
        {"x @ P @ x", "not_convex", "quad_form"},
        {"1/t", "not_convex", "divisor"},
        {"t % 2", "not_convex", "constants"},
        {"t**3", "not_convex", "exponents 1 and 2"},
        {"2**t", "not_convex", "exponent must be constant"},
        {"(abs(t) - 1)**2", "not_convex", "may be negative"},
        {"abs(min(t, 1))", "not_convex", "concave"},
        {"norm2([max(t, -1), 1])", "not_convex", "may be negative"},
        {"abs(max(x) - max(M))", "not_convex", "2*max(u, v) - u - v"},
        {"logistic(min(t, 1))", "not_convex", "logistic must be convex"},
        {"huber(t, -1)", "not_convex", "delta"},
        {"huber(1, t)", "not_convex", "delta"},
        {"quad_form(x, -P)", "not_convex", "semidefinite"},
        {"quad_form(x[:2], [[0, 1], [1, 0]])", "not_convex", "semidefinite"},
        {"quad_form(x[:2], [[1e12, 0], [0, -1e-12]])", "not_convex", "semidefinite"},
        {"quad_form(x[:2], [[1, 1.00001], [1.00001, 1]])", "not_convex", "semidefinite"},
        {"quad_form(x[:2], M[:, :2])", "not_convex", "P must be constant"},
    };
    refuse_objectives(cases, COUNT_OF(cases));
}

static void bad_constraints_are_pointed_at(void **state) {
    (void)state;
    const refusal cases[] = {
        {"t", "formula_syntax", "is not a constraint"},
        {"t < 1", "formula_syntax", "Use <="},
        {"t = 1", "formula_syntax", "=="},
        {"t <= 1 and t >= 0", "formula_syntax", "each constraint apart"},
        {"x <= [1, 2]", "shape_mismatch", "a vector of 2"},
        {"norm2(x) >= 1", "not_convex", "`norm2(x)` at position 1"},
        {"min(t, x[0]) <= 1", "not_convex", "is concave"},
        {"t**2 == 1", "not_convex", "affine"},
        {"t <= i for i in range(10**12)", "formula_too_large", "limit"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        formula_source source = source_of("t", &cases[i].text);
        expect_refusal(&source, cases[i], "/problem/subject_to/0");
    }
}

static void large_expansions_are_foreseen(void **state) {
    (void)state;
    const char *const texts[] = {
        "sum(min(t, i) for i in range(10**9))",
        "sum(min(t, i) for i in range(10**8))",
        "sum(t for i in range(1000) for j in range(1000) for l in range(1000))",
        "sum(sum(sum(abs(t) for i in range(999)) for j in range(999)) for l in range(999))",
        "sum(abs(t - j) for i in range(10**5) for j in range(i))",
        "sum(abs(t - j) for i in range(50000) for j in range(i, 50000))",
        "t + sum(1 for i in range(10**6) for j in range(10**6) for l in range(0))",
        "t + sum(range(10**9))",
        "sum(abs(t - i) for i in range(10**7))",
        "sum(t for i in range(10**6) for j in range(i//2))",
        "sum(range(20000)*[[t] for i in range(20000)])",
        "min(sum(min(t, i) for i in range(30)), 1)",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        refuse_objectives(&(refusal){texts[i], "formula_too_large", "too large"}, 1);
    }
}

/* `count` times the opener, then t, then as many closers. */
static api_text nested(const char *opener, const char *closer, size_t count) {
    api_text text = {0};
    for (size_t i = 0; i <= 2 * count; i++) {
        api_text_add(&text, i < count ? opener : i == count ? "t" : closer);
    }
    return text;
}

static void depth_is_bounded_and_length_is_not(void **state) {
    (void)state;
    const char *const brackets[][2] = {
        {"(", ")"}, {"-", ""}, {"abs(", ")"}, {"", "[0]"}, {"1**", ""}};
    for (size_t i = 0; i < COUNT_OF(brackets); i++) {
        api_text text = nested(brackets[i][0], brackets[i][1], 50000);
        refuse_objectives(&(refusal){text.data, "formula_too_large", "levels deep"}, 1);
        api_text_release(&text);
    }
    api_text text = nested("abs(t - 1) + ", "*1", 50000);
    formula_model compiled = compile(text.data, NULL);
    formula_expect_close(formula_objective_at(&compiled, point, NULL), 50000 * 2.5 - 1.5, "sum");
    smc_model_destroy(compiled.model);
    api_text_release(&text);
}

static void declarations_are_checked(void **state) {
    (void)state;
    const struct {
        formula_variable variable;
        refusal expected;
        const char *pointer;
    } cases[] = {
        {{"a", SCALAR, NULL, NULL}, {"1", "duplicate_name", "twice"}, "/problem/variables/a"},
        {{"u/v", SCALAR, &(double){1}, &(double){0}},
         {"1", "invalid_value", "lower bound"},
         "/problem/variables/u~1v"},
        {{"u", MATRIX(1UL << 32, 1UL << 32), NULL, NULL},
         {"1", "formula_too_large", "limit"},
         "/problem/variables/u"},
        {{"u", VECTOR(0), NULL, NULL},
         {"1", "invalid_value", "no variables"},
         "/problem/variables"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        formula_source source = source_of("1", NULL);
        source.variables = &cases[i].variable;
        source.variable_count = 1;
        expect_refusal(&source, cases[i].expected, cases[i].pointer);
    }
}

static void every_failed_allocation_is_reported(void **state) {
    (void)state;
    const char *constraint = "norm2(x[j:]) <= max(a) + min(t, j) for j in range(3)";
    for (size_t i = 0; i < COUNT_OF(objectives); i++) {
        formula_source source = source_of(objectives[i].text, &constraint);
        formula_fail_each_allocation(&source);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(objectives_have_their_python_value),
        cmocka_unit_test(terms_keep_their_written_order),
        cmocka_unit_test(the_tape_shares_repeats_and_omits_unused_atoms),
        cmocka_unit_test(constraints_become_bounds_where_they_can),
        cmocka_unit_test(syntax_errors_say_what_was_expected),
        cmocka_unit_test(shapes_and_values_are_checked),
        cmocka_unit_test(what_is_not_convex_is_quoted),
        cmocka_unit_test(bad_constraints_are_pointed_at),
        cmocka_unit_test(large_expansions_are_foreseen),
        cmocka_unit_test(depth_is_bounded_and_length_is_not),
        cmocka_unit_test(declarations_are_checked),
        cmocka_unit_test(every_failed_allocation_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
