/* Ways to place centres afresh, or to jolt a local minimum. Lloyd's iterations follow each. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_MOVES_H
#define SMC_FAMILIES_CENTERS_SEARCH_MOVES_H

#include "engine/base/random.h"
#include "engine/families/centers/search/lloyd.h"

/* Beyond this, a point is far from all others, and a centre that stands on one wins no other. */
#define SMC_MANY_DIMENSIONS 16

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

typedef struct smc_move {
    const char *name;
    void (*make)(smc_mover *mover);
} smc_move;

/* A random one of those that suit the model:
 *   relocate  of a few costly points and all centres, makes the exchange that costs least
 *   split     moves a centre that is little missed into a costly cluster, to halve it
 *   shake     moves a few neighbouring centres to random points of their own clusters
 *   stretch   moves a centre just far enough to reach a point that was beyond the cap */
const smc_move *smc_draw_move(smc_mover *mover);

/* These write partition.x for a model with one centre fewer, or one more. */
void smc_drop_center(smc_mover *mover);
void smc_add_center(smc_mover *mover);

#endif
