/* The open boxes of a branch-and-bound search, lowest bound first.
 *
 * Memory is bounded: once the queue is full, the children of a box go on a stack, and that
 * subtree is finished depth first. */
#ifndef SMC_GLOBAL_BOXES_FRONTIER_H
#define SMC_GLOBAL_BOXES_FRONTIER_H

#include "engine/base/heap.h"
#include "engine/base/status.h"

/* A box is 2 * size numbers: its lower sides, then its upper sides. */
typedef struct smc_frontier {
    smc_arena arena;
    size_t size, queue_limit;
    smc_heap queue; /* an entry's key is its bound, and its item the slot of its sides */
    smc_heap_entry *stack;
    size_t stacked, stack_capacity;
    double *sides;
    size_t *free_slots;
    size_t slots, free_count, side_capacity, free_capacity;
    size_t pushed;
    double closed; /* the lowest bound of a box that was closed */
} smc_frontier;

smc_frontier smc_frontier_empty(size_t size, smc_budget *budget);
void smc_frontier_release(smc_frontier *frontier);

/* Opens a copy of the box. */
smc_status smc_frontier_push(smc_frontier *frontier, const double *box, double bound);

/* Opens the two halves of a box. `lower` and `upper` point into it, at the ends of one side. */
smc_status smc_frontier_halve(smc_frontier *frontier, const double *box, double *lower,
                              double *upper, double bound);

/* Hands out the next box, which the caller then splits or closes. False if none is open. */
bool smc_frontier_pop(smc_frontier *frontier, double *box, double *bound);
void smc_frontier_close(smc_frontier *frontier, double bound);

/* The lowest bound of all open and closed boxes. */
double smc_frontier_bound(const smc_frontier *frontier);

#endif
