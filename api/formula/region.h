/* A stack of memory for many small objects that never move and are dropped together. */
#ifndef API_FORMULA_REGION_H
#define API_FORMULA_REGION_H

#include "engine/base/memory.h"

/* Under AddressSanitizer, only the bytes of live objects may be touched, and a gap follows each. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define FM_SANITIZED
#endif
#endif
#if defined(FM_SANITIZED) || defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define FM_GAP 8
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define FM_GAP 0
#endif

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
__attribute__((unused)) static inline void *fm_take(fm_region *region, size_t size) {
    size_t bytes = (size + FM_GAP + 7) & ~(size_t)7;
    if (bytes >= region->left && !fm_region_extend(region, bytes)) {
        return NULL;
    }
    void *taken = region->top;
    region->top += bytes;
    region->left -= bytes;
    ASAN_UNPOISON_MEMORY_REGION(taken, size);
    return taken;
}

#define FM_NEW(region, type, count) ((type *)fm_take((region), (count) * sizeof(type)))

#endif
