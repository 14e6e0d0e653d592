/* Limits on r-AM's weights that tie the terms together.
 *
 * Without them each term puts its weight on its own smallest component. With `trim`, that many
 * terms get no weight at all, and the others grow in proportion:
 *
 *     F(x) = main(x) + min over the kept sets K of  W / W(K) * sum_{s in K} weight[s] min_l h[s][l]
 *
 * where W is the weight of all terms and W(K) that of K. For fixed weights the subproblem is as
 * convex as ever, so `am` descends, and `critical` keeps its meaning. */
#ifndef SMC_MODEL_LIMITS_H
#define SMC_MODEL_LIMITS_H

#include "engine/model/model.h"

/* In a selection or a vertex: the term is trimmed. */
#define SMC_LEFT_OUT UINT32_MAX

/* Under limits for which the best weights are hard to find, a family makes them part of x. It
 * evaluates all terms as one tile, trimming included, and cannot be expanded. */
bool smc_point_holds_weights(const smc_model *model);

/* If so, whatever reasons about one term at a time is wrong about the model: the weight rules, the
 * general strategy, the local certificates and the general formulations. */
bool smc_weights_are_limited(const smc_model *model);

/* W / W(K), by which a subproblem multiplies the weights of a vertex. It is 1 for NULL. */
double smc_kept_stretch(const smc_model *model, const smc_index *vertex);

/* Leaves out model->trim terms so that (fixed + sum of weight * cost) * W / W(K) over the others is
 * least, and returns that. Unless NULL, `selection` gets SMC_LEFT_OUT for them, and keeps its other
 * entries. Of equal terms the last go first. `scratch` has room for a number per term. */
double smc_trim(const smc_model *model, const double *costs, double fixed, double *scratch,
                smc_index *selection);

/* One step of that: leaves out the terms with the largest weight * (cost - level), and returns the
 * least such excess among them. */
double smc_trim_at(const smc_model *model, const double *costs, double level, double *scratch,
                   smc_index *selection);

#endif
