/* Ways to place centres afresh, or to jolt a local minimum. Lloyd's iterations follow each. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_MOVES_H
#define SMC_FAMILIES_CENTERS_SEARCH_MOVES_H

#include "engine/base/random.h"
#include "engine/families/centers/search/lloyd.h"

typedef struct smc_mover {
    smc_lloyd lloyd;
    smc_random *random; /* the trial's */
    double *candidates, *shares;
    struct smc_prices *prices; /* per stripe of the partition */
} smc_mover;

/* Takes its arrays from the arena; check that for failure. */
smc_mover smc_mover_create(const smc_model *model, const smc_control *control, smc_arena *arena);

/* Greedy k-means++: each centre goes to the best of a few points, drawn by what they cost. It
 * writes partition.x, and leaves the partition to be assigned. */
smc_status smc_seed_centers(smc_mover *mover);

/* The moves below need a freshly assigned partition. */

/* Of a few costly points and all centres, makes the exchange that costs least. */
void smc_relocate_center(smc_mover *mover);

/* Moves a few neighbouring centres to random points of their own clusters. */
void smc_shake_centers(smc_mover *mover);

/* With a cap: moves a centre, from its place or from a random point, just far enough to reach a
 * point that was beyond the cap. */
void smc_stretch_center(smc_mover *mover);

#endif
