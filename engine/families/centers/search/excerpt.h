/* Some rows of a model of centres as a model of their own: a sample, a region, or all of them in
 * another order. An excerpt borrows everything but its rows, and is never destroyed. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_EXCERPT_H
#define SMC_FAMILIES_CENTERS_SEARCH_EXCERPT_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* These take the excerpt from the arena, and return NULL if memory is short. */

/* The listed terms, with their weights. */
smc_model *smc_excerpt(const smc_model *model, const smc_index *terms, size_t count,
                       smc_arena *arena);

/* At most `rows` terms, drawn as below. */
smc_model *smc_excerpt_sample(const smc_model *model, size_t rows, smc_random *random,
                              smc_arena *arena);

/* Where a tree locates the centres, replaces `*model` by all its terms with neighbours together. */
smc_status smc_excerpt_sorted(const smc_model **model, const smc_control *control,
                              smc_arena *arena);

#endif
