#include "engine/search/sample.h"

#include <string.h>

typedef struct draw {
    size_t term;
    double weight;
} draw;

/* One draw from each of `rows` equal slices of the total weight. Repeated rows are merged. */
static size_t draw_rows(const smc_model *model, size_t rows, smc_random *random, draw *draws) {
    double total = 0;
    for (size_t s = 0; s < model->terms; s++) {
        total += model->weight[s];
    }
    double slice = total / (double)rows;
    size_t count = 0;
    size_t term = 0;
    double passed = model->weight[0];
    for (size_t i = 0; i < rows; i++) {
        double mark = slice * ((double)i + smc_uniform(random));
        while (passed < mark && term + 1 < model->terms) {
            passed += model->weight[++term];
        }
        if (count == 0 || draws[count - 1].term != term) {
            draws[count++] = (draw){term, 0};
        }
        draws[count - 1].weight += slice;
    }
    return count;
}

static void copy_rows(double *to, const double *from, size_t width, const draw *draws,
                      size_t count) {
    for (size_t i = 0; i < count; i++) {
        memcpy(to + i * width, from + draws[i].term * width, width * sizeof *to);
    }
}

static smc_model *sample_centers(const smc_model *model, const draw *draws, size_t count,
                                 smc_budget *budget) {
    const smc_centers *from = &model->centers;
    smc_model *sample = smc_centers_model(from, count, budget);
    if (sample) {
        copy_rows(sample->centers.points, from->points, from->dimension, draws, count);
    }
    return sample;
}

static smc_model *sample_lines(const smc_model *model, const draw *draws, size_t count,
                               smc_budget *budget) {
    const smc_lines *from = &model->lines;
    smc_model *sample = smc_lines_model(from, count, budget);
    if (sample) {
        copy_rows(sample->lines.rows, from->rows, from->width, draws, count);
        copy_rows(sample->lines.target, from->target, 1, draws, count);
        memcpy(sample->lines.l1, from->l1, from->width * sizeof(double));
        memcpy(sample->lines.l2, from->l2, from->width * sizeof(double));
    }
    return sample;
}

static smc_model *sample_pieces(const smc_model *model, const draw *draws, size_t count,
                                smc_budget *budget) {
    const smc_pieces *from = &model->pieces;
    smc_model *sample = smc_pieces_model(from, count, budget);
    if (sample) {
        copy_rows(sample->pieces.rows, from->rows, from->width, draws, count);
        copy_rows(sample->pieces.target, from->target, 1, draws, count);
    }
    return sample;
}

smc_status smc_sample_rows(const smc_model *model, size_t rows, smc_random *random,
                           smc_budget *budget, smc_model **sample) {
    static smc_model *(*const samplers[SMC_FAMILIES])(const smc_model *, const draw *, size_t,
                                                      smc_budget *) = {
        [SMC_CENTERS] = sample_centers,
        [SMC_LINES] = sample_lines,
        [SMC_PIECES] = sample_pieces,
    };
    smc_arena scratch = {.budget = budget};
    draw *draws = SMC_NEW(&scratch, draw, rows);
    smc_model *copy = NULL;
    if (draws) {
        copy = samplers[model->family](model, draws, draw_rows(model, rows, random, draws), budget);
    }
    for (size_t s = 0; copy && s < copy->terms; s++) {
        copy->weight[s] = draws[s].weight;
    }
    smc_arena_release(&scratch);
    if (!copy || smc_model_copy_frame(copy, model) != SMC_OK) {
        smc_model_destroy(copy);
        return SMC_NO_MEMORY;
    }
    *sample = copy;
    return SMC_OK;
}
