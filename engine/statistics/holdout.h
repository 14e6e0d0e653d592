/* Rows that a fit does not see, and the plain fit to hold it against. */
#ifndef SMC_STATISTICS_HOLDOUT_H
#define SMC_STATISTICS_HOLDOUT_H

#include "engine/base/random.h"
#include "engine/statistics/data.h"

/* Draws `wanted` of `left` rows, every subset alike, as they pass by: Knuth's selection sampling.
 */
typedef struct smc_row_draw {
    smc_random random;
    size_t left, wanted;
} smc_row_draw;

smc_row_draw smc_start_draw(uint64_t seed, size_t rows, size_t wanted);
bool smc_draws_next(smc_row_draw *draw);

/* Solves a finished model of one line, and measures it on other rows. The errors stay zeroed if
 * that fit fails or is stopped. Only SMC_NO_MEMORY is an error. */
smc_status smc_try_line(const smc_model *line, const smc_data *held, const smc_control *control,
                        smc_errors *errors);

#endif
