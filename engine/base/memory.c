#include "engine/base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* The header before each allocation. Blocks do not point back at their arena, so it can move. */
typedef struct smc_block {
    _Alignas(max_align_t) struct smc_block *previous;
    struct smc_block *next;
    size_t bytes; /* header included */
} smc_block;

bool smc_budget_charge(smc_budget *budget, size_t bytes) {
    if (!budget) {
        return true;
    }
    if (atomic_fetch_add(&budget->allocations, 1) + 1 == budget->fail_at) {
        return false;
    }
    size_t limit = budget->limit ? budget->limit : SIZE_MAX;
    size_t used = atomic_load(&budget->used);
    do {
        if (used > limit || bytes > limit - used) {
            return false;
        }
    } while (!atomic_compare_exchange_weak(&budget->used, &used, used + bytes));
    return true;
}

void smc_budget_refund(smc_budget *budget, size_t bytes) {
    if (budget) {
        atomic_fetch_sub(&budget->used, bytes);
    }
}

size_t smc_budget_left(const smc_budget *budget) {
    if (!budget || budget->limit == 0) {
        return SIZE_MAX;
    }
    size_t used = atomic_load(&budget->used);
    return used < budget->limit ? budget->limit - used : 0;
}

static void attach(smc_arena *arena, smc_block *block) {
    block->previous = NULL;
    block->next = arena->blocks;
    if (block->next) {
        block->next->previous = block;
    }
    arena->blocks = block;
}

static void detach(smc_arena *arena, const smc_block *block) {
    if (block->next) {
        block->next->previous = block->previous;
    }
    *(block->previous ? &block->previous->next : &arena->blocks) = block->next;
}

/* Large arrays are streamed through again and again, and huge pages spare that its page faults. */
static void advise_huge_pages(smc_block *block) {
    const size_t huge = (size_t)2 << 20;
    size_t skipped = (huge - (uintptr_t)block % huge) % huge;
    if (block->bytes >= 2 * huge) {
        madvise((char *)block + skipped, (block->bytes - skipped) / huge * huge, MADV_HUGEPAGE);
    }
}

/* Gives `old`, or a new zeroed block, room for `count` items. On failure `old` is untouched. */
static void *resize(smc_arena *arena, smc_block *old, size_t count, size_t size) {
    size_t old_bytes = old ? old->bytes : 0;
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX - sizeof(smc_block) ||
        !smc_budget_charge(arena->budget, bytes + sizeof(smc_block) - old_bytes)) {
        arena->failed = true;
        return NULL;
    }
    bytes += sizeof(smc_block);
    if (old) {
        detach(arena, old);
    }
    smc_block *block = old ? realloc(old, bytes) : calloc(1, bytes);
    if (!block) {
        smc_budget_refund(arena->budget, bytes - old_bytes);
        arena->failed = true;
        if (old) {
            attach(arena, old);
        }
        return NULL;
    }
    block->bytes = bytes;
    if (!old) {
        advise_huge_pages(block);
    }
    attach(arena, block);
    return block + 1;
}

void *smc_take(smc_arena *arena, size_t count, size_t size) {
    return resize(arena, NULL, count, size);
}

void *smc_clone(smc_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = smc_take(arena, count, size);
    return copy && count > 0 ? memcpy(copy, items, count * size) : copy;
}

bool smc_grow(smc_arena *arena, void *array, size_t *capacity, size_t needed, size_t size) {
    if (needed <= *capacity) {
        return true;
    }
    void *items = NULL;
    memcpy(&items, array, sizeof items);
    size_t count = *capacity + *capacity / 2 + 8;
    count = count < needed ? needed : count;
    items = resize(arena, items ? (smc_block *)items - 1 : NULL, count, size);
    if (!items) {
        return false;
    }
    memcpy(array, &items, sizeof items);
    *capacity = count;
    return true;
}

void smc_give_back(smc_arena *arena, void *block) {
    if (block) {
        smc_block *header = (smc_block *)block - 1;
        detach(arena, header);
        smc_budget_refund(arena->budget, header->bytes);
        free(header);
    }
}

void smc_arena_release(smc_arena *arena) {
    smc_budget *budget = arena->budget;
    smc_block *block = arena->blocks;
    *arena = (smc_arena){.budget = budget};
    while (block) {
        smc_block *next = block->next;
        smc_budget_refund(budget, block->bytes);
        free(block);
        block = next;
    }
}

void *smc_take_object(smc_budget *budget, size_t size) {
    smc_arena arena = {.budget = budget};
    smc_arena *object = smc_take(&arena, 1, size);
    if (object) {
        *object = arena;
    }
    return object;
}

void smc_release_object(void *object) {
    if (object) {
        smc_arena_release(object);
    }
}

smc_status smc_hand_over(void *object, void **owner) {
    if (((const smc_arena *)object)->failed) {
        smc_release_object(object);
        return SMC_NO_MEMORY;
    }
    *owner = object;
    return SMC_OK;
}
