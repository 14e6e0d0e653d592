/* Splits the variables into groups that do not interact on a candidate's box: whichever active
 * components are chosen, the local model is a sum over groups, and so is each choice's gain. */
#ifndef SMC_CERTIFY_GROUPS_H
#define SMC_CERTIFY_GROUPS_H

#include "engine/certify/prover.h"

#define SMC_NO_GROUP UINT32_MAX

/* Fills in the group of each entry of ties->components; SMC_NO_GROUP for a constant. */
smc_status smc_find_groups(const smc_candidate *candidate, smc_index *groups);

#endif
