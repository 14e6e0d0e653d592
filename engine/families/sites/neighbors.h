/* Each term's nearest sites, which is all that the interchange and the bounds know of the costs. */
#ifndef SMC_FAMILIES_SITES_NEIGHBORS_H
#define SMC_FAMILIES_SITES_NEIGHBORS_H

#include "engine/families/centers/kd_tree.h"

/* The most pairs of a term and a site that lists hold: 12 bytes each. */
#define SMC_MOST_ARCS 14000000

/* Term s has the entries from s * length on, cheapest first. A site that cannot serve it costs
 * INFINITY. Unless `complete`, the sites that are not listed cost at least as much as the last. */
typedef struct smc_neighbors {
    size_t length;
    bool complete;
    smc_index *site;
    double *cost; /* before the term's weight */
} smc_neighbors;

/* The longest lists that fit in SMC_MOST_ARCS and in a share of the job's memory. */
size_t smc_longest_lists(const smc_model *model, const smc_budget *budget);

/* Lists the `length` nearest of a model's fixed sites, or all if they are fewer. */
smc_status smc_list_neighbors(const smc_model *model, size_t length, const smc_control *control,
                              smc_arena *arena, smc_neighbors *neighbors);

/* A tree of the sites of a model with a space. */
smc_status smc_plant_sites(const smc_model *model, const smc_control *control, smc_arena *arena,
                           smc_kd_tree *tree);

#endif
