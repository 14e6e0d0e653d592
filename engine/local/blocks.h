/* Spare blocks: centres, lines or pieces that win no term, or that coincide with another.
 *
 * From random weights all blocks come out nearly equal, every term ties, and the gain is zero long
 * before the point is any good. Breaking each tie at random does not help, as the subproblem then
 * collapses again. Moving the blocks a hair apart does: it splits the terms along a hyperplane. */
#ifndef SMC_LOCAL_BLOCKS_H
#define SMC_LOCAL_BLOCKS_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* The number of blocks; 0 for a general model. */
size_t smc_block_count(const smc_model *model);

/* Flags each block that coincides with an earlier one and, given the `selection` at x, each that
 * wins no term. Returns whether it flagged any. */
bool smc_find_spare_blocks(const smc_model *model, const double *x, const smc_index *selection,
                           bool *spare);

/* Writes x with each spare block moved by a hair: from where it is or, given the `selection`, from
 * the winner of a random term. Either way F stays all but unchanged. */
void smc_separate_blocks(const smc_model *model, const double *x, const smc_index *selection,
                         const bool *spare, smc_random *random, double *separated);

/* Whether every block wins a term of some weight. `scratch` has a flag per block. */
bool smc_blocks_share_terms(const smc_model *model, const smc_index *selection, bool *scratch);

#endif
