/* Dynamic programming for fits with jumps, on cells of neighbouring cuts.
 *
 * With a cell for every cut this is Bellman's exact recursion. Wider cells give two cheap ones.
 * Cutting only at the start of a cell gives a fit. Leaving out the rows within the cells that are
 * cut gives a lower bound, and run from both ends it shows which cells no better fit can cut. */
#ifndef SMC_FAMILIES_SEGMENTS_SEARCH_CELLS_H
#define SMC_FAMILIES_SEGMENTS_SEARCH_CELLS_H

#include "engine/families/segments/bounds/duality.h"

typedef struct smc_cell {
    size_t low, high;   /* cuts */
    size_t least, most; /* how many segments can end by a cut in it */
    double through;     /* no fit that is cut in it has less loss */
} smc_cell;

/* The first cell is cut 0, and the last one the cut after the last place. */
typedef struct smc_cells {
    smc_arena arena;
    smc_polyline *p;
    smc_duality *duality; /* for the absolute loss */
    size_t segments;
    smc_cell *at;
    size_t count;

    smc_cutting best;
    double loss;    /* of `best`, or INFINITY */
    double dropped; /* no fit that the cells no longer cover has less loss */

    struct smc_stretch *stretches; /* two for each cell: within it, and on to the next */
    double *forward, *backward;    /* count x (segments + 1) */
    smc_index *previous;           /* the same */
    double *closing;               /* per cell: the cost of a last segment from it */
} smc_cells;

/* The work of smc_cells_solve and smc_cells_prune, as in fit/polyline.h, and rather more. */
double smc_cells_price(const smc_cells *cells);

/* Improves the best fit, and sets *floor to a proven bound on the fits that the cells cover. */
smc_status smc_cells_solve(smc_cells *cells, double *floor);

/* Afterwards: sets `through`, and drops all that cannot be below the cutoff. */
smc_status smc_cells_prune(smc_cells *cells, double cutoff);

#endif
