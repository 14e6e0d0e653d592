#include "api/formula/region.h"

#include "engine/base/kernel.h"

#include <stdint.h>
#include <sys/mman.h>

enum {
    FIRST_CHUNK = 4096,
    HUGE_PAGE = 2 << 20,
    LARGEST_CHUNK = 16 << 20 /* unless one object needs more */
};

/* Chunks past the current one are empty, and wait to be used again. */
typedef struct fm_chunk {
    struct fm_chunk *next, *first;
    size_t size;
    char bytes[];
} fm_chunk;

static void enter(fm_region *region, fm_chunk *chunk) {
    region->chunk = chunk;
    region->top = chunk->bytes;
    region->left = chunk->size;
}

/* Faulting in small pages would take a quarter of a large compilation. It is only a hint. */
static void prefer_huge_pages(fm_chunk *chunk) {
    size_t skipped = -(uintptr_t)chunk->bytes % HUGE_PAGE;
    if (chunk->size >= skipped + HUGE_PAGE) {
        madvise(chunk->bytes + skipped, (chunk->size - skipped) / HUGE_PAGE * HUGE_PAGE,
                MADV_HUGEPAGE);
    }
}

bool fm_region_extend(fm_region *region, size_t bytes) {
    fm_chunk *current = region->chunk;
    while (current && current->next && current->next->size <= bytes) {
        fm_chunk *small = current->next;
        current->next = small->next;
        smc_give_back(region->arena, small);
    }
    if (current && current->next) {
        enter(region, current->next);
        return true;
    }
    size_t usual = current ? smc_min_size(4 * current->size, LARGEST_CHUNK) : FIRST_CHUNK;
    size_t size = smc_max_size(usual, bytes + bytes / 4 + 8) & ~(size_t)7;
    fm_chunk *chunk = smc_take(region->arena, 1, sizeof *chunk + size);
    if (!chunk) {
        return false;
    }
    chunk->size = size;
    prefer_huge_pages(chunk);
    ASAN_POISON_MEMORY_REGION(chunk->bytes, size);
    chunk->first = current ? current->first : chunk;
    if (current) {
        current->next = chunk;
    }
    enter(region, chunk);
    return true;
}

static void poison_since(const fm_region *region, const fm_region *mark) {
    fm_chunk *chunk = mark->chunk ? mark->chunk : region->chunk->first;
    const char *start = mark->chunk ? mark->top : chunk->bytes;
    for (; chunk != region->chunk; chunk = chunk->next, start = chunk->bytes) {
        ASAN_POISON_MEMORY_REGION(start, (size_t)(chunk->bytes + chunk->size - start));
    }
    ASAN_POISON_MEMORY_REGION(start, (size_t)(region->top - start));
}

void fm_rewind(fm_region *region, const fm_region *mark) {
    if (FM_GAP > 0 && region->chunk) {
        poison_since(region, mark);
    }
    if (mark->chunk) {
        *region = *mark;
    } else if (region->chunk) {
        enter(region, region->chunk->first);
    }
}
