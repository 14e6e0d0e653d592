#include "tests/support/hard_models.h"

#include "engine/presolve/default_box.h"

#include <math.h>

enum {
    MOST_ROWS = 8,
    MOST_COLUMNS = 4
};

typedef struct dice {
    smc_random random;
    hardship hardship;
    size_t columns;
    double table[MOST_ROWS * MOST_COLUMNS], weights[MOST_ROWS];
} dice;

static bool one_in(dice *d, size_t n) {
    return smc_below(&d->random, n) == 0;
}

static double power_of_ten(smc_random *random, size_t least, size_t most) {
    return pow(10, (double)(least + smc_below(random, most - least + 1)));
}

static double power_of_two(smc_random *random) {
    return ldexp(1, (int)smc_below(random, 61) - 30);
}

static void harden(smc_random *random, hardship hard, size_t rows, size_t columns, double *table,
                   double *weights) {
    size_t column = smc_below(random, columns);
    size_t far_row = smc_below(random, rows);
    double far = power_of_ten(random, 4, 12) * (smc_below(random, 4) ? 1 : -1) - 1;
    double closeness = 1 / power_of_ten(random, 4, 14);
    double scales[] = {power_of_two(random), power_of_two(random)};
    for (size_t s = 0; s < rows; s++) {
        double *row = table + s * columns;
        row[column] = hard == HARD_FAR_VALUE && s == far_row ? far : row[column];
        row[column] += hard == HARD_OFFSET ? far : 0;
        if (hard == HARD_DEPENDENT) {
            row[columns > 2] = (columns > 2 ? row[0] : 1) + closeness * 3 * smc_normal(random);
        }
        for (size_t j = 0; hard == HARD_SCALES && j < columns; j++) {
            row[j] *= scales[j % 2];
        }
        weights[s] *= hard == HARD_WEIGHTS ? power_of_two(random) : 1;
    }
}

/* Whole numbers make ties and exact dependence common. */
void draw_hard_table(smc_random *random, hardship hard, size_t rows, size_t columns, double *table,
                     double *weights) {
    bool whole = smc_below(random, 2);
    bool weighted = smc_below(random, 3) == 0;
    for (size_t i = 0; i < rows * columns; i++) {
        table[i] = whole ? round(3 * smc_normal(random)) : 3 * smc_normal(random);
    }
    for (size_t s = 0; s < rows; s++) {
        weights[s] = (weighted ? 0.25 + smc_uniform(random) : 1) / (double)rows;
    }
    harden(random, hard, rows, columns, table, weights);
    if (hard != HARD_NOTHING && smc_below(random, 4) == 0) {
        harden(random, (hardship)(1 + smc_below(random, HARDSHIPS - 1)), rows, columns, table,
               weights);
    }
}

static void draw_table(dice *d, size_t rows, size_t columns) {
    d->columns = columns;
    draw_hard_table(&d->random, d->hardship, rows, columns, d->table, d->weights);
}

static const double *row_of(const dice *d, size_t s) {
    return d->table + s * d->columns;
}

/* Features with an intercept, and the table's last column as the target. */
static void fill_regression(dice *d, smc_model *model, size_t width, double *rows, double *target) {
    draw_table(d, model->terms, width);
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t j = 0; j + 1 < width; j++) {
            rows[s * width + j] = row_of(d, s)[j];
        }
        target[s] = row_of(d, s)[width - 1];
        model->weight[s] = d->weights[s];
    }
}

static void bound_every(smc_model *model, size_t stride, double bound) {
    for (size_t v = 0; v < model->variables; v += stride) {
        model->lower[v] = -bound;
        model->upper[v] = bound;
    }
}

static smc_model *draw_lines(dice *d) {
    smc_lines shape = {.count = 1 + one_in(d, 5), .intercept = true, .cap = INFINITY};
    shape.width = shape.count == 1 && (d->hardship == HARD_DEPENDENT || one_in(d, 2)) ? 3 : 2;
    shape.loss = (smc_loss)smc_below(&d->random, SMC_LOSS_KINDS);
    shape.parameter = 0.25;
    shape.cap = shape.count == 1 && one_in(d, 3) ? 2 : INFINITY;
    bool convex = shape.count == 1 && shape.cap == INFINITY;
    smc_model *model = smc_lines_model(&shape, convex ? 7 : shape.width + 2, NULL);
    smc_lines *lines = &model->lines;
    fill_regression(d, model, shape.width, lines->rows, lines->target);
    for (size_t s = 0; smc_lines_classify(lines) && s < model->terms; s++) {
        lines->target[s] = one_in(d, 2) ? 1 : -1;
    }
    model->trim = convex && one_in(d, 5);
    if (model->trim == 0 && one_in(d, 5)) {
        (one_in(d, 2) ? lines->l1 : lines->l2)[0] = smc_loss_of(lines)->is.polyhedral ? 0 : 0.125;
        lines->l1[0] += smc_loss_of(lines)->is.polyhedral ? 0.125 : 0;
    } else if (shape.count == 1 && one_in(d, 4)) {
        bound_every(model, smc_loss_of(lines)->is.polyhedral ? 1 : shape.width, 5);
    }
    return model;
}

static smc_model *draw_pieces(dice *d) {
    smc_pieces shape = {.convex = 2, .width = 2, .intercept = true};
    if (one_in(d, 4)) {
        shape =
            (smc_pieces){.convex = 1, .concave = 1 + one_in(d, 2), .width = 2, .intercept = true};
    }
    smc_model *model = smc_pieces_model(&shape, 4, NULL);
    fill_regression(d, model, 2, model->pieces.rows, model->pieces.target);
    if (one_in(d, 2)) {
        bound_every(model, 2, 8);
    } else if (smc_model_finish(model) == SMC_OK && !one_in(d, 4)) {
        smc_set_default_box(model);
    }
    return model;
}

static smc_model *draw_centers(dice *d) {
    smc_centers shape = {.count = 1 + !one_in(d, 3), .dimension = 2, .cap = INFINITY};
    shape.distance = (smc_distance)smc_below(&d->random, 4);
    shape.cap = shape.count == 1 && one_in(d, 2) ? 4 : INFINITY;
    bool polyhedral = shape.distance == SMC_L1 || shape.distance == SMC_LINF;
    if (shape.count == 2 && polyhedral && one_in(d, 3)) {
        shape.hub = (smc_hub){true, one_in(d, 2) ? SMC_L1 : SMC_LINF, 1, 0.25};
    }
    shape.dimension = shape.distance == SMC_SQUARED_L2 && shape.count == 2 && one_in(d, 2) ? 4 : 2;
    smc_model *model = smc_centers_model(&shape, 4, NULL);
    draw_table(d, model->terms, shape.dimension);
    for (size_t i = 0; i < model->terms * shape.dimension; i++) {
        model->centers.points[i] = d->table[i];
        model->weight[i / shape.dimension] = d->weights[i / shape.dimension];
    }
    model->trim = shape.count == 1 && shape.cap == INFINITY && one_in(d, 2);
    return model;
}

static smc_index affine_of(const dice *d, smc_model *model, size_t s) {
    return smc_tape_row(&model->tape, 0, row_of(d, s), 2, 1, -row_of(d, s)[2]);
}

static smc_index draw_component(dice *d, smc_model *model, smc_atom_kind kind, size_t s) {
    smc_index arguments[] = {affine_of(d, model, s), SMC_ZERO_FORM};
    if (kind == SMC_ATOM_NORM2) {
        arguments[1] = smc_tape_single(&model->tape, 1, 1, 0.5);
    }
    const smc_atom_traits is = smc_atom_rules[kind]->is;
    return smc_tape_apply(&model->tape, kind, arguments, 1 + is.variadic,
                          is.parametrised ? 0.5 : 0);
}

/* Two variables under capped atoms. A polyhedral one may be infeasible or unbounded. */
static smc_model *draw_formula(dice *d) {
    smc_model *model = smc_general_model(2, NULL);
    smc_atom_kind kind = (smc_atom_kind)smc_below(&d->random, one_in(d, 3) ? 2 : SMC_ATOM_KINDS);
    bool polyhedral = smc_atom_rules[kind]->is.polyhedral;
    draw_table(d, 7, 3);
    for (size_t s = 0; s < 3; s++) {
        smc_index forms[] = {draw_component(d, model, kind, s),
                             smc_tape_form(&model->tape, NULL, 0, 4)};
        smc_model_add_term(model, d->weights[s], forms, 2 - one_in(d, 3));
    }
    for (size_t c = smc_below(&d->random, polyhedral ? 4 : 3); c > 0; c--) {
        smc_model_add_constraint(model, affine_of(d, model, 2 + c), one_in(d, 4));
    }
    model->main = polyhedral && one_in(d, 2) ? affine_of(d, model, 6) : SMC_ZERO_FORM;
    if (one_in(d, 4)) {
        bound_every(model, polyhedral ? 1 : 2, one_in(d, 4) ? 1e15 : 10);
    }
    return model;
}

/* A signal with capped jumps, which dynamic programming and the lasso's backend take. */
static smc_model *draw_chain(dice *d) {
    smc_model *model = smc_general_model(4, NULL);
    smc_tape *tape = &model->tape;
    smc_atom_kind link = one_in(d, 2) ? SMC_ATOM_SQUARE : SMC_ATOM_ABS;
    draw_table(d, 4, 2);
    for (smc_index j = 0; j < 4; j++) {
        smc_index misfit = smc_tape_single(tape, j, row_of(d, j)[0], -row_of(d, j)[1]);
        smc_index fit = smc_tape_apply(tape, SMC_ATOM_SQUARE, &misfit, 1, 0);
        smc_model_add_term(model, d->weights[j], &fit, 1);
    }
    for (smc_index j = 0; j < 3; j++) {
        smc_entry ends[] = {{j, 1}, {j + 1, -1}};
        smc_index jump = smc_tape_form(tape, ends, link == SMC_ATOM_ABS && j > 0 ? 1 : 2, 0);
        smc_index forms[] = {smc_tape_apply(tape, link, &jump, 1, 0),
                             smc_tape_form(tape, NULL, 0, 2)};
        smc_model_add_term(model, 0.5, forms, 2);
    }
    return model;
}

static const struct {
    const char *kind;
    smc_model *(*draw)(dice *d);
} drawers[] = {
    {"lines", draw_lines},     {"lines", draw_lines},     {"pieces", draw_pieces},
    {"centers", draw_centers}, {"formula", draw_formula}, {"formula", draw_formula},
    {"chain", draw_chain},
};

hard_model draw_hard_model(uint64_t seed) {
    size_t kinds = sizeof drawers / sizeof *drawers;
    dice d = {smc_random_stream(seed, 12), (hardship)(seed / kinds % HARDSHIPS)};
    smc_model *model = drawers[seed % kinds].draw(&d);
    if (!(model->scale > 0)) {
        smc_model_finish(model);
    }
    return (hard_model){model, drawers[seed % kinds].kind, d.hardship};
}
