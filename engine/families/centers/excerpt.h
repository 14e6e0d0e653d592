/* Some rows of a model of centres as a model of their own: a sample, a region, or all of them in
 * another order. An excerpt borrows everything but its rows, and is never destroyed. */
#ifndef SMC_FAMILIES_CENTERS_EXCERPT_H
#define SMC_FAMILIES_CENTERS_EXCERPT_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* These take the excerpt from the arena, and return NULL if memory is short. */

/* The listed terms, with their weights. */
smc_model *smc_excerpt(const smc_model *model, const smc_index *terms, size_t count,
                       smc_arena *arena);

/* At most `rows` terms, drawn as below. */
smc_model *smc_excerpt_sample(const smc_model *model, size_t rows, smc_random *random,
                              smc_arena *arena);

/* Replaces `*model` by all its terms in the order of a k-d tree, unless that fails. */
smc_status smc_excerpt_sorted(const smc_model **model, const smc_control *control,
                              smc_arena *arena);

/* The same, but only where a tree locates the centres, which gains by it. */
smc_status smc_excerpt_for_search(const smc_model **model, const smc_control *control,
                                  smc_arena *arena);

#endif
