#ifndef SMC_FAMILIES_CENTERS_EVIDENCE_H
#define SMC_FAMILIES_CENTERS_EVIDENCE_H

#include "engine/claims/selection.h"

extern const smc_evidence_rules smc_centers_evidence;

#endif
