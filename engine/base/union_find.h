/* Disjoint sets, as a forest in an array of parents. A root is its own parent. */
#ifndef SMC_BASE_UNION_FIND_H
#define SMC_BASE_UNION_FIND_H

#include "engine/base/kernel.h"

#include <stdint.h>

/* Halves the path as it goes. */
SMC_INLINE uint32_t smc_find_root(uint32_t *parent, uint32_t item) {
    while (parent[item] != item) {
        item = parent[item] = parent[parent[item]];
    }
    return item;
}

/* Hangs the set of `item` under the root of `host`. */
SMC_INLINE void smc_unite(uint32_t *parent, uint32_t item, uint32_t host) {
    uint32_t root = smc_find_root(parent, item);
    parent[root] = smc_find_root(parent, host);
}

#endif
