/* Formulas with the structure of a ready-made type get its family, and near misses do not. The
 * truth is the same formula with a spare variable, which keeps it general. */
#include "engine/base/random.h"
#include "tests/support/formulas.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    ROWS = 9,
    MOST_VARIABLES = 32
};

/* Rows 2 and 3 are equal, row 4 is all zeros, and one weight is 0. */
static const double features[ROWS][2] = {{0.3, -1.2}, {1.7, 0},  {-0.4, 0.9}, {-0.4, 0.9}, {0, 0},
                                         {2.2, 1.1},  {0, -0.7}, {-1.9, 0.1}, {0.6, 0.8}};
static const double targets[ROWS] = {0.7, -1.1, 0.2, 0.2, 1.3, 0, -0.6, 2.1, 0.4};
static const double labels[ROWS] = {1, -1, -1, -1, 1, 1, -1, 1, -1};
static const double weights[ROWS] = {0.3, 1.7, 0, 2, 0.1, 5, 1, 0.7, 3};
static const formula_data data[] = {
    {"X", {2, {ROWS, 2}}, &features[0][0]},
    {"y", {1, {ROWS, 1}}, targets},
    {"s", {1, {ROWS, 1}}, labels},
    {"p", {1, {ROWS, 1}}, weights},
};

typedef struct spelling {
    /* Each variable's letter and sizes: "W32 b3" is a 3 x 2 matrix and a vector of 3. */
    const char *variables;
    const char *text;
    const char *constraint;
} spelling;

typedef struct problem {
    char names[8][2];
    formula_variable variables[8];
    size_t size;
    formula_source source;
} problem;

static void describe(const spelling *written, problem *p) {
    *p = (problem){0};
    size_t count = 0;
    for (const char *at = written->variables; *at; count++) {
        p->names[count][0] = *at++;
        formula_shape shape = SCALAR;
        while (*at >= '0' && *at <= '9') {
            shape.size[shape.rank++] = (size_t)(*at++ - '0');
        }
        at += *at == ' ';
        p->variables[count] = (formula_variable){.name = p->names[count], .shape = shape};
        p->size += shape.size[0] * shape.size[1];
    }
    p->variables[count] = (formula_variable){.name = "spare", .shape = SCALAR};
    p->source = (formula_source){p->variables,
                                 count,
                                 data,
                                 COUNT_OF(data),
                                 written->text,
                                 &written->constraint,
                                 written->constraint != NULL,
                                 1000000};
}

/* With continuous random points, only the row of zeros has ties. */
static void expect_same_choices(const formula_model *compiled, const smc_index *selection,
                                const smc_index *general, size_t terms) {
    size_t different = 0;
    assert_int_equal(compiled->written_terms, terms);
    for (size_t t = 0; t < terms; t++) {
        different += formula_choice(compiled, selection, t) != general[t];
    }
    assert_int_equal(different, 0);
}

/* Returns the model, having checked it against the general one at random points. */
static smc_model *compile_checked(const spelling *written, smc_family family) {
    problem p;
    describe(written, &p);
    formula_model compiled = formula_expect_model(&p.source);
    if (compiled.model->family != family) {
        fail_msg("%s: family %d, expected %d", written->text, compiled.model->family, family);
    }
    formula_fail_each_allocation(&p.source);
    p.source.variable_count++;
    formula_model general = formula_expect_model(&p.source);
    assert_int_equal(general.model->family, SMC_GENERAL);
    smc_random random = smc_random_stream(1, 0);
    for (size_t trial = 0; trial < 20; trial++) {
        double point[MOST_VARIABLES];
        smc_index selections[2][2 * ROWS];
        for (size_t j = 0; j <= p.size; j++) {
            point[j] = smc_normal(&random);
        }
        formula_expect_close(formula_objective_at(&compiled, point, selections[0]),
                             formula_objective_at(&general, point, selections[1]), written->text);
        formula_expect_close(formula_violation_at(&compiled, point),
                             formula_violation_at(&general, point), written->text);
        expect_same_choices(&compiled, selections[0], selections[1], general.model->terms);
    }
    smc_model_destroy(general.model);
    return compiled.model;
}

#define EACH " for i in range(9))"

static void centres_are_recognised(void **state) {
    (void)state;
    const struct {
        spelling written;
        smc_distance distance;
        double cap;
    } cases[] = {
        {{"C32", "mean(min(sum_squares(C[l] - X[i]) for l in range(3))" EACH, NULL},
         SMC_SQUARED_L2,
         INFINITY},
        {{"C23", "sum(p[i]*min(norm2(X[i] - C[:, l])**2 for l in range(3))" EACH, NULL},
         SMC_SQUARED_L2,
         INFINITY},
        {{"a3 b3",
          "sum(min(min((b[l] - X[i, 1])**2/2 + (X[i][0] - a[l])^2/2 for l in range(3)), 1)" EACH,
          NULL},
         SMC_SQUARED_L2,
         2},
        {{"a b d c", "sum(min(abs(a - r[0]) + abs(b - r[1]), 1.5, norm1([c, d] - r)) for r in X)",
          NULL},
         SMC_L1,
         1.5},
        {{"C32", "sum(min(1.25, min(norm2(c - X[i]) for c in C))" EACH, "C >= -1"}, SMC_L2, 1.25},
        {{"C32", "sum(min((1 + p[i])*norm_inf(c - X[i]) + y[i] for c in C)" EACH, NULL},
         SMC_LINF,
         INFINITY},
        {{"C22", "sum(min(max(abs(3*c - 3*X[i])) for c in C)" EACH, NULL}, SMC_LINF, INFINITY},
        {{"C12", "sum(min(sum(square(c - X[i])) for c in C)" EACH, NULL}, SMC_SQUARED_L2, INFINITY},
        {{"C12", "sum(min(min(norm1(c - X[i]) for c in C), 2)" EACH, NULL}, SMC_L1, 2},
        {{"c3", "sum(min(abs(c - y[i]))" EACH, NULL}, SMC_L1, INFINITY},
        {{"C32", "((X[:, None, :] - C[None])**2).sum(axis=2).min(axis=1).mean()", NULL},
         SMC_SQUARED_L2,
         INFINITY},
        {{"C32", "p @ np.linalg.norm(X[:, None] - C, axis=-1).min(1)**2", NULL},
         SMC_SQUARED_L2,
         INFINITY},
        {{"C32", "np.sqrt(np.square(C[:, None] - X).sum(2).min(0)).sum()", NULL}, SMC_L2, INFINITY},
        {{"a3 b3", "np.minimum(np.hypot(a - X[:, :1], b - X[:, 1:]).min(axis=1), 2) @ p", NULL},
         SMC_L2,
         2},
        {{"C32",
          "cp.sum(cp.minimum(cp.min(cp.vstack([cp.norm(X - c, 1, axis=1) for c in C]), axis=0), "
          "3))",
          NULL},
         SMC_L1,
         3},
        {{"C32", "sum(v*min(norm(r - c, np.inf) for c in C) for r, v in zip(X, p))", NULL},
         SMC_LINF,
         INFINITY},
        {{"C32", "sum(min([(r - c).T @ (r - c) for c in C]) for r in X)", NULL},
         SMC_SQUARED_L2,
         INFINITY},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        smc_model *model = compile_checked(&cases[i].written, SMC_CENTERS);
        assert_int_equal(model->centers.distance, cases[i].distance);
        assert_true(model->centers.cap == cases[i].cap);
        assert_true(smc_model_is_plain(model));
        smc_model_destroy(model);
    }
}

static const struct {
    spelling written;
    smc_loss loss;
    bool intercept;
    double l1, l2; /* of the first column */
} line_cases[] = {
    {{"w2 b", "0.5*sum_squares(w) + mean(min((X[i] @ w + b - y[i])**2, 0.5)" EACH, NULL},
     SMC_LOSS_SQUARED,
     true,
     0,
     0.5},
    {{"b w2", "sum(p[i]*min(1, abs(y[i] - dot(w, X[i]) - b))" EACH " + norm1(2*w)", NULL},
     SMC_LOSS_ABSOLUTE,
     true,
     2,
     0},
    {{"w2", "sum(min(r, 2) for r in huber(X @ w - y, 0.3))", NULL}, SMC_LOSS_HUBER, false, 0, 0},
    {{"W23 b3", "norm2(W)**2 + sum(min(square(X[i] @ W + b - y[i]))" EACH, NULL},
     SMC_LOSS_SQUARED,
     true,
     0,
     1},
    {{"u2 a b v2", "sum(min(abs(X[i] @ u + a - y[i]), abs(y[i] - X[i] @ v - b), 1)" EACH, NULL},
     SMC_LOSS_ABSOLUTE,
     true,
     0,
     0},
    {{"w2 b", "mean(min(pos(1 - s[i]*(X[i] @ w + b)), 2)" EACH, NULL}, SMC_LOSS_HINGE, true, 0, 0},
    {{"w2", "mean(min(3, max(0, 2 - s[i]*X[i] @ w))" EACH, NULL}, SMC_LOSS_HINGE, false, 0, 0},
    {{"w2 b", "mean(min(logistic(-s[i]*(X[i] @ w + b)), 1)" EACH " + w @ w + norm1(w)", NULL},
     SMC_LOSS_LOGISTIC,
     true,
     1,
     1},
    {{"w2 b", "np.clip((X.dot(w) + b - y)**2, 0, 1).mean() + 0.5*w.T @ w", NULL},
     SMC_LOSS_SQUARED,
     true,
     0,
     0.5},
    {{"w3", "np.minimum(np.abs(np.column_stack([X, np.ones(9)]) @ w - y), 2)**2 @ p", NULL},
     SMC_LOSS_SQUARED,
     true,
     0,
     0},
    {{"w2 b", "cp.sum(cp.minimum(cp.huber(X @ w + b - y, M=2), 1)) + cp.norm(w, 1)", NULL},
     SMC_LOSS_HUBER,
     true,
     1,
     0},
    {{"W32 b3", "np.abs(X @ W.T + b - y[:, None]).min(axis=1).sum()", NULL},
     SMC_LOSS_ABSOLUTE,
     true,
     0,
     0},
    {{"w2 b", "np.minimum(np.maximum(0, 1 - s*(X @ w + b)), 2).mean()", NULL},
     SMC_LOSS_HINGE,
     true,
     0,
     0},
    {{"w2", "cp.sum(cp.minimum(cp.neg(cp.multiply(s, X @ w) - 1), 2))", NULL},
     SMC_LOSS_HINGE,
     false,
     0,
     0},
    {{"w2 b", "np.minimum(np.log(1 + np.exp(-s*(X @ w + b))), 2).mean()", NULL},
     SMC_LOSS_LOGISTIC,
     true,
     0,
     0},
    {{"w2", "np.minimum(np.logaddexp(0, -s*(X @ w)), 2).sum()", NULL},
     SMC_LOSS_LOGISTIC,
     false,
     0,
     0},
    {{"a b", "min((b - 1)**2, 1) + min((a + b)**2, 1) + min((2*a + b - 1)**2, 1)", NULL},
     SMC_LOSS_SQUARED,
     true,
     0,
     0},
};

static void lines_are_recognised(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(line_cases); i++) {
        smc_model *model = compile_checked(&line_cases[i].written, SMC_LINES);
        const smc_lines *lines = &model->lines;
        assert_int_equal(lines->loss, line_cases[i].loss);
        assert_int_equal(lines->intercept, line_cases[i].intercept);
        assert_true(lines->l1[0] == line_cases[i].l1 && lines->l2[0] == line_cases[i].l2);
        assert_true(smc_model_is_plain(model));
        if (lines->loss >= SMC_LOSS_HINGE && lines->intercept) {
            assert_memory_equal(lines->target, labels, sizeof labels);
        }
        smc_model_destroy(model);
    }
}

#define U "max(W @ X[i] + a)"
#define V "max(X[i] @ Z[j] + b[j] for j in range(len(b)))"
#define PAIRS "min(-(W[l] + Z[j]) @ X[i] - a[l] - b[j] for j in range(len(b)) for l in range(3))"
#define ALL_U "(X @ W.T + a).max(axis=1)"
#define ALL_V "np.max(X @ Z.T + b, axis=1)"
#define BOTH "W32 a3 Z22 b2"

static void pieces_are_recognised(void **state) {
    (void)state;
    const struct {
        spelling written;
        size_t convex, concave;
    } cases[] = {
        {{BOTH, "mean(max(2*" U " - y[i], 2*" V " + y[i]) - " U " - " V EACH, NULL}, 3, 2},
        {{BOTH, "sum(p[i]*(2*max(" U ", " V " + y[i]) - y[i] - " V " - " U ")" EACH, NULL}, 2, 3},
        {{BOTH, "mean(max(y[i] + " V ", " U ") + max(" U " - y[i], " V ") + " PAIRS EACH, NULL},
         3,
         2},
        {{"a3 W32 Z22 b2",
          "sum(max(y[i] + " V ", " U ")" EACH " + sum(max(" U " - y[i], " V ")" EACH
          " - sum(" U EACH " - sum(" V EACH,
          "norm_inf(W) <= 1"},
         3,
         2},
        {{BOTH, "np.mean(2*np.maximum(" ALL_U ", " ALL_V " + y) - y - " ALL_U " - " ALL_V ")",
          NULL},
         3,
         2},
        {{"W32 a3", "p @ (np.maximum(2*" ALL_U " - y, y) - " ALL_U ")", NULL}, 3, 0},
        {{"W32 a3", "mean(max(2*" U " - y[i], y[i]) - " U EACH, NULL}, 3, 0},
        {{"W32 a3", "0.1*sum_squares(W) + mean(max(2*" U " - y[i], y[i]) - " U EACH, NULL}, 3, 0},
        {{"W32 a3", "mean(2*pos(" U " - y[i]) + y[i] + min(-W @ X[i] - a)" EACH, NULL}, 3, 0},
        {{"W32 a3 Z12 b1", "mean(2*max(" U ", " V " + y[i]) - y[i] - " U " - " V EACH, NULL}, 3, 1},
        {{"W32 a3 Z12 b1", "mean(2*max(" U ", " V " + y[i]) - y[i] + " PAIRS EACH, NULL}, 3, 1},
        {{"W23 Z22",
          "sum(max(2*max(X[i] @ W) - y[i], max(2*X[i] @ Z + y[i])) - max(X[i] @ W) - max(X[i] @ "
          "Z)" EACH,
          NULL},
         3,
         2},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        smc_model *model = compile_checked(&cases[i].written, SMC_PIECES);
        assert_int_equal(model->pieces.convex, cases[i].convex);
        assert_int_equal(model->pieces.concave, cases[i].concave);
        assert_int_equal(model->pieces.intercept, model->pieces.width == 3);
        assert_true(smc_model_is_plain(model));
        smc_model_destroy(model);
    }
}

static void other_parts_stay_beside_the_family(void **state) {
    (void)state;
    const struct {
        spelling written;
        smc_family family;
    } cases[] = {
        {{"C23",
          "norm2(C[:, 0] - C[:, 1]) + C[0, 2] + sum(min(norm1(C[:, l] - X[i]) for l in "
          "range(3))" EACH,
          "C[0] <= C[1]"},
         SMC_CENTERS},
        {{"b2 W22", "norm1(W[0]) + (b[0] - 1)**2 + sum(min(abs(W @ X[i] + b - y[i]))" EACH,
          "norm2(W[1]) <= 1"},
         SMC_LINES},
        {{BOTH, "norm_inf(W) + b[0] + sum(2*max(" U ", " V " + y[i]) + " PAIRS EACH, "sum(Z) == 1"},
         SMC_PIECES},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        smc_model *model = compile_checked(&cases[i].written, cases[i].family);
        assert_false(smc_model_is_plain(model));
        smc_model_destroy(model);
    }
}

static void near_misses_stay_general(void **state) {
    (void)state;
    const spelling cases[] = {
        {"C22", "sum(min(sum_squares(C[l] - X[i] - 1e-9*l*(i//8)) for l in range(2))" EACH, NULL},
        {"C22", "sum(min((1 + l)*norm1(C[l] - X[i]) for l in range(2))" EACH, NULL},
        {"C22", "sum(min(norm1(C[l] - X[i]) + l for l in range(2))" EACH, NULL},
        {"C22", "sum(min(norm2([1, 2]*(c - X[i])) for c in C)" EACH, NULL},
        {"C22", "sum(min(norm1(C[0] - X[i]), norm2(C[1] - X[i]))" EACH, NULL},
        {"C22", "sum(min(min(norm2(c - X[i]) for c in C), 1 + i//8)" EACH, NULL},
        {"c2", "sum(min(abs(c[i % 2] - y[i]) + abs(c[i % 2]), 1)" EACH, NULL},
        {"c2", "sum(min(norm2(c - X[i]), -1)" EACH, NULL},
        {"w2", "sum(min(huber(X[i] @ w - y[i], 1 + i), 1)" EACH, NULL},
        {"w2", "sum(min(logistic(1 - X[i] @ w), 1)" EACH, NULL},
        {"w2", "np.minimum(np.exp(-s*(X @ w)), 2).sum()", NULL},
        {"w2", "sum(min(pos(X[i] @ w), 1)" EACH, NULL},
        {"W22", "sum(min(pos(1 - X[i] @ W[0]), pos(1 + X[i] @ W[1]))" EACH, NULL},
        {"W22", "sum(min(abs(X[i] @ W[0] - y[i]), abs(X[i] @ W[1] + y[i]))" EACH, NULL},
        {"x9", "sum_squares(x - y) + sum(min((x[i + 1] - x[i])**2, 1) for i in range(8))", NULL},
        {BOTH, "sum(3*max(" U ", " V " + y[i]) - " U " - " V EACH, NULL},
        {BOTH, "sum(2*max(" U ", " V " + y[i]) - " U " - 1.001*" V EACH, NULL},
        {BOTH, "sum(2*max(" U ", " V " + y[i]) - " U EACH, NULL},
        {BOTH, "sum(max(2*" U ", 3*" V " + y[i]) - " U " - " V EACH, NULL},
        {BOTH, "sum(max(" U ", " V " + y[i]) + max(" U " + y[i], " V ") + " PAIRS EACH, NULL},
        {BOTH, "sum(2*max(" U ", " V ", y[i]) + " PAIRS EACH, NULL},
        {BOTH, "sum(2*max(" U ", " V " + y[i]) - " U " - max(Z @ X[8 - i] + b)" EACH, NULL},
        {"W32 a3", "sum(2*max(max(W @ X[i] + a + [0, 0, 1]), y[i]) - " U EACH, NULL},
        {"W32 a3 Z12 b1", "sum(2*max(" U ", " V " + y[i]) - " U EACH, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        smc_model_destroy(compile_checked(&cases[i], SMC_GENERAL));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(centres_are_recognised),
        cmocka_unit_test(lines_are_recognised),
        cmocka_unit_test(pieces_are_recognised),
        cmocka_unit_test(other_parts_stay_beside_the_family),
        cmocka_unit_test(near_misses_stay_general),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
