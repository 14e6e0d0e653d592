/* How far one form can exceed another over a box: the paper's S-bounds. */
#ifndef SMC_MIP_BIG_M_CONSTANTS_H
#define SMC_MIP_BIG_M_CONSTANTS_H

#include "engine/model/ranges.h"

/* An upper bound on form `over` minus form `under`: the tightest of the paper's four recipes, after
 * shared nodes have cancelled. For affine forms, and for distances from different centres, that is
 * the true maximum, which the paper gives in closed form. */
double smc_big_m_constant(smc_ranges *ranges, smc_index over, smc_index under);

#endif
