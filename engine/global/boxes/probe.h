/* Reads `main` and the constraints off a model's tape, at a point or over a box. */
#ifndef SMC_GLOBAL_BOXES_PROBE_H
#define SMC_GLOBAL_BOXES_PROBE_H

#include "engine/model/evaluate.h"
#include "engine/model/ranges.h"

typedef struct smc_probe {
    const smc_model *model;
    smc_evaluator *evaluator;
    smc_ranges *ranges;
    size_t node_count;
    double *nodes, *cost;
    /* Per node. Its owner sets those of the variables: the most that the point is wrong by, and the
     * rounding error of a step across the box. */
    double *errors;
} smc_probe;

/* Takes its arrays from the arena. Close it whatever this returns. */
smc_status smc_probe_open(smc_probe *probe, const smc_model *model, const smc_control *control,
                          smc_arena *arena);
void smc_probe_close(smc_probe *probe);

/* The least that `main` can be on a box; INFINITY if a constraint fails on all of it. */
double smc_probe_floor(smc_probe *probe, const double *lower, const double *upper);

/* Sets the point of the functions below. Each gives a value, and a subgradient in `slope`. */
void smc_probe_move(smc_probe *probe, const double *x);
double smc_probe_cost(smc_probe *probe, const double *cost, double *slope);
double smc_probe_form(smc_probe *probe, smc_index form, double sign, double *slope);

/* As a minorant's `violation`, for a point within the bounds. */
double smc_probe_violation(smc_probe *probe, double *slope);

/* At least the rounding error of a form's tangent plane at the point. */
double smc_probe_doubt(smc_probe *probe, smc_index form);

#endif
