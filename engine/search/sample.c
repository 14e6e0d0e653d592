#include "engine/search/sample.h"

#include "engine/base/kernel.h"
#include "engine/base/team.h"

#include <math.h>
#include <string.h>

typedef struct draw {
    size_t term;
    double weight;
} draw;

#define CELL_BITS 16
#define CHUNK 16384

/* The cell of a point along a Z-order curve through the bulk of the data. */
static size_t cell_of(const smc_model *model, size_t term) {
    size_t dimension = model->centers.dimension;
    size_t axes = smc_min_size(dimension, CELL_BITS);
    size_t levels = CELL_BITS / axes;
    double sides = (double)((size_t)1 << levels);
    size_t cell = 0;
    for (size_t j = 0; j < axes; j++) {
        double z =
            (model->centers.points[term * dimension + j] - model->origin[j]) / model->unit[j];
        size_t step = (size_t)smc_clamp(sides * (0.5 + 0.5 * z / (1 + fabs(z))), 0, sides - 1);
        for (size_t level = 0; level < levels; level++) {
            cell |= (step >> level & 1) << (level * axes + j);
        }
    }
    return cell;
}

typedef struct survey {
    const smc_model *model;
    uint16_t *cells;
} survey;

static void survey_chunk(void *context, size_t chunk) {
    const survey *s = context;
    for (size_t term = chunk * CHUNK; term < smc_min_size((chunk + 1) * CHUNK, s->model->terms);
         term++) {
        s->cells[term] = (uint16_t)cell_of(s->model, term);
    }
}

/* Lists points so that neighbours come together. Slices of that list are then small regions, and
 * a sample is much closer to the data than one drawn in any order. NULL if memory is short. */
static smc_index *order_points(const smc_model *model, smc_team *team, smc_arena *arena) {
    size_t cell_count = (size_t)1 << CELL_BITS;
    smc_index *order = SMC_NEW(arena, smc_index, model->terms);
    uint16_t *cells = SMC_NEW(arena, uint16_t, model->terms);
    smc_index *next = SMC_NEW(arena, smc_index, cell_count + 1);
    if (!order || !cells || !next) {
        return NULL;
    }
    smc_parallel_for(team, model->terms / CHUNK + 1, survey_chunk, &(survey){model, cells});
    for (size_t s = 0; s < model->terms; s++) {
        next[cells[s] + 1]++;
    }
    for (size_t cell = 0; cell < cell_count; cell++) {
        next[cell + 1] += next[cell];
    }
    for (size_t s = 0; s < model->terms; s++) {
        order[next[cells[s]]++] = (smc_index)s;
    }
    return order;
}

/* One draw from each of `rows` equal slices of the total weight, along `order` if there is one.
 * Repeated rows are merged. */
static size_t draw_rows(const smc_model *model, const smc_index *order, size_t rows,
                        smc_random *random, draw *draws) {
    double total = 0;
    for (size_t s = 0; s < model->terms; s++) {
        total += model->weight[s];
    }
    double slice = total / (double)rows;
    size_t count = 0;
    size_t seen = 0;
    size_t term = 0;
    double passed = 0;
    for (size_t i = 0; i < rows; i++) {
        double mark = slice * ((double)i + smc_uniform(random));
        for (; passed < mark && seen < model->terms; seen++) {
            term = order ? order[seen] : seen;
            passed += model->weight[term];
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
                           const smc_control *control, smc_model **sample) {
    static smc_model *(*const samplers[SMC_FAMILIES])(const smc_model *, const draw *, size_t,
                                                      smc_budget *) = {
        [SMC_CENTERS] = sample_centers,
        [SMC_LINES] = sample_lines,
        [SMC_PIECES] = sample_pieces,
    };
    smc_arena scratch = {.budget = control->budget};
    draw *draws = SMC_NEW(&scratch, draw, rows);
    const smc_index *order =
        model->family == SMC_CENTERS ? order_points(model, control->team, &scratch) : NULL;
    smc_model *copy = NULL;
    if (draws && !scratch.failed) {
        size_t count = draw_rows(model, order, rows, random, draws);
        copy = samplers[model->family](model, draws, count, control->budget);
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
