/* A stack of memory for many small objects that never move and are dropped together. */
#ifndef API_FORMULA_REGION_H
#define API_FORMULA_REGION_H

#include "engine/base/memory.h"

/* Start it as {.arena = arena}. A copy is a mark: fm_rewind drops what was taken since. */
typedef struct fm_region {
    smc_arena *arena; /* owns the chunks, and records a failure */
    struct fm_chunk *chunk;
    char *top;
    size_t left;
} fm_region;

/* Moves on to a chunk with room for `bytes`. */
bool fm_region_extend(fm_region *region, size_t bytes);
void fm_rewind(fm_region *region, const fm_region *mark);

/* Uninitialised bytes, aligned to 8. NULL on failure. */
__attribute__((unused)) static inline void *fm_take(fm_region *region, size_t bytes) {
    bytes = (bytes + 7) & ~(size_t)7;
    if (bytes >= region->left && !fm_region_extend(region, bytes)) {
        return NULL;
    }
    void *taken = region->top;
    region->top += bytes;
    region->left -= bytes;
    return taken;
}

#define FM_NEW(region, type, count) ((type *)fm_take((region), (count) * sizeof(type)))

#endif
