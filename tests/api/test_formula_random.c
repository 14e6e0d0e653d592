/* Seeded random formulas, each evaluated directly while it is written. */
#include "api/text.h"
#include "engine/base/random.h"
#include "engine/local/subproblem.h"
#include "engine/model/evaluate.h"
#include "tests/support/formulas.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum {
    SIZE = 3,
    DEPTH = 3
};

typedef enum category {
    AFFINE,
    MAGNITUDE,
    CONVEX,
    CONCAVE,
    MINIMA,
    CATEGORIES
} category;

typedef struct style {
    bool polyhedral;
    bool careless; /* sometimes writes a part of the wrong class */
} style;

/* What it writes depends on the seed alone, so a formula can be replayed at other points. */
typedef struct writer {
    smc_random random;
    style style;
    const double *x;
    api_text text;
} writer;

static double write_any(writer *w, category wanted, int depth);

static size_t pick(writer *w, size_t count) {
    return smc_below(&w->random, count);
}

static double write_number(writer *w, bool positive) {
    double number = positive ? (double)(1 + pick(w, 12)) / 4 : ((double)pick(w, 25) - 12) / 4;
    api_text_printf(&w->text, "%g", number);
    return number;
}

/* Writes `before`, a part and `after`. */
static double wrap(writer *w, const char *before, category wanted, int depth, const char *after) {
    api_text_add(&w->text, before);
    double value = write_any(w, wanted, depth - 1);
    api_text_add(&w->text, after);
    return value;
}

static double write_leaf(writer *w) {
    size_t j = pick(w, SIZE);
    switch (pick(w, 4)) {
    case 0:
        api_text_printf(&w->text, "x[%d]", (int)j - SIZE);
        return w->x[j];
    case 1:
        api_text_printf(&w->text, "[2, 0, -1] @ x[::-1]/%zu", j + 1);
        return (2 * w->x[2] - w->x[0]) / (double)(j + 1);
    case 2:
        api_text_printf(&w->text, "sum(x[(i + j) %% 3] for i in range(%zu) for j in range(i))",
                        j + 1);
        return j == 0 ? 0 : w->x[1] + (j == 2 ? w->x[2] + w->x[0] : 0);
    default:
        api_text_printf(&w->text, "x[%zu] - ", j);
        return w->x[j] - write_number(w, false);
    }
}

static double write_sum(writer *w, category wanted, int depth) {
    double factor = write_number(w, wanted != AFFINE);
    double first = wrap(w, "*(", wanted, depth, ") + (");
    return factor * first + wrap(w, "", wanted, depth, ")");
}

static double write_choice(writer *w, bool least, category wanted, int depth) {
    bool listed = pick(w, 2);
    api_text_printf(&w->text, "%s(%s", least ? "min" : "max", listed ? "[" : "");
    double best = wrap(w, "", wanted, depth, "");
    for (size_t more = 1 + pick(w, 2); more > 0; more--) {
        best = (least ? fmin : fmax)(best, wrap(w, ", ", wanted, depth, ""));
    }
    api_text_add(&w->text, listed ? "])" : ")");
    return best;
}

/* A function of [a, b] that is even in each. */
static double write_norm(writer *w, category inner, size_t kinds, int depth) {
    static const char *const openers[] = {"norm1([", "norm_inf([", "norm2([", "sum_squares(["};
    size_t kind = pick(w, kinds);
    double a = fabs(wrap(w, openers[kind], inner, depth, ", "));
    double b = fabs(wrap(w, "", inner, depth, "])"));
    return (double[]){a + b, fmax(a, b), hypot(a, b), a * a + b * b}[kind];
}

static double write_magnitude(writer *w, int depth) {
    category inner = depth > 1 && pick(w, 3) == 0 ? MAGNITUDE : AFFINE;
    switch (pick(w, w->style.polyhedral ? 3 : 7)) {
    case 0:
        return fabs(wrap(w, "abs(", inner, depth, ")"));
    case 1:
        return fmax(0, wrap(w, "pos(", CONVEX, depth, ")"));
    case 2:
        return write_norm(w, inner, w->style.polyhedral ? 2 : 4, depth);
    case 3:
        return pow(wrap(w, "(", inner, depth, ")**2/8"), 2) / 8;
    case 4: {
        double r = wrap(w, "logistic(", CONVEX, depth, ")");
        return r > 40 ? r : log(1 + exp(r));
    }
    case 5: {
        double r = fabs(wrap(w, "huber(", inner, depth, ", 0.5)"));
        return r <= 0.5 ? r * r : r - 0.25;
    }
    default: {
        double a = wrap(w, "quad_form([", AFFINE, depth, ", ");
        double b = wrap(w, "", AFFINE, depth, "], [[1, -2], [0, 3]])");
        return a * a - 2 * a * b + 3 * b * b;
    }
    }
}

static double write_curved(writer *w, category wanted, int depth) {
    switch (pick(w, 5)) {
    case 0:
        return write_sum(w, wanted, depth);
    case 1:
    case 2:
        return write_choice(w, wanted != CONVEX, wanted, depth);
    case 3:
        if (wanted == MINIMA) {
            api_text_add(&w->text, "-");
            return -(pick(w, 2) ? write_norm(w, AFFINE, 2, 1) : write_choice(w, false, AFFINE, 1));
        }
        return -wrap(w, "-(", wanted == CONVEX ? CONCAVE : CONVEX, depth, ")");
    default:
        return wanted == CONCAVE ? write_leaf(w) : write_magnitude(w, depth);
    }
}

static double write_any(writer *w, category wanted, int depth) {
    if (w->style.careless && pick(w, 6) == 0) {
        wanted = (category)pick(w, CATEGORIES);
    }
    if (wanted == MAGNITUDE && depth > 0) {
        return write_magnitude(w, depth);
    }
    if (depth <= 0 || (wanted == AFFINE && pick(w, 4) > 0)) {
        return write_leaf(w);
    }
    return wanted == AFFINE ? write_sum(w, AFFINE, depth) : write_curved(w, wanted, depth);
}

/* The formula of a seed, and its value at x. */
static double write_objective(uint64_t seed, style how, const double *x, api_text *text) {
    writer w = {smc_random_stream(seed, 0), how, x, {0}};
    double value = wrap(&w, "", CONVEX, DEPTH, " + ");
    value += write_choice(&w, true, MINIMA, DEPTH - 1);
    value += wrap(&w, " + (", MINIMA, DEPTH + 1, ")");
    api_text_release(text);
    *text = w.text;
    return value;
}

static bool compile(const char *text, const char *constraint, formula_model *compiled,
                    api_error *error) {
    static const double lower[SIZE] = {-3, -3, -3};
    static const double upper[SIZE] = {3, 3, 3};
    formula_variable x = {"x", VECTOR(SIZE), lower, upper};
    formula_source source = {&x, 1, NULL, 0, text, &constraint, constraint != NULL, 1000000};
    return formula_compile(&source, NULL, compiled, error);
}

static void draw_point(smc_random *random, double *x) {
    for (size_t j = 0; j < SIZE; j++) {
        x[j] = 6 * smc_uniform(random) - 3;
    }
}

/* Every node is at most its chord between two points. */
static void expect_convex_tape(const smc_tape *tape, smc_random *random, const char *text) {
    size_t count = smc_tape_nodes(tape);
    double *nodes = test_calloc(3 * count, sizeof *nodes);
    draw_point(random, nodes);
    draw_point(random, nodes + count);
    for (size_t j = 0; j < SIZE; j++) {
        nodes[2 * count + j] = (nodes[j] + nodes[count + j]) / 2;
    }
    for (size_t k = 0; k < 3; k++) {
        smc_tape_evaluate(tape, nodes + k * count);
    }
    for (smc_index f = 0; f < tape->form_count; f++) {
        double chord =
            (smc_form_value(tape, f, nodes) + smc_form_value(tape, f, nodes + count)) / 2;
        formula_expect_close(fmax(smc_form_value(tape, f, nodes + 2 * count), chord), chord, text);
    }
    test_free(nodes);
}

/* Returns whether the formula was accepted. */
static bool check_seed(uint64_t seed, style how) {
    smc_random random = smc_random_stream(seed, 1);
    double x[SIZE] = {0};
    api_text text = {0};
    write_objective(seed, how, x, &text);
    formula_model compiled;
    api_error error;
    bool accepted = compile(text.data, NULL, &compiled, &error);
    if (!accepted && (!how.careless || strcmp(error.code, "not_convex") != 0)) {
        fail_msg("%s: %s", text.data, error.detail);
    }
    for (size_t trial = 0; accepted && trial < 5; trial++) {
        draw_point(&random, x);
        double expected = write_objective(seed, how, x, &text);
        formula_expect_close(formula_objective_at(&compiled, x, NULL), expected, text.data);
        expect_convex_tape(&compiled.model->tape, &random, text.data);
    }
    smc_model_destroy(compiled.model);
    api_text_release(&text);
    return accepted;
}

static void formulas_of_the_class_have_their_value(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 1500; seed++) {
        assert_true(check_seed(seed, (style){.polyhedral = seed % 3 == 0}));
    }
}

static void other_formulas_are_refused_or_right(void **state) {
    (void)state;
    size_t accepted = 0;
    for (uint64_t seed = 0; seed < 4000; seed++) {
        accepted += check_seed(seed, (style){.careless = true});
    }
    assert_in_range(accepted, 200, 3800);
}

typedef struct trial {
    const smc_model *model;
    smc_evaluator *evaluator;
    smc_index *vertex;
    double *values;
    const char *text;
} trial;

/* The subproblem's objective: F with each term's min replaced by its chosen component. */
static double surrogate(const trial *t, const double *x) {
    double value = smc_evaluate(t->evaluator, x, NULL, t->values);
    for (size_t s = 0; s < t->model->terms; s++) {
        const double *own = t->values + smc_first_component(t->model, s);
        double least = own[0];
        for (size_t l = 1; l < smc_component_count(t->model, s); l++) {
            least = fmin(least, own[l]);
        }
        value += t->model->weight[s] * (own[t->vertex[s]] - least);
    }
    return value;
}

static double solve_by(const trial *t, const smc_backend *backend, double *x) {
    smc_control control = {0};
    void *shared = NULL;
    void *workspace = NULL;
    double gap = INFINITY;
    assert_int_equal(backend->prepare(t->model, &control, &shared), SMC_OK);
    assert_int_equal(backend->open(shared, &control, &workspace), SMC_OK);
    smc_status status = backend->solve(workspace, &(smc_subproblem){.vertex = t->vertex}, x, &gap);
    backend->close(workspace);
    backend->release(shared);
    double value = surrogate(t, x);
    if (status != SMC_OK || !smc_is_feasible(t->evaluator, x) ||
        !(gap <= 1e-6 * (1 + fabs(value)))) {
        fail_msg("%s: %s, gap %g", t->text, smc_status_text(status), gap);
    }
    return value;
}

/* A convex function is least where no feasible step descends. */
static void expect_no_descent(const trial *t, const double *x, double value, smc_random *random) {
    for (int k = 0; k < 300; k++) {
        double other[SIZE];
        draw_point(random, other);
        for (size_t j = 0; j < SIZE; j++) {
            other[j] = x[j] + ldexp(other[j] - x[j], -(k % 12));
        }
        if (smc_violation(t->evaluator, other) == 0 &&
            surrogate(t, other) < value - 1e-6 * (1 + fabs(value))) {
            fail_msg("%s: %.12g is not least", t->text, value);
        }
    }
}

static void compare_solvers(const smc_model *model, const char *text, smc_random *random) {
    smc_control control = {0};
    trial t = {model, NULL, test_calloc(model->terms + 1, sizeof(smc_index)),
               test_calloc(smc_first_component(model, model->terms) + 1, sizeof(double)), text};
    assert_int_equal(smc_evaluator_open(model, &control, &t.evaluator), SMC_OK);
    for (size_t s = 0; s < model->terms; s++) {
        t.vertex[s] = (smc_index)smc_below(random, smc_component_count(model, s));
    }
    double x[SIZE] = {0};
    double value = solve_by(&t, &smc_interior_backend, x);
    expect_no_descent(&t, x, value, random);
    if (smc_model_is_polyhedral(model)) {
        double exact = solve_by(&t, &smc_glpk_backend, x);
        assert_true(fabs(value - exact) <= 1e-7 * (1 + fabs(exact)));
    }
    smc_evaluator_close(t.evaluator);
    test_free(t.vertex);
    test_free(t.values);
}

static void subproblem_solvers_agree_and_are_optimal(void **state) {
    (void)state;
    const char *const constraints[] = {NULL, "norm1(x - 1) <= 2", "min(x[0] + x[1], x[2]) >= 1",
                                       "norm2(x) + logistic(x[0]) <= 2"};
    for (uint64_t seed = 0; seed < 300; seed++) {
        smc_random random = smc_random_stream(seed, 2);
        api_text text = {0};
        write_objective(seed, (style){.polyhedral = seed % 3 == 0}, (double[SIZE]){0}, &text);
        formula_model compiled;
        api_error error;
        assert_true(compile(text.data, constraints[seed % 4], &compiled, &error));
        compare_solvers(compiled.model, text.data, &random);
        smc_model_destroy(compiled.model);
        api_text_release(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_of_the_class_have_their_value),
        cmocka_unit_test(other_formulas_are_refused_or_right),
        cmocka_unit_test(subproblem_solvers_agree_and_are_optimal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
