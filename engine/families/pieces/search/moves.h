/* Where a descent begins: moves on the annealer's current point. */
#ifndef SMC_FAMILIES_PIECES_SEARCH_MOVES_H
#define SMC_FAMILIES_PIECES_SEARCH_MOVES_H

#include "engine/families/pieces/search/anneal.h"

/* Adds noise to every piece, of about `size` in a row's value. */
void smc_shake_pieces(smc_annealer *annealer, double size, smc_random *random);

/* Moves a piece that the fit hardly needs, and every idle one, to a row that is fitted badly. There
 * it crosses the piece that wins the row, at a slope of about `size`. `scratch` has a number for
 * each piece. */
void smc_relocate_pieces(smc_annealer *annealer, double size, smc_random *random, double *scratch);

#endif
