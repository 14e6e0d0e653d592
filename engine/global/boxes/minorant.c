#include "engine/global/boxes/minorant.h"

void smc_minorant_init(smc_minorant *minorant, const smc_minorant_rules *rules,
                       const smc_subject *subject) {
    size_t variables = subject->model->variables;
    minorant->rules = rules;
    minorant->size = variables;
    minorant->roots = SMC_CLONE(&minorant->arena, subject->domain, 2 * variables);
    minorant->root_count = 1;
    minorant->sensitivity = SMC_NEW(&minorant->arena, double, variables);
    minorant->x = SMC_NEW(&minorant->arena, double, variables);
}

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
