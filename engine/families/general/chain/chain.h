/* Dynamic programming on a chain: a general model whose variables interact in pairs, along paths or
 * trees, through costs that are piecewise quadratic. Signals with jumps are such models, and so is
 * any model of one variable, or of independent ones.
 *
 * A leaf's value function is convolved with the cost of its link and added to its neighbour's,
 * until only roots are left. The functions are kept whole, as curves, so the minimum is exact. */
#ifndef SMC_FAMILIES_GENERAL_CHAIN_CHAIN_H
#define SMC_FAMILIES_GENERAL_CHAIN_CHAIN_H

#include "engine/job.h"

/* The family's `solve_outright`. SMC_UNSUPPORTED if the model is no chain, if a value function has
 * no lower bound, or if they grow so intricate that a search is the better hope. */
smc_status smc_solve_chain(smc_job *job);

#endif
