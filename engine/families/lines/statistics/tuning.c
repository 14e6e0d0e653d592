#include "engine/families/lines/statistics/tuning.h"

static double *ridge(const smc_model *model) {
    return model->lines.l2;
}

const smc_tuning_rules smc_lines_tuning = {ridge, NULL, NULL, NULL};
