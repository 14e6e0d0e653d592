#include "engine/families/pieces/family.h"

#include <string.h>

smc_model *smc_pieces_reshaped(const smc_model *model, size_t convex, size_t concave) {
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
