/* The costs of serving terms from sites, a batch of terms at a time. */
#ifndef SMC_FAMILIES_SITES_COSTS_H
#define SMC_FAMILIES_SITES_COSTS_H

#include "engine/base/kernel.h"
#include "engine/model/batch.h"
#include "engine/presolve/sphere.h"

#include <math.h>

/* Up to SMC_BATCH terms: the listed `terms`, or with NULL those from `first` on. */
typedef struct smc_term_batch {
    const smc_index *terms;
    size_t first, count;
    double *columns; /* scratch: dimension x SMC_BATCH */
} smc_term_batch;

/* Makes it the batch of those from `first` on, among `count`. */
void smc_load_terms(const smc_model *model, const smc_index *terms, size_t first, size_t count,
                    smc_term_batch *batch);

/* A site's span to each term of the batch; `spans` has room for SMC_BATCH. A span is the cost, but
 * on the sphere the chord, which is quicker, a little less, and in the same order. */
void smc_batch_spans(const smc_model *model, const smc_term_batch *batch, const double *places,
                     size_t site, double *spans);

SMC_INLINE double smc_cost_of_span(const smc_model *model, double span) {
    const double diameter = 2 * SMC_EARTH_RADIUS_KM;
    bool arc = model->sites.space && model->sites.space->centers.sphere && span < INFINITY;
    return arc ? diameter * asin(smc_min(span / diameter, 1)) : span;
}

/* A term's weight as the searches see it. It is never 0, so that a term without weight still goes
 * to the nearest site that has room. */
SMC_INLINE double smc_mass_of(const smc_model *model, size_t term) {
    return smc_max(model->weight[term], 1e-14 / (double)model->terms);
}

/* What the searches charge for a term that no open site can serve, where there is no cap. */
SMC_INLINE double smc_stranding_cost(const smc_model *model) {
    return 2 * model->sites.ceiling;
}

#endif
