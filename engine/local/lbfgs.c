#include "engine/local/lbfgs.h"

#include "engine/base/kernel.h"

#include <cblas.h>
#include <string.h>

#define ARMIJO 1e-4
#define BACKTRACKS 12

/* A backtrack keeps between these shares of the step, however bad the parabola. */
#define SHORTEST_BACKTRACK 0.1
#define LONGEST_BACKTRACK 0.5

/* Smaller products would overflow single precision when inverted and multiplied. */
#define TINY 1e-20F

void smc_lbfgs_open(smc_lbfgs *lbfgs, size_t size, smc_differentiable *function, void *context,
                    smc_arena *arena) {
    *lbfgs = (smc_lbfgs){.function = function,
                         .context = context,
                         .size = size,
                         .point = SMC_NEW(arena, float, size),
                         .gradient = SMC_NEW(arena, float, size),
                         .direction = SMC_NEW(arena, float, size),
                         .next = SMC_NEW(arena, float, size),
                         .next_gradient = SMC_NEW(arena, float, size),
                         .steps = SMC_NEW(arena, float, SMC_LBFGS_PAIRS *size),
                         .changes = SMC_NEW(arena, float, SMC_LBFGS_PAIRS *size)};
}

void smc_lbfgs_forget(smc_lbfgs *lbfgs, float scale) {
    lbfgs->pairs = 0;
    lbfgs->scale = scale;
}

static float dot(const smc_lbfgs *lbfgs, const float *a, const float *b) {
    return cblas_sdot((int)lbfgs->size, a, 1, b, 1);
}

static void add(const smc_lbfgs *lbfgs, float factor, const float *x, float *y) {
    cblas_saxpy((int)lbfgs->size, factor, x, 1, y, 1);
}

static void copy(const smc_lbfgs *lbfgs, float *to, const float *from) {
    memcpy(to, from, lbfgs->size * sizeof *to);
}

/* The two-loop recursion: direction = inverse Hessian * gradient. */
static void choose_direction(smc_lbfgs *lbfgs) {
    size_t kept = smc_min_size(lbfgs->pairs, SMC_LBFGS_PAIRS);
    float *direction = lbfgs->direction;
    float shares[SMC_LBFGS_PAIRS];
    copy(lbfgs, direction, lbfgs->gradient);
    for (size_t age = 0; age < kept; age++) {
        size_t k = (lbfgs->pairs - 1 - age) % SMC_LBFGS_PAIRS;
        shares[k] =
            lbfgs->inverse_curvature[k] * dot(lbfgs, lbfgs->steps + k * lbfgs->size, direction);
        add(lbfgs, -shares[k], lbfgs->changes + k * lbfgs->size, direction);
    }
    cblas_sscal((int)lbfgs->size, lbfgs->scale, direction, 1);
    for (size_t age = kept; age-- > 0;) {
        size_t k = (lbfgs->pairs - 1 - age) % SMC_LBFGS_PAIRS;
        float back =
            lbfgs->inverse_curvature[k] * dot(lbfgs, lbfgs->changes + k * lbfgs->size, direction);
        add(lbfgs, shares[k] - back, lbfgs->steps + k * lbfgs->size, direction);
    }
}

/* Backtracks to the minimum of a fitted parabola, until the decrease is sufficient. */
static bool search_line(smc_lbfgs *lbfgs, double slope) {
    double length = 1;
    for (int attempt = 0; attempt < BACKTRACKS; attempt++) {
        copy(lbfgs, lbfgs->next, lbfgs->point);
        add(lbfgs, (float)-length, lbfgs->direction, lbfgs->next);
        double value = lbfgs->function(lbfgs->context, lbfgs->next, lbfgs->next_gradient);
        if (value <= lbfgs->value - ARMIJO * length * slope) {
            lbfgs->value = value;
            return true;
        }
        double promised = length * slope;
        length *= smc_clamp(promised / (2 * (value - lbfgs->value + promised)), SHORTEST_BACKTRACK,
                            LONGEST_BACKTRACK);
    }
    return false;
}

/* Moves to `next`, and remembers the step if the function curved upwards along it. */
static void accept(smc_lbfgs *lbfgs) {
    float *step = lbfgs->point;
    float *change = lbfgs->gradient;
    add(lbfgs, -1, lbfgs->next, step);
    add(lbfgs, -1, lbfgs->next_gradient, change);
    float curvature = dot(lbfgs, step, change);
    float square = dot(lbfgs, change, change);
    if (curvature > TINY && square > TINY) {
        size_t k = lbfgs->pairs++ % SMC_LBFGS_PAIRS;
        copy(lbfgs, lbfgs->steps + k * lbfgs->size, step);
        copy(lbfgs, lbfgs->changes + k * lbfgs->size, change);
        lbfgs->inverse_curvature[k] = 1 / curvature;
        lbfgs->scale = curvature / square;
    } else {
        lbfgs->scale *= 2;
    }
    copy(lbfgs, lbfgs->point, lbfgs->next);
    copy(lbfgs, lbfgs->gradient, lbfgs->next_gradient);
}

smc_status smc_lbfgs_descend(smc_lbfgs *lbfgs, size_t iterations, double negligible,
                             const smc_control *control) {
    lbfgs->value = lbfgs->function(lbfgs->context, lbfgs->point, lbfgs->gradient);
    for (size_t iteration = 0; iteration < iterations; iteration++) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        choose_direction(lbfgs);
        double slope = dot(lbfgs, lbfgs->gradient, lbfgs->direction);
        if (!(slope > negligible) || !search_line(lbfgs, slope)) {
            break;
        }
        accept(lbfgs);
    }
    return SMC_OK;
}
