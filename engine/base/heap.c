#include "engine/base/heap.h"

#include <math.h>

static bool precedes(smc_heap_entry a, smc_heap_entry b) {
    return a.key < b.key || (a.key == b.key && a.age > b.age);
}

bool smc_heap_reserve(smc_heap *heap, smc_arena *arena, size_t more) {
    return SMC_RESERVE(arena, heap->entries, heap->capacity, heap->count + more);
}

void smc_heap_push(smc_heap *heap, smc_heap_entry entry) {
    size_t hole = heap->count++;
    while (hole > 0 && precedes(entry, heap->entries[(hole - 1) / 2])) {
        heap->entries[hole] = heap->entries[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    heap->entries[hole] = entry;
}

smc_heap_entry smc_heap_pop(smc_heap *heap) {
    smc_heap_entry *entries = heap->entries;
    smc_heap_entry first = entries[0];
    smc_heap_entry last = entries[--heap->count];
    size_t hole = 0;
    for (size_t child = 1; child < heap->count; child = 2 * hole + 1) {
        child += child + 1 < heap->count && precedes(entries[child + 1], entries[child]);
        if (!precedes(entries[child], last)) {
            break;
        }
        entries[hole] = entries[child];
        hole = child;
    }
    entries[hole] = last;
    return first;
}

double smc_heap_least(const smc_heap *heap) {
    return heap->count > 0 ? heap->entries[0].key : INFINITY;
}
