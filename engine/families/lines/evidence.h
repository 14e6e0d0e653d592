#ifndef SMC_FAMILIES_LINES_EVIDENCE_H
#define SMC_FAMILIES_LINES_EVIDENCE_H

#include "engine/claims/selection.h"

extern const smc_evidence_rules smc_lines_evidence;

#endif
