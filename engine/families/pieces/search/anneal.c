#include "engine/families/pieces/search/anneal.h"

#include <math.h>
#include <string.h>

#define COOLING 0.65    /* slow enough for each stage to begin near its minimum */
#define SHARP 2.2       /* cooling ends at this sharpness, about a tenth of a typical residual */
#define COLDEST 1e-4    /* single precision resolves no sharper bend */
#define NEGLIGIBLE 1e-6 /* a stage ends at steps that gain this share of its temperature */
#define FAR 1e9         /* whitened coordinates are cut here, so that their products stay finite */

/* A trial is given up if it would still lag the best by this factor after gaining this share of
 * its temperature, which is about what cooling further brings. */
#define HOPELESS 1.03
#define GAIN_OF_COOLING 0.3

/* While clipping to the bounds costs more than this factor, their penalty grows tenfold. */
#define CLIPPING_HARM 1.01
#define STIFFENINGS 4

void smc_annealer_open(smc_annealer *annealer, const smc_smooth_data *data,
                       const smc_control *control, smc_evaluator *evaluator, smc_arena *arena) {
    *annealer = (smc_annealer){.basis = data->basis,
                               .control = control,
                               .evaluator = evaluator,
                               .piece = SMC_NEW(arena, double, data->basis->stride),
                               .x = SMC_NEW(arena, double, data->unknowns)};
    smc_smooth_open(&annealer->smooth, data, arena);
    annealer->smooth.control = control;
    smc_lbfgs_open(&annealer->lbfgs, data->unknowns, smc_smooth_evaluate, &annealer->smooth, arena);
    annealer->theta = annealer->lbfgs.point;
}

void smc_annealer_place(smc_annealer *annealer, const double *x) {
    const smc_basis *basis = annealer->basis;
    for (size_t l = 0; l < basis->pieces; l++) {
        smc_basis_whiten(basis, l, x + l * basis->width, annealer->piece);
        for (size_t j = 0; j < basis->width; j++) {
            annealer->theta[l * basis->width + j] =
                smc_smooth_round(smc_clamp(annealer->piece[j], -FAR, FAR));
        }
    }
}

double smc_perfect_objective(const smc_model *model) {
    return model->tape.forms[model->main].constant;
}

double smc_annealer_level(const smc_annealer *annealer, double objective) {
    const smc_basis *basis = annealer->basis;
    return (objective - smc_perfect_objective(basis->model)) / (basis->mass * basis->spread);
}

const double *smc_annealer_point(smc_annealer *annealer) {
    const smc_basis *basis = annealer->basis;
    for (size_t l = 0; l < basis->pieces; l++) {
        for (size_t j = 0; j < basis->width; j++) {
            annealer->piece[j] = annealer->theta[l * basis->width + j];
        }
        smc_basis_restore(basis, l, annealer->piece, annealer->x + l * basis->width);
    }
    return annealer->x;
}

/* Offers the current point to the trial, and returns its level. */
static double offer(smc_annealer *annealer, smc_trial *trial) {
    double objective = smc_evaluate(annealer->evaluator, smc_annealer_point(annealer), NULL, NULL);
    if (objective < trial->run.objective) {
        trial->run.objective = objective;
        memcpy(trial->x, annealer->x, annealer->basis->model->variables * sizeof(double));
    }
    return smc_annealer_level(annealer, objective);
}

static smc_status descend(smc_annealer *annealer, size_t iterations) {
    SMC_TRY(smc_lbfgs_descend(&annealer->lbfgs, iterations,
                              NEGLIGIBLE * annealer->smooth.temperature, annealer->control));
    return smc_should_stop(annealer->control) ? SMC_STOPPED : SMC_OK;
}

/* Once the temperature is down to the size of the residuals, the shape of the fit is set. */
static bool is_hopeless(const smc_annealer *annealer, const smc_trial *trial) {
    double level = annealer->smooth.sharp_value;
    double temperature = annealer->smooth.temperature;
    double best = smc_annealer_level(annealer, trial->best_objective);
    return temperature < level && level - GAIN_OF_COOLING * temperature > HOPELESS * best;
}

static smc_status cool(smc_annealer *annealer, double temperature, size_t iterations,
                       smc_trial *trial) {
    for (;;) {
        trial->run.iterations++;
        annealer->smooth.temperature = (float)temperature;
        SMC_TRY(descend(annealer, iterations));
        if (!(temperature > COLDEST && annealer->smooth.sharpness < SHARP) ||
            is_hopeless(annealer, trial)) {
            return SMC_OK;
        }
        temperature *= COOLING;
    }
}

/* Among correlated features a little clipping does much harm: the penalty must do the work. */
smc_status smc_anneal(smc_annealer *annealer, double temperature, size_t iterations,
                      smc_trial *trial) {
    smc_smooth *smooth = &annealer->smooth;
    temperature = smc_max(temperature, COLDEST);
    smooth->stiffness = 1;
    smc_lbfgs_forget(&annealer->lbfgs, (float)temperature);
    smc_status status = cool(annealer, temperature, iterations, trial);
    for (int round = 0; offer(annealer, trial) > CLIPPING_HARM * smooth->sharp_value + COLDEST &&
                        round < STIFFENINGS && status == SMC_OK;
         round++) {
        smooth->stiffness *= 10;
        status = descend(annealer, iterations);
    }
    return status;
}
