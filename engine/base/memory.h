/* Allocation under a job's budget.
 *
 * An arena owns every block taken from it and remembers a failure, so that a constructor can take
 * all its arrays and check once, and a destructor can release a half-built object. */
#ifndef SMC_BASE_MEMORY_H
#define SMC_BASE_MEMORY_H

#include "engine/base/status.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Shared by all threads of a job. Zero-initialised, it has no limit. */
typedef struct smc_budget {
    size_t limit; /* bytes; 0 for none */
    atomic_size_t used;
    atomic_size_t allocations; /* requests so far */
    size_t fail_at;            /* refuses the request with this number, from 1: fault injection */
} smc_budget;

/* Used by one thread at a time. Start it as {.budget = budget}; the budget may be NULL and must
 * outlive the arena. An arena may be copied to move it, even into one of its own blocks. */
typedef struct smc_arena {
    smc_budget *budget;
    struct smc_block *blocks;
    bool failed;
} smc_arena;

/* `count` zeroed items, never NULL for a count of 0. On failure: NULL, and `failed` is set. */
void *smc_take(smc_arena *arena, size_t count, size_t size);
#define SMC_NEW(arena, type, count) ((type *)smc_take((arena), (count), sizeof(type)))

/* A copy of `count` items. */
void *smc_clone(smc_arena *arena, const void *items, size_t count, size_t size);
#define SMC_CLONE(arena, items, count) smc_clone((arena), (items), (count), sizeof *(items))

/* Makes room for `needed` items in the array at *array (NULL at first), growing it geometrically.
 * New items are not zeroed. On failure the array is kept, and `failed` is set. */
bool smc_grow(smc_arena *arena, void *array, size_t *capacity, size_t needed, size_t size);
#define SMC_RESERVE(arena, array, capacity, needed)                                                \
    ((needed) <= (capacity) ||                                                                     \
     smc_grow((arena), &(array), &(capacity), (needed), sizeof(__typeof__(*(array)))))

/* Frees one block early. NULL is ignored. */
void smc_give_back(smc_arena *arena, void *block);

/* Frees every block. The arena is empty and usable afterwards, unless it lived in one of them. */
void smc_arena_release(smc_arena *arena);

/* A zeroed struct whose first member is the arena that owns it: smc_arena_release(&object->arena)
 * frees the object with everything else that was taken from it. NULL on failure. */
void *smc_take_object(smc_budget *budget, size_t size);
#define SMC_NEW_OBJECT(budget, type) ((type *)smc_take_object((budget), sizeof(type)))

/* Frees such an object. NULL is ignored. */
void smc_release_object(void *object);

/* Ends a constructor: stores the object in *owner, or frees it if one of its allocations failed. */
smc_status smc_hand_over(void *object, void **owner);

/* Accounts for memory that a library allocates by itself. False if the budget cannot bear it. */
bool smc_budget_charge(smc_budget *budget, size_t bytes);
void smc_budget_refund(smc_budget *budget, size_t bytes);

/* Bytes that may still be taken; SIZE_MAX without a limit. */
size_t smc_budget_left(const smc_budget *budget);

#endif
