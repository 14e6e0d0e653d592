#include "engine/local/blocks.h"

#include "engine/base/kernel.h"
#include "engine/model/rows.h"

#include <math.h>
#include <string.h>

/* In units of the variables: above the noise of an interior-point solve, and a hair above that. */
#define COINCIDENT 1e-6
#define HAIR 1e-5

size_t smc_block_count(const smc_model *model) {
    return model->terms > 0 ? smc_layout_of(model).count : 0;
}

/* The block that a component uses on one side of the split; blocks->count for a cap. */
static size_t block_of(const smc_layout *blocks, smc_index component, bool second_side) {
    size_t others = blocks->count - blocks->split;
    if (others == 0) {
        return component;
    }
    return second_side ? blocks->split + component % others : component / others;
}

/* Intercepts are compared through a prediction, since they move with the data's offset. */
static bool coincide(const smc_model *model, const smc_layout *blocks, const double *a,
                     const double *b) {
    double prediction = 0;
    for (size_t j = 0; j < blocks->width; j++) {
        double difference = a[j] - b[j];
        if (blocks->intercept) {
            prediction += blocks->rows[j] * difference;
            difference = j + 1 == blocks->width ? prediction : difference;
        }
        if (fabs(difference) > COINCIDENT * model->unit[j]) {
            return false;
        }
    }
    return true;
}

static void flag_idle(const smc_model *model, const smc_layout *blocks, const smc_index *selection,
                      bool *spare) {
    for (size_t s = 0; s < model->terms; s++) {
        size_t first = block_of(blocks, selection[s], false);
        if (model->weight[s] > 0 && first < blocks->count) {
            spare[first] = spare[block_of(blocks, selection[s], true)] = false;
        }
    }
}

bool smc_blocks_share_terms(const smc_model *model, const smc_index *selection, bool *scratch) {
    smc_layout blocks = smc_layout_of(model);
    memset(scratch, true, blocks.count * sizeof *scratch);
    flag_idle(model, &blocks, selection, scratch);
    return memchr(scratch, true, blocks.count * sizeof *scratch) == NULL;
}

bool smc_find_spare_blocks(const smc_model *model, const double *x, const smc_index *selection,
                           bool *spare) {
    smc_layout blocks = smc_layout_of(model);
    if (smc_block_count(model) < 2) {
        return false;
    }
    memset(spare, selection != NULL, blocks.count * sizeof *spare);
    if (selection) {
        flag_idle(model, &blocks, selection, spare);
    }
    bool any = false;
    for (size_t l = 0; l < blocks.count; l++) {
        for (size_t m = l < blocks.split ? 0 : blocks.split; m < l && !spare[l]; m++) {
            spare[l] = coincide(model, &blocks, x + l * blocks.width, x + m * blocks.width);
        }
        any |= spare[l];
    }
    return any;
}

/* A line is turned about the term's row, so that it crosses its host among the host's rows. */
static void place_beside(const smc_model *model, const smc_layout *blocks, const double *host,
                         size_t term, smc_random *random, double *block) {
    double shift = 0;
    for (size_t j = 0; j < blocks->width; j++) {
        double step = HAIR * model->unit[j] * smc_normal(random);
        if (blocks->intercept && j + 1 == blocks->width) {
            step = step / 100 - shift;
        } else if (blocks->intercept) {
            shift += step * blocks->rows[term * blocks->width + j];
        }
        block[j] = host[j] + step;
    }
}

void smc_separate_blocks(const smc_model *model, const double *x, const smc_index *selection,
                         const bool *spare, smc_random *random, double *separated) {
    smc_layout blocks = smc_layout_of(model);
    memcpy(separated, x, model->variables * sizeof *x);
    for (size_t l = 0; l < blocks.count; l++) {
        if (spare[l]) {
            size_t term = smc_below(random, model->terms);
            size_t host = selection ? block_of(&blocks, selection[term], l >= blocks.split) : l;
            host = host < blocks.count ? host : l;
            place_beside(model, &blocks, x + host * blocks.width, term, random,
                         separated + l * blocks.width);
        }
    }
}
