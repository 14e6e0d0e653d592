#include "engine/families/centers/z_order.h"

#include "engine/base/kernel.h"

#include <math.h>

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

smc_index *smc_z_order(const smc_model *model, smc_team *team, smc_arena *arena) {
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
