#include "engine/global/boxes/frontier.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define QUEUE_BYTES ((size_t)24 << 20)

smc_frontier smc_frontier_empty(size_t size, smc_budget *budget) {
    return (smc_frontier){
        .arena = {.budget = budget},
        .size = size,
        .queue_limit = QUEUE_BYTES / (2 * size * sizeof(double) + sizeof(smc_heap_entry)),
        .closed = INFINITY,
    };
}

void smc_frontier_release(smc_frontier *frontier) {
    smc_arena_release(&frontier->arena);
}

static bool make_room(smc_frontier *frontier) {
    smc_arena *arena = &frontier->arena;
    size_t slots = frontier->slots + 1;
    return smc_heap_reserve(&frontier->queue, arena, 1) &&
           SMC_RESERVE(arena, frontier->stack, frontier->stack_capacity, frontier->stacked + 1) &&
           SMC_RESERVE(arena, frontier->sides, frontier->side_capacity,
                       slots * 2 * frontier->size + 1) &&
           SMC_RESERVE(arena, frontier->free_slots, frontier->free_capacity, slots);
}

smc_status smc_frontier_push(smc_frontier *frontier, const double *box, double bound) {
    if (!make_room(frontier)) {
        return SMC_NO_MEMORY;
    }
    size_t slot =
        frontier->free_count > 0 ? frontier->free_slots[--frontier->free_count] : frontier->slots++;
    memcpy(frontier->sides + slot * 2 * frontier->size, box, 2 * frontier->size * sizeof *box);
    smc_heap_entry open = {.key = bound, .age = frontier->pushed++, .item = slot};
    if (frontier->queue.count < frontier->queue_limit) {
        smc_heap_push(&frontier->queue, open);
    } else {
        frontier->stack[frontier->stacked++] = open;
    }
    return SMC_OK;
}

smc_status smc_frontier_halve(smc_frontier *frontier, const double *box, double *lower,
                              double *upper, double bound) {
    double end = *upper;
    *upper = *lower / 2 + end / 2;
    SMC_TRY(smc_frontier_push(frontier, box, bound));
    *lower = *upper;
    *upper = end;
    return smc_frontier_push(frontier, box, bound);
}

bool smc_frontier_pop(smc_frontier *frontier, double *box, double *bound) {
    if (frontier->stacked + frontier->queue.count == 0) {
        return false;
    }
    smc_heap_entry open = frontier->stacked > 0 ? frontier->stack[--frontier->stacked]
                                                : smc_heap_pop(&frontier->queue);
    memcpy(box, frontier->sides + open.item * 2 * frontier->size, 2 * frontier->size * sizeof *box);
    frontier->free_slots[frontier->free_count++] = open.item;
    *bound = open.key;
    return true;
}

void smc_frontier_close(smc_frontier *frontier, double bound) {
    frontier->closed = smc_min(frontier->closed, bound);
}

double smc_frontier_bound(const smc_frontier *frontier) {
    double bound = smc_min(frontier->closed, smc_heap_least(&frontier->queue));
    for (size_t i = 0; i < frontier->stacked; i++) {
        bound = smc_min(bound, frontier->stack[i].key);
    }
    return bound;
}
