#include "engine/global/boxes/frontier.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define QUEUE_BYTES ((size_t)24 << 20)

smc_frontier smc_frontier_empty(size_t size, smc_budget *budget) {
    return (smc_frontier){
        .arena = {.budget = budget},
        .size = size,
        .queue_limit = QUEUE_BYTES / (2 * size * sizeof(double) + sizeof(smc_open_box)),
        .closed = INFINITY,
    };
}

void smc_frontier_release(smc_frontier *frontier) {
    smc_arena_release(&frontier->arena);
}

static bool precedes(smc_open_box a, smc_open_box b) {
    return a.bound < b.bound || (a.bound == b.bound && a.age > b.age);
}

static void enqueue(smc_frontier *frontier, smc_open_box box) {
    size_t hole = frontier->queued++;
    while (hole > 0 && precedes(box, frontier->queue[(hole - 1) / 2])) {
        frontier->queue[hole] = frontier->queue[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    frontier->queue[hole] = box;
}

static smc_open_box dequeue(smc_frontier *frontier) {
    smc_open_box *queue = frontier->queue;
    smc_open_box first = queue[0];
    smc_open_box last = queue[--frontier->queued];
    size_t hole = 0;
    for (size_t child = 1; child < frontier->queued; child = 2 * hole + 1) {
        child += child + 1 < frontier->queued && precedes(queue[child + 1], queue[child]);
        if (!precedes(queue[child], last)) {
            break;
        }
        queue[hole] = queue[child];
        hole = child;
    }
    queue[hole] = last;
    return first;
}

static bool make_room(smc_frontier *frontier) {
    smc_arena *arena = &frontier->arena;
    size_t slots = frontier->slots + 1;
    return SMC_RESERVE(arena, frontier->queue, frontier->queue_capacity, frontier->queued + 1) &&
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
    smc_open_box open = {.bound = bound, .age = frontier->pushed++, .slot = slot};
    if (frontier->queued < frontier->queue_limit) {
        enqueue(frontier, open);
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
    if (frontier->stacked + frontier->queued == 0) {
        return false;
    }
    smc_open_box open =
        frontier->stacked > 0 ? frontier->stack[--frontier->stacked] : dequeue(frontier);
    memcpy(box, frontier->sides + open.slot * 2 * frontier->size, 2 * frontier->size * sizeof *box);
    frontier->free_slots[frontier->free_count++] = open.slot;
    *bound = open.bound;
    return true;
}

void smc_frontier_close(smc_frontier *frontier, double bound) {
    frontier->closed = smc_min(frontier->closed, bound);
}

double smc_frontier_bound(const smc_frontier *frontier) {
    double bound = frontier->queued > 0 ? smc_min(frontier->closed, frontier->queue[0].bound)
                                        : frontier->closed;
    for (size_t i = 0; i < frontier->stacked; i++) {
        bound = smc_min(bound, frontier->stack[i].bound);
    }
    return bound;
}
