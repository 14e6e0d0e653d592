/* A binary heap: least key first and, among equal keys, the youngest. */
#ifndef SMC_BASE_HEAP_H
#define SMC_BASE_HEAP_H

#include "engine/base/memory.h"

typedef struct smc_heap_entry {
    double key;
    size_t age;  /* higher is younger */
    size_t item; /* the caller's */
} smc_heap_entry;

/* Zero-initialised, it is empty. Otherwise entries[0] is the first. */
typedef struct smc_heap {
    smc_heap_entry *entries;
    size_t count, capacity;
} smc_heap;

/* Makes room for `more` entries, always in the same arena. False if memory is short. */
bool smc_heap_reserve(smc_heap *heap, smc_arena *arena, size_t more);

/* There must be room. */
void smc_heap_push(smc_heap *heap, smc_heap_entry entry);

/* The heap must not be empty. */
smc_heap_entry smc_heap_pop(smc_heap *heap);

/* INFINITY for an empty heap. */
double smc_heap_least(const smc_heap *heap);

#endif
