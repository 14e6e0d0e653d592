/* Walks over the values of a model's components, a term at a time. */
#ifndef SMC_MODEL_VISIT_H
#define SMC_MODEL_VISIT_H

#include "engine/model/model.h"

/* Gets the values of one term's components. */
typedef void smc_term_visitor(void *context, size_t term, const double *values, size_t count);

/* Visits the terms from `first` up to `end` in order, at x. Rows are evaluated a slice at a time,
 * in constant memory. A general model can only be visited whole. */
smc_status smc_visit_terms(const smc_model *model, const double *x, size_t first, size_t end,
                           const smc_control *control, smc_term_visitor *visit, void *context);

#endif
