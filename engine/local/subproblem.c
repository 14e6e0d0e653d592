#include "engine/local/subproblem.h"
#include "engine/families/family.h"

const smc_backend *smc_choose_backend(const smc_model *model, smc_backend_choice choice) {
    const smc_backend *const backends[] = {smc_family_of(model)->backend, &smc_interior_backend,
                                           &smc_glpk_backend};
    for (size_t i = 0; i < sizeof backends / sizeof backends[0]; i++) {
        if (backends[i] && (choice == SMC_BACKEND_AUTO || choice == backends[i]->kind) &&
            backends[i]->accepts(model)) {
            return backends[i];
        }
    }
    return NULL;
}

smc_status smc_share_model(const smc_model *model, const smc_control *control, void **shared) {
    (void)control;
    *shared = (void *)model;
    return SMC_OK;
}
