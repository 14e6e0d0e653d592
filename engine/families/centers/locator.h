/* Finds the nearest centres of points, in the quickest way for their number and dimension: a scan
 * of all centres, a scan of those that a k-d tree finds near the batch, or a screen. */
#ifndef SMC_FAMILIES_CENTERS_LOCATOR_H
#define SMC_FAMILIES_CENTERS_LOCATOR_H

#include "engine/families/centers/kd_tree.h"
#include "engine/families/centers/screen.h"

typedef enum smc_locating {
    SMC_BY_SCAN,
    SMC_BY_TREE, /* quickest where the points of a batch lie close together */
    SMC_BY_SCREEN
} smc_locating;

/* Once loaded it is only read, so threads share it. */
typedef struct smc_locator {
    const smc_centers *centers;
    smc_locating method;
    const double *x;
    smc_kd_tree tree;
    smc_screen screen;
} smc_locator;

smc_locating smc_locating_for(const smc_centers *centers);

/* It borrows `centers`, whose count may fall later on. Check the arena for failure. */
smc_locator smc_locator_create(const smc_centers *centers, smc_arena *arena);

/* The doubles of scratch space that one caller of smc_locate needs. */
size_t smc_locator_scratch(const smc_centers *centers);

/* Borrows the centres' positions. Load them again when they change. */
void smc_locator_load(smc_locator *locator, const double *x);

/* From 1 to SMC_BATCH rows of `points`: the listed `terms`, or with NULL those from `first` on. */
typedef struct smc_point_batch {
    const double *points;
    const smc_index *terms;
    size_t first, count;
} smc_point_batch;

/* The cap counts as the last centre. Unless `both`, only the winners are found. */
void smc_locate(const smc_locator *locator, smc_point_batch batch, bool both, double *scratch,
                smc_nearest *nearest);

#endif
