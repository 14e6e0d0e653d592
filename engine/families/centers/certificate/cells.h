/* One centre's share of the bound in lagrangian.c, minimised over the centre's box:
 *
 *     share(c) = sum over its own points of w h(c)  +  sum over contested ones of w min(0, h(c) -
 * p).
 *
 * The box is covered by cells. On each, distances are replaced by their tangents at its middle.
 * That lowers the share and makes it concave, so its least value is at a corner. */
#ifndef SMC_FAMILIES_CENTERS_CERTIFICATE_CELLS_H
#define SMC_FAMILIES_CENTERS_CERTIFICATE_CELLS_H

#include "engine/model/model.h"

#define SMC_CELL_DIMENSIONS 4

typedef struct smc_cell {
    double middle[SMC_CELL_DIMENSIONS], half[SMC_CELL_DIMENSIONS];
    double error; /* the most that the tangents lose at a corner */
    double share; /* at the last prices, and attained at `corner` */
    size_t corner;
} smc_cell;

/* Its owner fills in the fields down to `prices`, and then starts it. */
typedef struct smc_cover {
    smc_arena *arena;
    const smc_model *model; /* of centres */
    smc_index *terms;       /* the contested ones, then its own */
    size_t contested, count;
    double *prices; /* of the contested terms, times their weights */

    smc_cell *cells;
    double
        *tables; /* per cell and corner: w h of each contested term, then the sum of the others */
    size_t cell_count, cell_capacity, table_capacity, best;
} smc_cover;

smc_status smc_cover_start(smc_cover *cover, const double *lower, const double *upper);

/* The least share at the current prices. Updates every cell's, and `best`. */
double smc_cover_price(smc_cover *cover);

/* Where the least share is attained, and the tangents' w h of the contested terms there. */
void smc_cover_best_point(const smc_cover *cover, double *center);
const double *smc_cover_best_row(const smc_cover *cover);

/* Drops the cells whose share exceeds the least by more than `room`. Price it again afterwards. */
void smc_cover_prune(smc_cover *cover, double room);

/* Halves the lowest cells, unless the least share is known to within `accuracy` or the tables hold
 * `most_numbers`. Price it before and afterwards. */
smc_status smc_cover_refine(smc_cover *cover, double accuracy, size_t most_numbers,
                            const smc_control *control);

#endif
