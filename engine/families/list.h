/* Every family. X(NAME, name) stands for SMC_NAME, for the shape smc_name in name/model.h, which is
 * the model's member `name`, and for the descriptor smc_name_family in name/family.c. */
#ifndef SMC_FAMILIES_LIST_H
#define SMC_FAMILIES_LIST_H

#include "engine/families/centers/model.h"
#include "engine/families/general/model.h"
#include "engine/families/lines/model.h"
#include "engine/families/pieces/model.h"
#include "engine/families/segments/model.h"
#include "engine/families/sites/model.h"

#define SMC_FAMILY_LIST(X)                                                                         \
    X(GENERAL, general)                                                                            \
    X(CENTERS, centers)                                                                            \
    X(LINES, lines)                                                                                \
    X(PIECES, pieces)                                                                              \
    X(SEGMENTS, segments)                                                                          \
    X(SITES, sites)

#define SMC_FAMILY_CONSTANT(NAME, name) SMC_##NAME,
typedef enum smc_family {
    SMC_FAMILY_LIST(SMC_FAMILY_CONSTANT) SMC_FAMILIES
} smc_family;

#define SMC_FAMILY_SHAPE(NAME, name) smc_##name name;

#endif
