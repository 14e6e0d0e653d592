/* The cheapest set of items whose sizes add up to between two limits. */
#ifndef SMC_FAMILIES_SITES_BOUNDS_KNAPSACK_H
#define SMC_FAMILIES_SITES_BOUNDS_KNAPSACK_H

#include <stddef.h>

typedef struct smc_item {
    double cost, size; /* the size is not negative */
    double share;      /* out: how much of it is taken */
    double rate;       /* scratch */
    size_t tag;        /* the caller's */
} smc_item;

/* Returns a lower bound on the least cost, up to the rounding of a sum of the items' costs;
 * INFINITY if no set fits. It is the least cost itself unless there are many items, and some may
 * then be taken in part. The items are reordered. `work` grows by what it took. */
double smc_solve_knapsack(smc_item *items, size_t count, double least, double most, double *work);

#endif
