#include "tests/support/small_models.h"

#include "engine/base/random.h"
#include "tests/support/tied_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct dice {
    smc_random random;
    bool lattice;
    double unit, shift; /* of the data */
} dice;

static bool one_in(dice *d, size_t count) {
    return smc_below(&d->random, count) == 0;
}

static double draw_number(dice *d) {
    double number = 1.5 * smc_normal(&d->random);
    return d->lattice ? round(number) : number;
}

static double draw_datum(dice *d) {
    return d->shift + d->unit * draw_number(d);
}

static void draw_weights(dice *d, smc_model *model) {
    for (size_t s = 1; s < model->terms && !d->lattice; s++) {
        model->weight[s] *= one_in(d, 8) ? 0 : exp(smc_normal(&d->random));
    }
}

/* Bounds that are the same for every block, or not, and that may shut out the data. */
static void draw_bounds(dice *d, smc_model *model, size_t width, double center, double unit) {
    bool equal = !one_in(d, 3);
    for (size_t v = 0; v < model->variables; v++) {
        bool copied = equal && v >= width;
        double lower = center + unit * (draw_number(d) - 2);
        double upper = lower + unit * (double)smc_below(&d->random, 6);
        model->lower[v] = copied ? model->lower[v - width] : lower;
        model->upper[v] = copied ? model->upper[v - width] : upper;
    }
}

/* The last variable is at least `gap` below the first, which no order of the blocks may undo. */
static void keep_apart(smc_model *model, double gap) {
    smc_entry ends[] = {{0, -1}, {(smc_index)(model->variables - 1), 1}};
    smc_index form = smc_tape_form(&model->tape, ends, 2, gap);
    assert_int_equal(smc_model_add_constraint(model, form, false), SMC_OK);
}

static smc_model *draw_centers(dice *d) {
    smc_centers shape = {.count = 1 + smc_below(&d->random, 3), .cap = INFINITY};
    shape.dimension = 1 + smc_below(&d->random, 2);
    shape.distance = (smc_distance)smc_below(&d->random, 4);
    double cost = shape.distance == SMC_SQUARED_L2 ? d->unit * d->unit : d->unit;
    if (shape.count == 1 || (shape.count == 2 && one_in(d, 2))) {
        shape.cap = cost * (double)(1 + smc_below(&d->random, 3));
    }
    if (shape.count == 2 && one_in(d, 3)) {
        shape.hub = (smc_hub){true, (smc_distance)smc_below(&d->random, 3), d->unit / 2,
                              cost / d->unit * (double)smc_below(&d->random, 5) / 4};
    }
    smc_model *model = smc_centers_model(&shape, shape.count == 1 ? 7 : 5, NULL);
    assert_non_null(model);
    for (size_t i = 0; i < model->terms * shape.dimension; i++) {
        model->centers.points[i] = draw_datum(d);
    }
    if (one_in(d, 3)) {
        draw_bounds(d, model, shape.dimension, d->shift, d->unit);
    } else if (shape.count > 1 && one_in(d, 5)) {
        keep_apart(model, 3 * d->unit);
    }
    return model;
}

static void draw_rows(dice *d, double *rows, size_t terms, size_t width) {
    bool twins = width == 3 && one_in(d, 4);
    for (size_t s = 0; s < terms; s++) {
        for (size_t j = 0; j + 1 < width; j++) {
            rows[s * width + j] = twins && j == 1 ? 2 * rows[s * width] : draw_datum(d);
        }
    }
}

static smc_model *draw_lines(dice *d) {
    smc_lines shape = {.count = 1, .intercept = true, .parameter = 0.3, .cap = INFINITY};
    shape.loss = (smc_loss)smc_below(&d->random, SMC_LOSS_KINDS);
    bool classifies = smc_lines_classify(&shape);
    shape.count += !classifies && one_in(d, 4);
    shape.width = shape.count == 1 ? 2 + smc_below(&d->random, 2) : 2;
    shape.cap = shape.count == 1 ? 0.5 * (double)(1 + smc_below(&d->random, 4)) : INFINITY;
    smc_model *model = smc_lines_model(&shape, 7, NULL);
    assert_non_null(model);
    draw_rows(d, model->lines.rows, model->terms, shape.width);
    for (size_t s = 0; s < model->terms; s++) {
        model->lines.target[s] = classifies ? (one_in(d, 2) ? 1 : -1) : draw_number(d);
    }
    size_t penalty = smc_below(&d->random, 4);
    for (size_t j = 0; j + 1 < shape.width; j++) {
        model->lines.l1[j] = penalty == 0 ? 0.05 * d->unit : 0;
        model->lines.l2[j] = penalty == 1 ? 0.05 * d->unit * d->unit : 0;
    }
    if (shape.loss == SMC_LOSS_LOGISTIC || one_in(d, 4)) {
        draw_bounds(d, model, shape.width, 0, 1 / (d->unit + fabs(d->shift)));
    } else if (one_in(d, 4)) {
        keep_apart(model, 1);
    }
    if (one_in(d, 5)) {
        smc_index step = smc_tape_single(&model->tape, 0, d->unit, -1);
        smc_index size = smc_tape_atom(&model->tape, SMC_ATOM_ABS, &step, 1, 0);
        model->main = smc_tape_single(&model->tape, size, 0.1, -1);
    }
    return model;
}

static smc_model *draw_pieces(dice *d) {
    smc_pieces shape = {.convex = 1 + smc_below(&d->random, 2), .width = 2, .intercept = true};
    shape.concave = shape.convex == 1 ? 2 : smc_below(&d->random, 3);
    smc_model *model = smc_pieces_model(&shape, shape.convex * shape.concave == 4 ? 5 : 7, NULL);
    assert_non_null(model);
    draw_rows(d, model->pieces.rows, model->terms, shape.width);
    for (size_t s = 0; s < model->terms; s++) {
        model->pieces.target[s] = draw_number(d);
    }
    double bound = one_in(d, 3) ? INFINITY : (double)(1 + smc_below(&d->random, 3)) / d->unit;
    for (size_t v = 0; v < model->variables; v += shape.width) {
        model->lower[v] = -bound;
        model->upper[v] = bound;
    }
    model->pieces.l2[0] = one_in(d, 3) ? 0.05 * d->unit * d->unit : 0;
    return model;
}

static void add_equality(dice *d, const tied_model *tied) {
    smc_model *model = tied->model;
    double row[TIED_MOST_VARIABLES];
    double level = 0;
    for (size_t j = 0; j < model->variables; j++) {
        row[j] = smc_normal(&d->random) / (model->upper[j] - model->lower[j]);
        level += row[j] * tied->point[j];
    }
    smc_index form = smc_tape_row(&model->tape, 0, row, model->variables, 1, -level);
    assert_int_equal(smc_model_add_constraint(model, form, true), SMC_OK);
}

/* Now and then the box is only implied, by constraints |x - middle| <= half. */
static smc_model *draw_general(dice *d) {
    tied_model tied = draw_tied_model(smc_random_bits(&d->random) >> 8);
    smc_model *model = tied.model;
    if (model->variables > 1 && one_in(d, 4)) {
        add_equality(d, &tied);
    }
    for (size_t j = 0; j < model->variables && one_in(d, 3); j++) {
        double half = (model->upper[j] - model->lower[j]) / 2;
        smc_index step = smc_tape_single(&model->tape, (smc_index)j, 1, -model->lower[j] - half);
        smc_index size = smc_tape_atom(&model->tape, SMC_ATOM_ABS, &step, 1, 0);
        smc_index form = smc_tape_single(&model->tape, size, 1, -half);
        assert_int_equal(smc_model_add_constraint(model, form, false), SMC_OK);
        model->lower[j] = -INFINITY;
        model->upper[j] = INFINITY;
    }
    return model;
}

smc_model *draw_small_model(uint64_t seed) {
    static smc_model *(*const draw[SMALL_FAMILIES])(dice *) = {
        [SMC_GENERAL] = draw_general,
        [SMC_CENTERS] = draw_centers,
        [SMC_LINES] = draw_lines,
        [SMC_PIECES] = draw_pieces,
    };
    dice d = {.random = smc_random_stream(seed, 5), .unit = 1};
    d.lattice = one_in(&d, 2);
    if (one_in(&d, 3)) {
        d.unit = ldexp(1, (int)smc_below(&d.random, 25) - 12);
        d.shift = d.unit * round(100 * smc_normal(&d.random));
    }
    smc_model *model = draw[seed % SMALL_FAMILIES](&d);
    if (model->family != SMC_GENERAL) {
        draw_weights(&d, model);
        assert_int_equal(smc_model_finish(model), SMC_OK);
    }
    return model;
}

double enumerated_minimum(const smc_model *model, const double *lower, const double *upper) {
    smc_model *general = NULL;
    assert_int_equal(smc_model_expand(model, NULL, &(smc_control){0}, &general), SMC_OK);
    double minimum = brute_force_minimum(general, lower, upper);
    smc_model_destroy(general);
    return minimum;
}
