#include "engine/base/matrix.h"

bool *smc_full_columns(smc_matrix matrix, size_t rows, smc_arena *arena) {
    bool *full = SMC_NEW(arena, bool, matrix.width);
    size_t *counts = SMC_NEW(arena, size_t, matrix.width);
    if (!full || !counts) {
        return NULL;
    }
    for (size_t s = 0; matrix.first && s < rows; s++) {
        for (size_t k = matrix.first[s]; k < matrix.first[s + 1]; k++) {
            counts[matrix.columns[k]]++;
        }
    }
    for (size_t j = 0; j < matrix.width; j++) {
        full[j] = !matrix.first || counts[j] == rows;
    }
    return full;
}
