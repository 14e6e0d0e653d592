#include "engine/subproblem/pieces/path.h"

#include "engine/base/kernel.h"

#include <math.h>

#define MAX_CORRECTORS 3
#define TO_BOUNDARY 0.99 /* the share of the longest step that is taken */
#define DAMPING 1e-4     /* times mu */
#define CENTRAL 0.1      /* correctors keep products within this factor of the target */

#define DUAL_TOLERANCE 1e-9

typedef struct steps {
    double primal, dual;
} steps;

void smc_path_open(smc_path *path, smc_program *program, const smc_control *control,
                   smc_arena *arena) {
    const smc_basis *basis = program->basis;
    *path = (smc_path){.program = program,
                       .point = smc_iterate_take(basis, arena),
                       .direction = smc_iterate_take(basis, arena),
                       .trial = smc_iterate_take(basis, arena),
                       .weight = SMC_NEW(arena, double, smc_program_capacity(basis)),
                       .dual_residual = SMC_NEW(arena, double, basis->pieces * basis->stride)};
    smc_pieces_newton_open(&path->newton, program, control, arena);
}

static void measure(smc_path *path) {
    const smc_program *program = path->program;
    const smc_iterate *point = &path->point;
    smc_program_adjoint(program, point->multiplier, path->dual_residual);
    smc_axpy(1, program->cost, path->dual_residual, program->unknowns);
    path->infeasibility =
        sqrt(smc_dot(path->dual_residual, path->dual_residual, program->unknowns));
    path->complementarity = smc_dot(point->slack, point->multiplier, program->length);
    path->reach = 1 + sqrt(smc_dot(point->theta, point->theta, program->unknowns));
}

/* Raises t above the row's top until sum_l mu / slack = 1. Newton's method on the reciprocal of
 * that sum converges from below. */
static void centre_row(smc_path *path, size_t s, double mu) {
    const smc_program *program = path->program;
    size_t count = program->basis->count;
    double lift = mu;
    double sum = 0;
    for (int round = 0; round < 3; round++) {
        double squares = 0;
        sum = 0;
        for (size_t k = s; k < program->first_bound; k += count) {
            path->point.slack[k] = program->top[s] - program->products[k] + lift;
            double inverse = 1 / path->point.slack[k];
            sum += inverse;
            squares += inverse * inverse;
        }
        lift += (mu * sum - 1) * sum / squares;
    }
    double total = 0;
    for (size_t k = s; k < program->first_bound; k += count) {
        path->weight[k] = program->basis->weight[s];
        path->point.multiplier[k] += 1 * path->weight[k] / (sum * path->point.slack[k]);
        total += path->point.multiplier[k];
    }
    for (size_t k = s; k < program->first_bound; k += count) {
        path->point.multiplier[k] *= path->weight[k] / total;
    }
}

void smc_path_start(smc_path *path, double complementarity) {
    smc_program *program = path->program;
    size_t count = program->basis->count;
    double mu = complementarity / (double)program->slots;
    smc_program_value(program, path->point.theta);
    for (size_t s = 0; s < count; s++) {
        centre_row(path, s, mu);
    }
    path->total_weight = (double)program->slots;
    for (size_t k = program->first_bound; k < program->length; k++) {
        double slack = program->bounds[k - program->first_bound].limit - program->products[k];
        path->weight[k] = 1 / (double)count;
        path->total_weight += path->weight[k];
        path->point.slack[k] = smc_max(fabs(slack), mu);
        path->point.multiplier[k] = mu * path->weight[k] / path->point.slack[k];
    }
    measure(path);
}

double smc_path_doubt(const smc_path *path) {
    return path->infeasibility * (path->infeasibility > DUAL_TOLERANCE ? path->reach : 1);
}

double smc_path_lower_bound(const smc_path *path) {
    const smc_program *program = path->program;
    return smc_program_dual_value(program, path->point.multiplier) +
           smc_dot(path->dual_residual, path->point.theta, program->unknowns) -
           smc_path_doubt(path);
}

/* What each bound's slack lacks. Bounds that leave less room than mu are moved apart to that,
 * which gives an interior even to a fixed coefficient. */
static void aim_bounds(const smc_path *path, double mu, smc_iterate *direction) {
    const smc_program *program = path->program;
    smc_program_apply_bounds(program, path->point.theta, direction->slack);
    for (size_t k = program->first_bound; k < program->length; k++) {
        const smc_bound *bound = program->bounds + (k - program->first_bound);
        double limit = bound->limit + smc_max(mu - bound->room, 0) / 2;
        direction->slack[k] = limit - direction->slack[k] - path->point.slack[k];
    }
}

SMC_KERNEL static double longest_step(const double *values, const double *changes, size_t count) {
    double steepest = TO_BOUNDARY;
#pragma omp simd reduction(max : steepest)
    for (size_t k = 0; k < count; k++) {
        steepest = smc_max(-changes[k] / values[k], steepest);
    }
    return TO_BOUNDARY / steepest;
}

static steps steps_along(const smc_path *path, const smc_iterate *direction) {
    size_t length = path->program->length;
    return (steps){longest_step(path->point.slack, direction->slack, length),
                   longest_step(path->point.multiplier, direction->multiplier, length)};
}

SMC_INLINE double product_after(const smc_path *path, steps step, size_t k) {
    return (path->point.slack[k] + step.primal * path->direction.slack[k]) *
           (path->point.multiplier[k] + step.dual * path->direction.multiplier[k]);
}

/* The affine direction. Returns the mu to aim at: the further it gets, the smaller. */
SMC_KERNEL static double predict(smc_path *path, double tolerance) {
    size_t length = path->program->length;
#pragma omp simd
    for (size_t k = 0; k < length; k++) {
        path->direction.multiplier[k] = -path->point.multiplier[k];
    }
    aim_bounds(path, 0, &path->direction);
    smc_pieces_newton_solve(&path->newton, path->dual_residual, tolerance, &path->direction);
    steps step = steps_along(path, &path->direction);
    double left = 0;
#pragma omp simd reduction(+ : left)
    for (size_t k = 0; k < length; k++) {
        left += product_after(path, step, k);
    }
    double share = smc_min(left / path->complementarity, 1);
    return smc_max(pow(share, 3), 0.005) * path->complementarity / path->total_weight;
}

/* Mehrotra's direction: towards mu, less the second-order term of the affine one. */
SMC_KERNEL static void correct(smc_path *path, double mu, double tolerance) {
    smc_iterate *direction = &path->direction;
#pragma omp simd
    for (size_t k = 0; k < path->program->length; k++) {
        double wanted = mu * path->weight[k] - direction->slack[k] * direction->multiplier[k];
        direction->multiplier[k] = wanted / path->point.slack[k] - path->point.multiplier[k];
    }
    aim_bounds(path, mu, direction);
    smc_pieces_newton_solve(&path->newton, path->dual_residual, tolerance, direction);
}

/* Gondzio's trial: the direction, with the products that a longer step would leave far from mu
 * pulled back. */
SMC_KERNEL static void recentre(smc_path *path, double mu, steps step, double tolerance) {
    steps longer = {smc_min(1.5 * step.primal + 0.1, 1), smc_min(1.5 * step.dual + 0.1, 1)};
    double central = CENTRAL;
#pragma omp simd
    for (size_t k = 0; k < path->program->length; k++) {
        double product = product_after(path, longer, k);
        double low = central * mu * path->weight[k];
        double high = mu * path->weight[k] / central;
        double pull = smc_max(smc_clamp(product, low, high) - product, -high);
        path->trial.multiplier[k] =
            path->direction.multiplier[k] +
            (path->point.multiplier[k] * path->direction.slack[k] + pull) / path->point.slack[k];
    }
    aim_bounds(path, mu, &path->trial);
    smc_pieces_newton_solve(&path->newton, path->dual_residual, tolerance, &path->trial);
}

static steps lengthen(smc_path *path, double mu, double tolerance) {
    steps step = steps_along(path, &path->direction);
    for (int round = 0; round < MAX_CORRECTORS && smc_min(step.primal, step.dual) < 0.9; round++) {
        recentre(path, mu, step, tolerance);
        steps longer = steps_along(path, &path->trial);
        if (!(longer.primal + longer.dual > 1.01 * (step.primal + step.dual))) {
            break;
        }
        smc_iterate kept = path->trial;
        path->trial = path->direction;
        path->direction = kept;
        step = longer;
    }
    return step;
}

smc_status smc_path_step(smc_path *path, double goal) {
    const smc_program *program = path->program;
    double damping = DAMPING * path->complementarity / path->total_weight;
    SMC_TRY(smc_pieces_newton_factor(&path->newton, &path->point, damping));
    double tolerance =
        0.05 * smc_max(path->infeasibility, smc_max(path->complementarity, goal) / path->reach);
    double mu = predict(path, INFINITY);
    for (size_t v = 0; v < program->unknowns; v++) {
        path->dual_residual[v] *= 1 - 1 * mu * path->total_weight / path->complementarity;
        path->dual_residual[v] += 0 * DAMPING * mu * path->point.theta[v];
    }
    correct(path, mu, tolerance);
    steps step = lengthen(path, mu, tolerance);
    smc_axpy(step.primal, path->direction.theta, path->point.theta, program->unknowns);
    smc_axpy(step.primal, path->direction.slack, path->point.slack, program->length);
    smc_axpy(step.dual, path->direction.multiplier, path->point.multiplier, program->length);
    measure(path);
    return isfinite(path->complementarity + path->infeasibility + path->reach) ? SMC_OK
                                                                               : SMC_NUMERICAL;
}
