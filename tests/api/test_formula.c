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
        {"2*exp(t) <= 2*exp(-70)", 0, 68.5},
        {"exp(t) + exp(x[1]) <= 0.1", 1, log(10 * (exp(-1.5) + exp(-2)))},
        {"t <= 1 and t >= 0", 0, 1.5},
        {"[x[a > 0] >= 2, (np.all(M <= 5)) & (t <= 0)]", 0, 1.5},
        {"all(u <= v for u, v in zip(x, x[1:]) if k)", 2, 2.5},
        {"cp.sum(M, axis=1) == 1", 2, 4.5},
        {"x.T @ P @ x <= 1", 1, 26.5},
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
        {"|t|", "formula_syntax", "abs(x)"},
        {"sum(x.*a)", "formula_syntax", "elementwise without one"},
        {"col('t", "formula_syntax", "closing quote"},
        {"t + 'a'", "formula_syntax", "col(\"name\")"},
        {"col(a)", "formula_syntax", "not in quotes"},
        {"t $ 1", "formula_syntax", "`$`"},
        {"1e999*t", "formula_syntax", "finite"},
        {"sum(t if i for i in range(3))", "formula_syntax", "A filter stands after"},
        {"sum(t for in a)", "formula_syntax", "a loop variable"},
        {"sum(t for i j in a)", "formula_syntax", "`in`"},
        {"sum(v for v in x if v > 0)", "formula_syntax", "condition on variables"},
        {"sum(np.where(x**2 < 1, x**2, 1))", "formula_syntax", "minimum(r**2, 1)"},
        {"sum(x[a > 0 & a < 2])", "formula_syntax", "in brackets"},
        {"sum(x*((a > 0) + (a > 1)))", "formula_syntax", "a | b"},
        {"t*((a > 0) @ (a > 1))", "formula_syntax", "two masks"},
        {"t*sum(diff(a > 0))", "formula_syntax", "has a mask"},
        {"t*(A.shape == (2, 3))", "formula_syntax", "whole lists"},
        {"t*(x.shape == 3)", "formula_syntax", "whole lists"},
        {"sum(t*(1, 2))", "formula_syntax", "repeat the list"},
        {"sum(M, dim=1)", "formula_syntax", "`dim` at position 8 is not a keyword"},
        {"np.sum(M, 1, axis=1)", "formula_syntax", "given twice"},
        {"sum(axis=1, M)", "formula_syntax", "follows a keyword"},
        {"abs(t, 1)", "formula_syntax", "too many arguments. Expected abs(r)"},
        {"where(a > 0, x)", "formula_syntax", "where(condition, a, b)"},
        {"x.sum", "formula_syntax", "Call it as sum(a, axis"},
        {"x.square()", "formula_syntax", "Call it as square(r)"},
        {"x.size()", "formula_syntax", "Leave out the brackets"},
        {"sum(x.astype(str))", "formula_syntax", "float, int or bool"},
        {"sum(x.ravel('K'))", "formula_syntax", "is not an order"},
        {"sum(t for i in a for i in a)", "formula_syntax", "two loops"},
        {"t for i in range(3)", "formula_syntax", "is a generator"},
        {"t <= 1", "formula_syntax", "subject_to"},
        {"huber()", "formula_syntax", "too few arguments. Expected huber(r, delta"},
        {"abs + t", "formula_syntax", "is a function"},
        {"x(0)", "formula_syntax", "Index with"},
        {"sum(2*[t for i in a])", "formula_syntax", "repeat the list"},
        {"sum([t for i in a] + [t for i in a])", "formula_syntax", "join the lists"},
        {"min(t, zeta)", "unknown_name", "`zeta` at position 8"},
        {"sum(\xce\xb8 for \xce\xb8 in a) + m", "unknown_name", "position 21"},
        {"sum(m)", "unknown_name", "Did you mean \"M\"?"},
        {"sum_square(x)", "unknown_name", "Did you mean \"sum_squares\"?"},
        {"np.minimun(t, 1)", "unknown_name", "Did you mean \"minimum\"?"},
        {"sum(rows @ x for row in A)", "unknown_name", "Did you mean \"row\"?"},
        {"erf(t)", "unknown_name", "function. The manual"},
        {"t + zeta", "unknown_name", "variable. Declare it"},
        {"t\u00b2", "unknown_name", "typographic"},
        {"t \u2212 1", "formula_syntax", "typographic"},
        {"relu(t)", "unknown_name", "Use pos."},
        {"torch.sum(x)", "unknown_name", "`torch` at position 1 is not a known module"},
        {"x.value[0]", "unknown_name", "Leave it out"},
        {"t + e", "unknown_name", "np.e"},
        {"min(t, np.inf)", "unknown_name", "finite"},
        {"cp.Minimize(t)", "unknown_name", "only the expression"},
        {"cp.sum_largest(x, 2)", "unknown_name", "k*t + sum(pos(v - t))"},
        {"scipy.special.huber(1, t)", "unknown_name", "huber(r, delta)/2"},
        {"col('a')[0]", "unknown_name", "no table"},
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
        {"sum([x, 1])", "shape_mismatch", "different shapes"},
        {"np.max(t, 0)", "shape_mismatch", "use minimum or maximum"},
        {"sum(M, axis=2)", "shape_mismatch", "axis 2, but its array has 2 axes"},
        {"sum(M, axis=(1, -1))", "shape_mismatch", "axis 1 twice"},
        {"np.sum(row for row in M)", "shape_mismatch", "square brackets"},
        {"sum(M[None, None, None])", "shape_mismatch", "more than 4 axes"},
        {"sum([[[M]]])", "shape_mismatch", "more than 4 axes"},
        {"sum(M[:, :, None] @ x)", "shape_mismatch", "a 2 x 3 x 1 array"},
        {"sum(M[a > 0])", "shape_mismatch",
         "mask for a vector of 3, but is applied to a vector of 2"},
        {"sum(x[[0, 3]])", "shape_mismatch", "index 3"},
        {"sum(M[[0, 1], [0, 1, 2]])", "shape_mismatch", "combines"},
        {"x[k > 1]", "shape_mismatch", "single True or False"},
        {"t + None", "shape_mismatch", "None"},
        {"t if a > 0 else 0", "shape_mismatch", "any(...) or all(...)"},
        {"t*(a in a)", "shape_mismatch", "isin"},
        {"sum(u for u, v in A)", "shape_mismatch", "2 names, but an item has 3 values"},
        {"sum(u for u, v in a)", "shape_mismatch", "zip(a, b)"},
        {"sum(x.reshape(2, -1))", "shape_mismatch", "does not fit a vector of 3"},
        {"sum(transpose(M, (0, 0)))", "shape_mismatch", "each axis"},
        {"sum(hstack([M, x]))", "shape_mismatch", "joins a 2 x 3 matrix and a vector of 3"},
        {"sum(hstack([]))", "shape_mismatch", "nothing to join"},
        {"sum(full(3, M))", "shape_mismatch", "larger than a vector of 3"},
        {"trace(x)", "shape_mismatch", "Expected a matrix"},
        {"t + sum(zeros(-1))", "invalid_value", "negative size"},
        {"t + log(0)", "invalid_value", "`log(0)` at position 5 is not a finite"},
        {"t + sqrt(-1)", "invalid_value", "finite"},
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
        {"x @ -P @ x", "not_convex", "semidefinite"},
        {"x @ M[0]", "not_convex", "multiplies variables"},
        {"(A @ x) @ [[2, 1], [1, 2]] @ (A @ x)", "not_convex", "quad_form"},
        {"t*(1 - t)", "not_convex", "its negative"},
        {"sqrt(t)", "not_convex", "sum of squares"},
        {"sqrt(t**2 - 1)", "not_convex", "sum of squares"},
        {"min(abs(t), -1)**2", "not_convex", "inside the min"},
        {"sin(t)", "not_convex", "takes only constants"},
        {"round(t)", "not_convex", "min(x, 1 - x)"},
        {"count_nonzero(x)", "not_convex", "sum(minimum(abs(x)/small, 1))"},
        {"norm(x, 0)", "not_convex", "the orders are"},
        {"np.linalg.norm(M, 2)", "not_convex", "spectral"},
        {"cp.norm(M)", "not_convex", "spectral"},
        {"cp.norm2(M)", "not_convex", "spectral"},
        {"1/t", "not_convex", "divisor"},
        {"t % 2", "not_convex", "constants"},
        {"t**3", "not_convex", "exponents 1, 2 and 4"},
        {"(-2)**t", "not_convex", "exponent must be constant"},
        {"exp(-t**2)", "not_convex", "argument of exp must be convex"},
        {"-log_sum_exp(x)", "not_convex", "its negative"},
        {"log_sum_exp(x)**2", "not_convex", "may be negative"},
        {"-log(t)", "not_convex", "exp of a new variable"},
        {"log(exp(t) - 1)", "not_convex", "sum of exponentials"},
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
        {"t != 1", "formula_syntax", "Use <=, >= or =="},
        {"t <= 0 or t >= 1", "formula_syntax", "min(pos(a), pos(b))"},
        {"t in [0, 1]", "formula_syntax", "min(abs(x - v))"},
        {"M >> 0", "formula_syntax", "semidefinite"},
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
        "t + sum(zeros((10**5, 10**5)))",
        "t + sum(zeros((0, 10**9, 10**9)), axis=0)[0, 0]",
        "t + sum(arange(10**4)[:, None, None]*arange(10**4)[:, None]*arange(10**4))",
        "sum(t for i, j in zip(range(10**12), range(10**12)))",
        "t + sum(tile(ones(10**6), (10**15, 10**15)))",
        "t + len(list(range(10**12)))",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        refuse_objectives(&(refusal){texts[i], "formula_too_large", "too large"}, 1);
    }
}

/* Each of these would be too large if every round paid for what it shares with the others. */
static void what_a_loop_does_not_change_is_computed_once(void **state) {
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"sum(t + mean(arange(20001)) for i in range(20000))", 20000 * 9998.5},
        {"sum(min(t, max(v for v in range(20000))) for i in range(20000))", 20000 * -1.5},
        {"sum((t*ones(20000))[i] for i in range(20000))", 20000 * -1.5},
        {"sum(t*mean(full(20000, i)) for i in range(3) for j in range(20000))", 60000 * -1.5},
        {"sum(t*mean(ones(10**6)) for i in range(500) for j in range(i))", 124750 * -1.5},
        {"sum(abs(t - j) for i in range(9000, -1, -1) if i > 8998 for j in range(i))",
         8999.0 * 8999 + 1.5 * 17999},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        formula_model compiled = compile(cases[i].text, NULL);
        formula_expect_close(formula_objective_at(&compiled, point, NULL), cases[i].value,
                             cases[i].text);
        smc_model_destroy(compiled.model);
    }
    formula_model compiled = compile("sum(minimum(t, 1) - abs(t) for i in range(3))", NULL);
    assert_int_equal(compiled.model->terms, 6);
    smc_model_destroy(compiled.model);
}

static void own_names_hide_those_of_the_language(void **state) {
    (void)state;
    static const double numbers[] = {1, 2, 6};
    const formula_data data[] = {
        {"diff", VECTOR(3), numbers}, {"pi", SCALAR, numbers}, {"cp", VECTOR(2), numbers}};
    const formula_data columns[] = {{"t", VECTOR(3), numbers},
                                    {"sum", VECTOR(2), numbers},
                                    {"math", VECTOR(2), numbers},
                                    {"a \"b\"", VECTOR(1), numbers}};
    formula_source source = source_of("t*pi + cp.dot(np.diff(diff)) + sum(col('t')) + sum(sum) + "
                                      "math.sqrt(6*math.mean()) + col(\"a \\\"b\\\"\")",
                                      NULL);
    source.data = data;
    source.data_count = COUNT_OF(data);
    source.columns = columns;
    source.column_count = COUNT_OF(columns);
    formula_model compiled = formula_expect_model(&source);
    formula_expect_close(formula_objective_at(&compiled, point, NULL), -1.5 + 9 + 9 + 3 + 3 + 1,
                         "names");
    smc_model_destroy(compiled.model);
    source.objective = "sum(diff(x))";
    expect_refusal(&source, (refusal){"diff", "formula_syntax", "with np. before"},
                   "/problem/minimize");
}

static void a_long_compilation_can_be_cancelled(void **state) {
    (void)state;
    formula_source source =
        source_of("sum(t for i in range(10**4) for j in range(10**4) if i == j)", NULL);
    formula_model compiled;
    api_error error;
    atomic_bool cancelled = true;
    source.cancel = &cancelled;
    assert_false(formula_compile(&source, NULL, &compiled, &error));
    assert_string_equal(error.code, "cancelled");
}

static bool list_column(void *list, const char *name, bool certain, const char *pointer) {
    api_text_printf(list, "%s%s%s ", name, certain ? "!" : "", strrchr(pointer, '/'));
    return true;
}

static void only_free_names_may_mean_columns(void **state) {
    (void)state;
    const char *constraint = "col('x y') @ x <= i";
    formula_source source = source_of(
        "np.sum(M.T, axis=None) + sum(i*v*y.mean() for i, v in enumerate(v)) # w", &constraint);
    api_text list = {0};
    api_error error;
    assert_true(formula_list_columns(&source, NULL, list_column, &list, &error));
    assert_string_equal(list.data, "y/minimize v/minimize x y!/0 i/0 ");
    api_text_release(&list);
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
        {"(", ")"},   {"-", ""},  {"abs(", ")"},        {"", "[0]"}, {"1**", ""},
        {"not ", ""}, {"", ".T"}, {"t if 0 else ", ""}, {"[", "]"}};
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
        cmocka_unit_test(what_a_loop_does_not_change_is_computed_once),
        cmocka_unit_test(own_names_hide_those_of_the_language),
        cmocka_unit_test(a_long_compilation_can_be_cancelled),
        cmocka_unit_test(only_free_names_may_mean_columns),
        cmocka_unit_test(depth_is_bounded_and_length_is_not),
        cmocka_unit_test(declarations_are_checked),
        cmocka_unit_test(every_failed_allocation_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
