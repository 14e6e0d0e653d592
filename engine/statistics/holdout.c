#include "engine/statistics/holdout.h"

#include "engine/statistics/choice.h"

/* Trials take their streams from 0 up. */
#define DRAW_STREAM UINT64_MAX

smc_row_draw smc_start_draw(uint64_t seed, size_t rows, size_t wanted) {
    return (smc_row_draw){smc_random_stream(seed, DRAW_STREAM), rows, wanted};
}

bool smc_draws_next(smc_row_draw *draw) {
    bool drawn = smc_below(&draw->random, draw->left--) < draw->wanted;
    draw->wanted -= drawn;
    return drawn;
}

smc_status smc_try_line(const smc_model *line, const smc_data *held, const smc_control *control,
                        smc_errors *errors) {
    smc_arena arena = {.budget = control->budget};
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    double *x = SMC_NEW(&arena, double, line->variables);
    smc_status status = x ? smc_find_point(line, &options, control, x) : SMC_NO_MEMORY;
    for (size_t s = 0; status == SMC_OK && s < held->count; s++) {
        double prediction = smc_row_dot(smc_row_of(held->rows, s), x);
        smc_errors_add(errors, held->weight[s], prediction, held->target[s]);
    }
    smc_arena_release(&arena);
    return status == SMC_NO_MEMORY ? status : SMC_OK;
}
