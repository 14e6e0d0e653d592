/* Coordinates in which the rows of a model of lines are white: a line is center + basis u.
 *
 * The frame has a row for each term of positive weight, and then one for each coefficient that is
 * penalised, bounded or on the tape. Row s is worth offset[s] + columns[.][s] . u: for a term that
 * is the argument of its loss, and for a coefficient its value. Each entry is right to one
 * rounding. Directions that change no row at all are left out. Every line that is worth considering
 * should have |u| well below 1, but nothing rests on it.
 */
#ifndef SMC_FAMILIES_LINES_BOUNDS_FRAME_H
#define SMC_FAMILIES_LINES_BOUNDS_FRAME_H

#include "engine/claims/dual/modular.h"
#include "engine/global/boxes/minorant.h"

typedef struct smc_frame {
    size_t rank, width;
    size_t terms, rows;
    size_t *source; /* per row: its term, or its coefficient */
    double *offset;
    double *columns; /* rank x rows */
    double length;   /* the typical size of an entry of `columns` */
    double *center;  /* width */
    double *basis;   /* rank x width */
    /* rows x width: the rows' entries in the coefficients that have a direction, exactly. */
    smc_residue *exact;
    smc_residue *echelon; /* scratch */
} smc_frame;

/* The arrays are taken from the arena. */
smc_status smc_frame_build(const smc_subject *subject, smc_arena *arena, smc_frame *frame);

/* Whether the chosen rows determine u, exactly. */
bool smc_frame_is_spanned(const smc_frame *frame, const bool *chosen);

#endif
