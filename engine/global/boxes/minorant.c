#include "engine/global/boxes/minorant.h"

void smc_minorant_destroy(smc_minorant *minorant) {
    if (!minorant) {
        return;
    }
    if (minorant->rules->release) {
        minorant->rules->release(minorant);
    }
    smc_arena_release(&minorant->arena);
}

bool smc_out_of_order(const double *box, size_t blocks, size_t width) {
    const double *upper = box + blocks * width;
    for (size_t l = 1; l < blocks; l++) {
        for (size_t before = 0; before < l; before++) {
            if (box[before * width] > upper[l * width]) {
                return true;
            }
        }
    }
    return false;
}
