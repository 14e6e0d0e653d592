#include "engine/families/centers/search/walk.h"

#include <math.h>
#include <string.h>

/* Relative. Lloyd's iterations on the whole model follow a walk, and collect the rest. */
#define NEGLIGIBLE_GAIN 1e-6
#define NEGLIGIBLE_CREEP 1e-4

static smc_status descend(smc_lloyd *lloyd, double rival) {
    bool crowded = smc_is_crowded(lloyd->partition.model);
    return smc_lloyd_run(lloyd, (smc_pace){rival, crowded ? NEGLIGIBLE_CREEP : NEGLIGIBLE_GAIN, 0});
}

static smc_status step(smc_mover *mover, double heat, double *x, double *cost) {
    smc_lloyd *lloyd = &mover->lloyd;
    const smc_model *model = lloyd->partition.model;
    size_t bytes = model->variables * sizeof *x;
    double temperature = heat * *cost / (double)model->centers.count;
    double rival = *cost - temperature * log(smc_uniform(mover->random));
    SMC_TRY(smc_lloyd_begin(lloyd, true));
    smc_draw_move(mover)->make(mover);
    SMC_TRY(descend(lloyd, rival));
    if (lloyd->objective < rival) {
        *cost = lloyd->objective;
        memcpy(x, lloyd->partition.x, bytes);
    } else {
        memcpy(lloyd->partition.x, x, bytes);
    }
    return SMC_OK;
}

smc_status smc_walk(smc_mover *mover, size_t moves, double heat, double *x, double *cost) {
    smc_lloyd *lloyd = &mover->lloyd;
    SMC_TRY(smc_lloyd_begin(lloyd, false));
    SMC_TRY(descend(lloyd, INFINITY));
    *cost = lloyd->objective;
    memcpy(x, lloyd->partition.x, lloyd->partition.model->variables * sizeof *x);
    for (size_t i = 0; i < moves; i++) {
        SMC_TRY(step(mover, heat, x, cost));
    }
    return SMC_OK;
}
