/* Writes the subproblems of pieces for the checker, row by row from the data. */
#ifndef SMC_FAMILIES_PIECES_EVIDENCE_H
#define SMC_FAMILIES_PIECES_EVIDENCE_H

#include "engine/claims/selection.h"

extern const smc_evidence_rules smc_pieces_evidence;

/* With top = max(u - y, v), a row costs (top + y - its convex piece) + (top - its concave piece).
 * Neither part is negative. This gives a row's two pieces, numbered within their sides, or SMC_NONE
 * for a part to leave out. */
typedef void smc_row_choice(const void *context, size_t term, smc_index pieces[2]);

/* Adds the rows, and the ridge. */
void smc_pieces_write_evidence(const smc_model *model, smc_row_choice *choose, const void *context,
                               smc_evidence *evidence);

#endif
