#include "engine/losses/loss.h"

#define ENTRY(NAME, name) [SMC_LOSS_##NAME] = &smc_##name##_loss,
const smc_loss_rule *const smc_loss_rules[SMC_LOSS_KINDS] = {SMC_LOSSES(ENTRY)};
