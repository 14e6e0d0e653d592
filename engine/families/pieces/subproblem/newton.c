#include "engine/families/pieces/subproblem/newton.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define MAX_REFINEMENTS 8

smc_iterate smc_iterate_take(const smc_basis *basis, smc_arena *arena) {
    return (smc_iterate){.theta = SMC_NEW(arena, double, basis->pieces * basis->stride),
                         .slack = SMC_NEW(arena, double, smc_pieces_lp_capacity(basis)),
                         .multiplier = SMC_NEW(arena, double, smc_pieces_lp_capacity(basis))};
}

void smc_pieces_newton_open(smc_pieces_newton *newton, smc_pieces_lp *program,
                            const smc_control *control, smc_arena *arena) {
    const smc_basis *basis = program->basis;
    size_t unknowns = basis->pieces * basis->stride;
    *newton = (smc_pieces_newton){.program = program,
                                  .ratio = SMC_NEW(arena, double, smc_pieces_lp_capacity(basis)),
                                  .inverse_sum = SMC_NEW(arena, double, basis->count),
                                  .residual = SMC_NEW(arena, double, unknowns),
                                  .search = SMC_NEW(arena, double, unknowns),
                                  .image = SMC_NEW(arena, double, unknowns),
                                  .mean = SMC_NEW(arena, double, basis->count)};
    smc_normal_open(&newton->normal, program, control, arena);
    newton->normal.ratio = newton->ratio;
    newton->normal.inverse_sum = newton->inverse_sum;
}

/* sums[s] = sum_l values[l][s] */
SMC_INLINE void sum_slots(const smc_pieces_lp *program, smc_band band, const double *values,
                          double *sums) {
    size_t rows = band.end - band.first;
    memcpy(sums + band.first, values + band.first, rows * sizeof *sums);
    for (size_t l = 1; l < program->slots; l++) {
        smc_axpy(1, values + l * program->basis->count + band.first, sums + band.first, rows);
    }
}

SMC_KERNEL static void write_ratios(smc_pieces_newton *newton, const smc_iterate *point) {
    const smc_pieces_lp *program = newton->program;
#pragma omp simd
    for (size_t k = 0; k < program->length; k++) {
        newton->ratio[k] = point->multiplier[k] / point->slack[k];
    }
    sum_slots(program, (smc_band){0, program->basis->count}, newton->ratio, newton->inverse_sum);
#pragma omp simd
    for (size_t s = 0; s < program->basis->count; s++) {
        newton->inverse_sum[s] = 1 / newton->inverse_sum[s];
    }
}

smc_status smc_pieces_newton_factor(smc_pieces_newton *newton, const smc_iterate *point,
                                    double damping, double jitter) {
    write_ratios(newton, point);
    return smc_normal_factor(&newton->normal, damping, jitter);
}

/* With theta held, t moves so that each row's multipliers keep their sum. */
SMC_KERNEL static void balance_rows(smc_pieces_newton *newton, smc_band band,
                                    smc_iterate *direction) {
    const smc_pieces_lp *program = newton->program;
    size_t count = program->basis->count;
    sum_slots(program, band, direction->multiplier, newton->mean);
    for (size_t l = 0; l < program->slots; l++) {
#pragma omp simd
        for (size_t s = band.first; s < band.end; s++) {
            double rise = newton->mean[s] * newton->inverse_sum[s];
            direction->slack[l * count + s] += rise;
            direction->multiplier[l * count + s] -= newton->ratio[l * count + s] * rise;
        }
    }
}

/* Subtracts from each row's changes their mean under the ratios, which is the change of t. */
SMC_INLINE void follow_with_t(smc_pieces_newton *newton, smc_band band, double *changes) {
    const smc_pieces_lp *program = newton->program;
    size_t count = program->basis->count;
    memset(newton->mean + band.first, 0, (band.end - band.first) * sizeof(double));
    for (size_t l = 0; l < program->slots; l++) {
#pragma omp simd
        for (size_t s = band.first; s < band.end; s++) {
            newton->mean[s] += newton->ratio[l * count + s] * changes[l * count + s];
        }
    }
    for (size_t l = 0; l < program->slots; l++) {
#pragma omp simd
        for (size_t s = band.first; s < band.end; s++) {
            changes[l * count + s] -= newton->mean[s] * newton->inverse_sum[s];
        }
    }
}

SMC_INLINE void times_ratios(const smc_pieces_newton *newton, size_t first, size_t end,
                             double *changes) {
#pragma omp simd
    for (size_t k = first; k < end; k++) {
        changes[k] *= newton->ratio[k];
    }
}

/* The mean is taken twice, because the largest ratio multiplies its rounding error. */
SMC_KERNEL static void respond_in_band(smc_pieces_newton *newton, smc_band band, double *changes) {
    const smc_pieces_lp *program = newton->program;
    smc_pieces_lp_apply_band(program, band, newton->search, changes);
    follow_with_t(newton, band, changes);
    follow_with_t(newton, band, changes);
    for (size_t k = 0; k < program->first_bound; k += program->basis->count) {
        times_ratios(newton, k + band.first, k + band.end, changes);
    }
    smc_pieces_lp_adjoint_band(program, band, changes, newton->image);
}

/* The normal matrix times `search`, into `image`. Returns how the multipliers respond to such a
 * move. */
static const double *respond(smc_pieces_newton *newton) {
    const smc_pieces_lp *program = newton->program;
    double *changes = program->products;
    memset(newton->image, 0, program->unknowns * sizeof(double));
    for (size_t first = 0; first < program->basis->count; first += SMC_BAND_ROWS) {
        smc_band band = smc_pieces_lp_band(program, first);
        respond_in_band(newton, band, changes);
    }
    smc_pieces_lp_apply_bounds(program, newton->search, changes);
    times_ratios(newton, program->first_bound, program->length, changes);
    smc_pieces_lp_adjoint_bounds(program, changes, newton->image);
    smc_pieces_lp_add_ridge(program, newton->search, newton->image);
    for (size_t v = 0; v < program->unknowns; v++) {
        newton->image[v] += newton->normal.damping[v] * newton->search[v];
    }
    return changes;
}

/* The multipliers add up each response as it was computed, so the residual is truly theirs. */
SMC_KERNEL static void advance(smc_pieces_newton *newton, const double *response, double step,
                               smc_iterate *direction) {
    const smc_pieces_lp *program = newton->program;
    smc_axpy(step, newton->search, direction->theta, program->unknowns);
    smc_axpy(-step, newton->image, newton->residual, program->unknowns);
#pragma omp simd
    for (size_t k = 0; k < program->length; k++) {
        direction->multiplier[k] += step * response[k];
        direction->slack[k] -= step * response[k] / newton->ratio[k];
    }
}

/* Makes `search` the next conjugate direction, and returns residual . preconditioned residual. */
static double turn(smc_pieces_newton *newton, double previous) {
    size_t unknowns = newton->program->unknowns;
    memcpy(newton->image, newton->residual, unknowns * sizeof(double));
    smc_normal_solve(&newton->normal, newton->image);
    double energy = smc_dot(newton->residual, newton->image, unknowns);
    for (size_t v = 0; v < unknowns; v++) {
        double inertia = previous > 0 ? energy / previous * newton->search[v] : 0;
        newton->search[v] = newton->image[v] + inertia;
    }
    return energy;
}

/* Balances the direction's rows, and writes what it then leaves of the dual residual. */
static void write_residual(smc_pieces_newton *newton, const double *dual_residual,
                           smc_iterate *direction) {
    const smc_pieces_lp *program = newton->program;
    memset(newton->residual, 0, program->unknowns * sizeof(double));
    for (size_t first = 0; first < program->basis->count; first += SMC_BAND_ROWS) {
        smc_band band = smc_pieces_lp_band(program, first);
        balance_rows(newton, band, direction);
        smc_pieces_lp_adjoint_band(program, band, direction->multiplier, newton->residual);
    }
    smc_pieces_lp_adjoint_bounds(program, direction->multiplier, newton->residual);
    smc_pieces_lp_add_ridge(program, direction->theta, newton->residual);
    for (size_t v = 0; v < program->unknowns; v++) {
        double damped = newton->normal.damping[v] * direction->theta[v];
        newton->residual[v] = -(newton->residual[v] + dual_residual[v] + damped);
    }
}

void smc_pieces_newton_solve(smc_pieces_newton *newton, const double *dual_residual,
                             double tolerance, smc_iterate *direction) {
    size_t unknowns = newton->program->unknowns;
    write_residual(newton, dual_residual, direction);
    double energy = 0;
    for (int round = 0; round < MAX_REFINEMENTS; round++) {
        energy = turn(newton, energy);
        const double *response = respond(newton);
        double curvature = smc_dot(newton->search, newton->image, unknowns);
        if (!(energy > 0 && curvature > 0)) {
            return;
        }
        advance(newton, response, energy / curvature, direction);
        if (sqrt(smc_dot(newton->residual, newton->residual, unknowns)) <= tolerance ||
            smc_should_stop(newton->normal.control)) {
            return;
        }
    }
}
