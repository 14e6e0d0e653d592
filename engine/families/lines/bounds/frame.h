/* Coordinates in which the rows of a model of lines are white: a line is center + basis u.
 *
 * The frame has a row for each term of positive weight, and then one for each coefficient that is
 * penalised, bounded or on the tape. Row s is worth offset[s] + columns[.][s] . u: for a term that
 * is the argument of its loss, and for a coefficient its value. Directions that change no row are
 * left out. Every line that is worth considering should have |u| well below 1, but nothing rests on
 * it.
 */
#ifndef SMC_FAMILIES_LINES_BOUNDS_FRAME_H
#define SMC_FAMILIES_LINES_BOUNDS_FRAME_H

#include "engine/global/boxes/minorant.h"

typedef struct smc_frame {
    size_t rank;
    size_t terms, rows;
    size_t *source; /* per row: its term, or its coefficient */
    double *offset;
    double *columns; /* rank x rows */
    double length;   /* the typical size of an entry of `columns` */
    double *center;  /* width */
    double *basis;   /* rank x width */
} smc_frame;

/* The arrays are taken from the arena. */
smc_status smc_frame_build(const smc_subject *subject, smc_arena *arena, smc_frame *frame);

/* Whether the chosen rows determine u. `scratch` has room for rank x rank. */
bool smc_frame_is_spanned(const smc_frame *frame, const bool *chosen, double *scratch);

#endif
