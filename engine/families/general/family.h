/* The parts of the general family, which family.c puts together. */
#ifndef SMC_FAMILIES_GENERAL_FAMILY_H
#define SMC_FAMILIES_GENERAL_FAMILY_H

#include "engine/local/subproblem.h"
#include "engine/model/components.h"

/* Its other backends, strategy and minorant serve every family, and are declared with their
 * drivers. */
extern const smc_component_rules smc_general_components;
extern const smc_backend smc_lasso_backend; /* least squares with a 1-norm penalty */

/* Writes the subproblem of a general model as a cost on each node of its tape. `stretch` is
 * smc_kept_stretch of the model that it was expanded from. */
void smc_subproblem_cost(const smc_model *model, const smc_subproblem *subproblem, double stretch,
                         double *cost);

#endif
