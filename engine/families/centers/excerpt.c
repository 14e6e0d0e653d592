#include "engine/families/centers/excerpt.h"

#include "engine/families/centers/locator.h"
#include "engine/model/rows.h"
#include "engine/search/sample.h"

smc_model *smc_excerpt(const smc_model *model, const smc_index *terms, size_t count,
                       smc_arena *arena) {
    size_t dimension = model->centers.dimension;
    smc_model *excerpt = SMC_CLONE(arena, model, 1);
    double *points = SMC_NEW(arena, double, (count * dimension));
    double *weight = SMC_NEW(arena, double, count);
    if (arena->failed) {
        return NULL;
    }
    smc_copy_rows(points, model->centers.points, dimension, terms, count);
    for (size_t i = 0; i < count; i++) {
        weight[i] = model->weight[terms[i]];
    }
    excerpt->centers.points = points;
    excerpt->weight = weight;
    excerpt->terms = count;
    return excerpt;
}

smc_model *smc_excerpt_sample(const smc_model *model, size_t rows, smc_random *random,
                              smc_arena *arena) {
    smc_index *terms = SMC_NEW(arena, smc_index, rows);
    double *weights = SMC_NEW(arena, double, rows);
    if (arena->failed) {
        return NULL;
    }
    size_t count = smc_draw_terms(model, NULL, model->terms, rows, random, terms, weights);
    smc_model *sample = smc_excerpt(model, terms, count, arena);
    if (sample) {
        sample->weight = weights;
    }
    return sample;
}

smc_status smc_excerpt_sorted(const smc_model **model, const smc_control *control,
                              smc_arena *arena) {
    const smc_centers *centers = &(*model)->centers;
    size_t terms = (*model)->terms;
    smc_arena scratch = {.budget = arena->budget};
    smc_kd_tree tree = smc_kd_tree_create(centers->distance, centers->dimension, terms, &scratch);
    smc_status status =
        scratch.failed ? SMC_NO_MEMORY : smc_kd_tree_build(&tree, centers->points, terms, control);
    if (status == SMC_OK) {
        const smc_model *sorted = smc_excerpt(*model, tree.order, terms, arena);
        *model = sorted ? sorted : *model;
        status = sorted ? SMC_OK : SMC_NO_MEMORY;
    }
    smc_arena_release(&scratch);
    return status;
}

smc_status smc_excerpt_for_search(const smc_model **model, const smc_control *control,
                                  smc_arena *arena) {
    bool gains = smc_locating_for(&(*model)->centers) == SMC_BY_TREE;
    return gains ? smc_excerpt_sorted(model, control, arena) : SMC_OK;
}
