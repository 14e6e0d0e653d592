#include "engine/families/pieces/subproblem/program.h"

#include "engine/base/kernel.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* A bound this far away, in whitened units, is only enforced by clipping. */
#define OUT_OF_REACH 1e15

smc_band smc_pieces_lp_band(const smc_pieces_lp *program, size_t first) {
    return (smc_band){first, smc_min_size(first + SMC_BAND_ROWS, program->basis->count)};
}

size_t smc_pieces_lp_capacity(const smc_basis *basis) {
    size_t slots = basis->pieces + (basis->pieces == basis->convex);
    return slots * basis->count + 2 * basis->pieces * basis->width;
}

void smc_pieces_lp_open(smc_pieces_lp *program, const smc_basis *basis, smc_arena *arena) {
    *program = (smc_pieces_lp){
        .basis = basis,
        .piece = SMC_NEW(arena, size_t, basis->pieces),
        .cost = SMC_NEW(arena, double, basis->pieces * basis->stride),
        .bounds = SMC_NEW(arena, smc_bound, 2 * basis->pieces * basis->width),
        .normals = SMC_CLONE(arena, basis->to_user, basis->width * basis->stride),
        .norm = SMC_NEW(arena, double, basis->width),
        .products = SMC_NEW(arena, double, smc_pieces_lp_capacity(basis)),
        .sides = SMC_NEW(arena, double, basis->pieces * basis->width),
        .top = SMC_NEW(arena, double, basis->count),
    };
    for (size_t j = 0; !arena->failed && j < basis->width; j++) {
        double *normal = program->normals + j * basis->stride;
        program->norm[j] = cblas_dnrm2((int)basis->width, normal, 1);
        cblas_dscal((int)basis->width, 1 / program->norm[j], normal, 1);
    }
}

double smc_pieces_lp_unit(const smc_pieces_lp *program) {
    return 2 * program->basis->spread * program->basis->mass;
}

static double shift_of(const smc_pieces_lp *program, size_t slot) {
    return slot < program->live && program->piece[slot] < program->basis->convex ? -0.5 : 0.5;
}

/* out[l][s] = theta_l . rows[s], where each out[l] has `pitch` entries. */
static void multiply(const smc_pieces_lp *program, const double *rows, smc_band band, size_t pitch,
                     const double *theta, double *out) {
    int stride = (int)program->basis->stride;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)program->live,
                (int)(band.end - band.first), stride, 1, theta, stride,
                rows + band.first * program->basis->stride, stride, 0, out + band.first,
                (int)pitch);
}

/* out_l += sum_s multipliers[l][s] rows[s], where each multipliers[l] has `pitch` entries. */
static void combine(const smc_pieces_lp *program, const double *rows, smc_band band, size_t pitch,
                    const double *multipliers, double *out) {
    int stride = (int)program->basis->stride;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)program->live, stride,
                (int)(band.end - band.first), 1, multipliers + band.first, (int)pitch,
                rows + band.first * program->basis->stride, stride, 1, out, stride);
}

void smc_pieces_lp_adjoint_band(const smc_pieces_lp *program, smc_band band,
                                const double *multipliers, double *out) {
    combine(program, program->basis->rows, band, program->basis->count, multipliers, out);
}

static void adjoint_rows(const smc_pieces_lp *program, const double *multipliers, double *out) {
    memset(out, 0, program->live * program->basis->stride * sizeof *out);
    for (size_t first = 0; first < program->basis->count; first += SMC_BAND_ROWS) {
        smc_band band = smc_pieces_lp_band(program, first);
        smc_pieces_lp_adjoint_band(program, band, multipliers, out);
    }
}

/* Q acts through its margins: component (i, j) charges -row to the pieces i and convex + j. */
static void write_margins(const smc_basis *basis, const smc_subproblem *subproblem,
                          double *margins) {
    size_t choices = smc_max_size(basis->pieces - basis->convex, 1);
    size_t components = basis->convex * choices;
    memset(margins, 0, (basis->convex + choices) * basis->count * sizeof *margins);
    for (size_t s = 0; s < basis->count; s++) {
        size_t term = basis->term[s];
        size_t first = subproblem->vertex ? subproblem->vertex[term] : 0;
        size_t end = subproblem->vertex ? first + 1 : components;
        for (size_t l = first; l < end; l++) {
            double q = subproblem->vertex ? 1 : subproblem->dense[term * components + l];
            double share = 0.5 * basis->weight[s] * q;
            margins[l / choices * basis->count + s] += share;
            margins[(basis->convex + l % choices) * basis->count + s] += share;
        }
    }
}

static void add_tilt(const smc_basis *basis, const double *tilt, double *cost) {
    for (size_t v = 0; v < basis->pieces * basis->width; v++) {
        smc_axpy(tilt[v] / (2 * basis->mass), basis->to_user + v % basis->width * basis->stride,
                 cost + v / basis->width * basis->stride, basis->width);
    }
}

/* A cost this small is lost in the rounding of the others. */
static bool is_idle(const smc_basis *basis, size_t piece, const double *cost) {
    const smc_model *model = basis->model;
    return model->pieces.intercept && model->lower[(piece + 1) * basis->width - 1] == -INFINITY &&
           smc_norm1(cost, basis->width) < 1e-15;
}

static void add_bounds(smc_pieces_lp *program, size_t slot) {
    for (size_t j = 0; j < program->basis->width; j++) {
        double range[2];
        smc_basis_range(program->basis, program->piece[slot], j, &range[0], &range[1]);
        for (int side = 0; side < 2; side++) {
            smc_bound bound = {.slot = slot, .column = j, .sign = side ? 1 : -1};
            bound.limit = bound.sign * range[side] / program->norm[j];
            bound.room = (range[1] - range[0]) / program->norm[j];
            if (bound.limit < OUT_OF_REACH) {
                program->bounds[program->length++ - program->first_bound] = bound;
            }
        }
    }
}

void smc_pieces_lp_load(smc_pieces_lp *program, const smc_subproblem *subproblem, double *margins) {
    const smc_basis *basis = program->basis;
    write_margins(basis, subproblem, margins);
    program->live = basis->pieces;
    adjoint_rows(program, margins, program->cost);
    cblas_dscal((int)(basis->pieces * basis->stride), -1, program->cost, 1);
    if (subproblem->tilt) {
        add_tilt(basis, subproblem->tilt, program->cost);
    }
    program->live = 0;
    for (size_t piece = 0; piece < basis->pieces; piece++) {
        const double *cost = program->cost + piece * basis->stride;
        if (!is_idle(basis, piece, cost) || (piece + 1 == basis->pieces && program->live == 0)) {
            memmove(program->cost + program->live * basis->stride, cost,
                    basis->stride * sizeof *cost);
            memmove(margins + program->live * basis->count, margins + piece * basis->count,
                    basis->count * sizeof *margins);
            program->piece[program->live++] = piece;
        }
    }
    program->slots = program->live + (basis->pieces == basis->convex);
    memmove(margins + program->live * basis->count, margins + basis->pieces * basis->count,
            (program->slots - program->live) * basis->count * sizeof *margins);
    program->unknowns = program->live * basis->stride;
    program->first_bound = program->length = program->slots * basis->count;
    for (size_t slot = 0; slot < program->live; slot++) {
        add_bounds(program, slot);
    }
}

void smc_pieces_lp_apply_bounds(const smc_pieces_lp *program, const double *theta, double *out) {
    const smc_basis *basis = program->basis;
    if (program->length > program->first_bound) {
        multiply(program, program->normals, (smc_band){0, basis->width}, basis->width, theta,
                 program->sides);
    }
    for (size_t k = program->first_bound; k < program->length; k++) {
        const smc_bound *bound = program->bounds + (k - program->first_bound);
        out[k] = bound->sign * program->sides[bound->slot * basis->width + bound->column];
    }
}

void smc_pieces_lp_apply_band(const smc_pieces_lp *program, smc_band band, const double *theta,
                              double *out) {
    size_t count = program->basis->count;
    multiply(program, program->basis->rows, band, count, theta, out);
    if (program->slots > program->live) {
        memset(out + program->live * count + band.first, 0, (band.end - band.first) * sizeof *out);
    }
}

void smc_pieces_lp_adjoint_bounds(const smc_pieces_lp *program, const double *multipliers,
                                  double *out) {
    const smc_basis *basis = program->basis;
    memset(program->sides, 0, program->live * basis->width * sizeof(double));
    for (size_t k = program->first_bound; k < program->length; k++) {
        const smc_bound *bound = program->bounds + (k - program->first_bound);
        program->sides[bound->slot * basis->width + bound->column] += bound->sign * multipliers[k];
    }
    combine(program, program->normals, (smc_band){0, basis->width}, basis->width, program->sides,
            out);
}

void smc_pieces_lp_adjoint(const smc_pieces_lp *program, const double *multipliers, double *out) {
    adjoint_rows(program, multipliers, out);
    smc_pieces_lp_adjoint_bounds(program, multipliers, out);
}

void smc_pieces_lp_add_ridge(const smc_pieces_lp *program, const double *theta, double *out) {
    const smc_basis *basis = program->basis;
    int stride = (int)basis->stride;
    if (basis->ridge) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)program->live, stride,
                    (int)basis->width, 1, theta, stride, basis->ridge, stride, 1, out, stride);
    }
}

static double penalty(const smc_pieces_lp *program, const double *theta) {
    const smc_basis *basis = program->basis;
    double sum = 0;
    for (size_t l = 0; basis->ridge && l < program->live; l++, theta += basis->stride) {
        for (size_t j = 0; j < basis->width; j++) {
            sum += theta[j] * smc_dot(basis->ridge + j * basis->stride, theta, basis->width);
        }
    }
    return sum / 2;
}

SMC_KERNEL static void find_tops(smc_pieces_lp *program, smc_band band) {
    const smc_basis *basis = program->basis;
    for (size_t l = 0; l < program->slots; l++) {
        double *sides = program->products + l * basis->count;
        double shift = shift_of(program, l);
#pragma omp simd
        for (size_t s = band.first; s < band.end; s++) {
            sides[s] += shift * basis->target[s];
            program->top[s] = smc_max(sides[s], l == 0 ? sides[s] : program->top[s]);
        }
    }
}

double smc_pieces_lp_value(smc_pieces_lp *program, const double *theta) {
    const smc_basis *basis = program->basis;
    for (size_t first = 0; first < program->basis->count; first += SMC_BAND_ROWS) {
        smc_band band = smc_pieces_lp_band(program, first);
        smc_pieces_lp_apply_band(program, band, theta, program->products);
        find_tops(program, band);
    }
    smc_pieces_lp_apply_bounds(program, theta, program->products);
    return smc_dot(basis->weight, program->top, basis->count) +
           smc_dot(program->cost, theta, program->unknowns) + penalty(program, theta);
}

double smc_pieces_lp_dual_value(const smc_pieces_lp *program, const double *theta,
                                const double *multipliers) {
    const smc_basis *basis = program->basis;
    double sum = -penalty(program, theta);
    for (size_t l = 0; l < program->slots; l++) {
        sum += shift_of(program, l) *
               smc_dot(multipliers + l * basis->count, basis->target, basis->count);
    }
    for (size_t k = program->first_bound; k < program->length; k++) {
        sum -= multipliers[k] * program->bounds[k - program->first_bound].limit;
    }
    return sum;
}

void smc_pieces_lp_whiten(const smc_pieces_lp *program, const double *x, double *theta) {
    const smc_basis *basis = program->basis;
    for (size_t l = 0; l < program->live; l++) {
        size_t piece = program->piece[l];
        smc_basis_whiten(basis, piece, x + piece * basis->width, theta + l * basis->stride);
    }
}

void smc_pieces_lp_restore(const smc_pieces_lp *program, const double *theta, double *x) {
    const smc_basis *basis = program->basis;
    for (size_t l = 0; l < program->live; l++) {
        size_t piece = program->piece[l];
        smc_basis_restore(basis, piece, theta + l * basis->stride, x + piece * basis->width);
    }
}

/* By how much the piece rises above `top` at the worst row, rounding included; 0 if nowhere. */
static double excess(smc_pieces_lp *program, size_t piece, const double *x) {
    const smc_basis *basis = program->basis;
    double shift = piece < basis->convex ? -0.5 : 0.5;
    double *theta = program->products;
    smc_basis_whiten(basis, piece, x, theta);
    double size = smc_norm1(theta, basis->width);
    for (size_t j = 0; j < basis->width; j++) {
        size += fabs(basis->mean[j] * x[j]) / basis->spread;
    }
    double worst = 0;
    for (size_t s = 0; s < basis->count; s++) {
        double side = smc_dot(basis->rows + s * basis->stride, theta, basis->width);
        worst = smc_max(side + shift * basis->target[s] - program->top[s] + 1e-13 * size, worst);
    }
    return worst;
}

static void flatten(const smc_model *model, size_t piece, double *x) {
    size_t width = model->pieces.width;
    for (size_t v = piece * width; v < (piece + 1) * width; v++) {
        if (model->pieces.l2[v % width] > 0) {
            x[v] = smc_clamp(0, model->lower[v], model->upper[v]);
        }
    }
}

void smc_pieces_lp_sink_idle(smc_pieces_lp *program, const double *theta, double *x) {
    const smc_basis *basis = program->basis;
    smc_pieces_lp_value(program, theta);
    for (size_t piece = 0, slot = 0; piece < basis->pieces; piece++) {
        if (slot < program->live && program->piece[slot] == piece) {
            slot++;
            continue;
        }
        flatten(basis->model, piece, x);
        double *coefficients = x + piece * basis->width;
        coefficients[basis->width - 1] -= basis->spread * excess(program, piece, coefficients);
    }
}
