#include "engine/families/sites/costs.h"

#include "engine/families/centers/distance.h"

double smc_site_cost(const smc_model *model, const double *places, size_t site, size_t term) {
    if (!model->sites.space) {
        return model->sites.costs[site * model->terms + term];
    }
    const smc_centers *space = &model->sites.space->centers;
    size_t dimension = space->dimension;
    return smc_cost_of_span(model,
                            smc_distance_between(space->distance, places + site * dimension,
                                                 space->points + term * dimension, dimension));
}

void smc_load_terms(const smc_model *model, const smc_index *terms, size_t first, size_t count,
                    smc_term_batch *batch) {
    batch->terms = terms ? terms + first : NULL;
    batch->first = first;
    batch->count = smc_min_size(SMC_BATCH, count - first);
    if (model->sites.space) {
        const smc_centers *space = &model->sites.space->centers;
        smc_batch_gather(space->points, space->dimension, batch->terms, first, batch->count,
                         batch->columns);
    }
}

void smc_batch_spans(const smc_model *model, const smc_term_batch *batch, const double *places,
                     size_t site, double *spans) {
    if (!model->sites.space) {
        const double *column = model->sites.costs + site * model->terms;
        for (size_t i = 0; i < batch->count; i++) {
            spans[i] = column[batch->terms ? batch->terms[i] : batch->first + i];
        }
        return;
    }
    const smc_centers *space = &model->sites.space->centers;
    smc_batch_distances(space, places + site * space->dimension, 1, batch->columns, spans);
}
