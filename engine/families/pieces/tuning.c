#include "engine/families/pieces/tuning.h"

#include "engine/families/pieces/family.h"

#include <string.h>

/* Convex, concave and general shapes side by side, with about half as many pieces again each time.
 */
static const smc_rung ladder[] = {
    {1, {{1, 0}}},
    {2, {{2, 0}, {1, 2}}},
    {3, {{3, 0}, {1, 3}, {2, 2}}},
    {3, {{4, 0}, {1, 4}, {3, 3}}},
    {3, {{6, 0}, {1, 6}, {4, 4}}},
    {2, {{8, 0}, {6, 6}}},
    {2, {{SMC_MOST_CONVEX_TRIED, 0}, {8, SMC_MOST_CONCAVE_TRIED}}},
    {0},
};

static double *ridge(const smc_model *model) {
    return model->pieces.l2;
}

/* Each piece gets the bounds of the model's first. */
static smc_model *reshaped(const smc_model *model, size_t convex, size_t concave) {
    const smc_pieces *from = &model->pieces;
    smc_pieces shape = {convex, concave, from->width, .intercept = from->intercept};
    smc_model *copy = smc_pieces_model(&shape, model->terms, model->arena.budget);
    if (!copy) {
        return NULL;
    }
    memcpy(copy->pieces.rows, from->rows, model->terms * from->width * sizeof(double));
    memcpy(copy->pieces.target, from->target, model->terms * sizeof(double));
    memcpy(copy->pieces.l2, from->l2, from->width * sizeof(double));
    memcpy(copy->weight, model->weight, model->terms * sizeof(double));
    for (size_t v = 0; v < copy->variables; v++) {
        copy->lower[v] = model->lower[v % from->width];
        copy->upper[v] = model->upper[v % from->width];
    }
    if (smc_model_finish(copy) != SMC_OK) {
        smc_model_destroy(copy);
        return NULL;
    }
    return copy;
}

const smc_tuning_rules smc_pieces_tuning = {ridge, ladder, reshaped, smc_pieces_trial_work};
