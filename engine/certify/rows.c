#include "engine/certify/rows.h"

#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/model/distance.h"
#include "engine/model/evaluate.h"

#include <string.h>

/* Values in a slice of rows. */
#define SLICE 8192

uint64_t smc_hash_number(uint64_t hash, double number) {
    uint64_t bits = 0;
    number = number == 0 ? 0 : number;
    memcpy(&bits, &number, sizeof bits);
    return smc_mix(smc_mix(hash + 1) ^ bits);
}

static uint64_t hash_row(uint64_t hash, const double *row, size_t width) {
    for (size_t j = 0; j < width; j++) {
        hash = smc_hash_number(hash, row[j]);
    }
    return hash;
}

static double prediction_stride(const double *row, const double *sides, size_t width) {
    double stride = 0;
    for (size_t j = 0; j < width; j++) {
        stride += fabs(row[j]) * sides[j];
    }
    return stride;
}

static void centers_skip(smc_model *view, size_t terms) {
    view->centers.points += terms * view->centers.dimension;
}

static double centers_stride(const smc_model *model, size_t term, const double *sides) {
    (void)term;
    smc_distance distance = model->centers.distance;
    distance = distance == SMC_SQUARED_L2 ? SMC_L2 : distance;
    double total = 0;
    for (size_t j = 0; j < model->centers.dimension; j++) {
        total = smc_distance_fold(distance, total, sides[j]);
    }
    return smc_distance_finish(distance, total);
}

static bool centers_squared(const smc_model *model) {
    return model->centers.distance == SMC_SQUARED_L2;
}

static size_t centers_width(const smc_model *model) {
    return model->centers.dimension;
}

static uint64_t centers_hash(const smc_model *model, size_t term, uint64_t hash) {
    size_t dimension = model->centers.dimension;
    return hash_row(hash, model->centers.points + term * dimension, dimension);
}

static void lines_skip(smc_model *view, size_t terms) {
    view->lines.rows += terms * view->lines.width;
    view->lines.target += terms;
}

static double lines_stride(const smc_model *model, size_t term, const double *sides) {
    size_t width = model->lines.width;
    return prediction_stride(model->lines.rows + term * width, sides, width);
}

static bool lines_squared(const smc_model *model) {
    return model->lines.loss == SMC_LOSS_SQUARED || model->lines.loss == SMC_LOSS_HUBER;
}

static size_t lines_width(const smc_model *model) {
    return model->lines.width;
}

static uint64_t lines_hash(const smc_model *model, size_t term, uint64_t hash) {
    size_t width = model->lines.width;
    return smc_hash_number(hash_row(hash, model->lines.rows + term * width, width),
                           model->lines.target[term]);
}

static void pieces_skip(smc_model *view, size_t terms) {
    view->pieces.rows += terms * view->pieces.width;
    view->pieces.target += terms;
}

static double pieces_stride(const smc_model *model, size_t term, const double *sides) {
    size_t width = model->pieces.width;
    double sums = model->pieces.concave > 0 ? 2 : 1;
    return sums * prediction_stride(model->pieces.rows + term * width, sides, width);
}

static bool pieces_squared(const smc_model *model) {
    (void)model;
    return false;
}

static size_t pieces_width(const smc_model *model) {
    (void)model;
    return 0;
}

/* The target is in the convex part only. */
static uint64_t pieces_hash(const smc_model *model, size_t term, uint64_t hash) {
    return hash_row(hash, model->pieces.rows + term * model->pieces.width, model->pieces.width);
}

const smc_row_rules *smc_row_rules_of(const smc_model *model) {
    static const smc_row_rules rules[SMC_FAMILIES] = {
        [SMC_CENTERS] = {centers_skip, centers_stride, centers_squared, centers_width,
                         centers_hash},
        [SMC_LINES] = {lines_skip, lines_stride, lines_squared, lines_width, lines_hash},
        [SMC_PIECES] = {pieces_skip, pieces_stride, pieces_squared, pieces_width, pieces_hash},
    };
    return rules[model->family].skip ? &rules[model->family] : NULL;
}

typedef struct walk {
    const smc_model *model;
    size_t first, end;
    smc_model view; /* the terms at hand */
    smc_evaluator *evaluator;
    double *values;
} walk;

static smc_status visit_slices(walk *w, const double *x, const smc_control *control,
                               smc_term_visitor *visit, void *context) {
    const smc_row_rules *rules = smc_row_rules_of(w->model);
    size_t slice = w->view.terms;
    for (size_t first = w->first; first < w->end; first += slice) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        if (rules && first > 0) {
            rules->skip(&w->view, first == w->first ? first : slice);
        }
        w->view.terms = smc_min_size(slice, w->end - first);
        smc_evaluate(w->evaluator, x, NULL, w->values);
        const double *values = w->values;
        size_t count = smc_component_count(w->model, first);
        for (size_t s = first; s < first + w->view.terms; s++, values += count) {
            count = rules ? count : smc_component_count(w->model, s);
            visit(context, s, values, count);
        }
    }
    return SMC_OK;
}

smc_status smc_visit_terms(const smc_model *model, const double *x, size_t first, size_t end,
                           const smc_control *control, smc_term_visitor *visit, void *context) {
    walk w = {.model = model, .first = first, .end = end, .view = *model};
    if (smc_row_rules_of(model)) {
        w.view.terms = smc_min_size(model->terms, SLICE / (smc_component_count(model, 0) + 1) + 1);
        w.view.tape.atom_count = 0;
        w.view.main = SMC_ZERO_FORM;
    }
    smc_arena arena = {.budget = control->budget};
    w.values = SMC_NEW(&arena, double, smc_first_component(model, w.view.terms));
    smc_status status =
        w.values ? smc_evaluator_open(&w.view, control, &w.evaluator) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = visit_slices(&w, x, control, visit, context);
    }
    smc_evaluator_close(w.evaluator);
    smc_arena_release(&arena);
    return status;
}
