#include "engine/families/family.h"

#define ENTRY(NAME, name) [SMC_##NAME] = &smc_##name##_family,

const smc_family_rules *smc_family_of(const smc_model *model) {
    static const smc_family_rules *const families[SMC_FAMILIES] = {SMC_FAMILY_LIST(ENTRY)};
    return families[model->family];
}
