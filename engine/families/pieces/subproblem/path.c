#include "engine/families/pieces/subproblem/path.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define MAX_CORRECTORS 3
#define RETREATS 16       /* see choose_target */
#define TO_BOUNDARY 0.995 /* the share of the longest step that is taken */
#define LONG_ENOUGH 0.9   /* a step that needs no further corrector */
#define DAMPING 1e-5      /* times mu */

/* Centring and correcting. */
#define CENTERING_ROUNDS 3 /* of Newton's method on a row of the start */
#define LEAST_SIGMA 0.002  /* a lower aim leaves the path */
#define TRUST 30           /* second-order terms count in full from a step of 1 / this on */
#define ASPIRATION 1.5     /* a corrector aims at this times the step, plus: */
#define PRIMAL_ASPIRATION 0.3
#define DUAL_ASPIRATION 0.1
#define CORRECTOR_GAIN 1.01 /* the least lengthening that earns another corrector */
#define SOLVE_SHARE 0.3     /* of what is left to gain: the Newton system's tolerance */
#define RETREAT_BELOW 1e-6  /* complementarity at which a lagging residual is stuck */
#define RETREAT_FACTOR 100  /* times that residual: the mu to go back to */

/* Jitter hides rounding noise from the normal matrix, but also slows the dual residual's fall. */
#define JITTER 1e-13
#define LEAST_JITTER 1e-15

/* As in the simplex method, reduced costs below a tolerance count as 0. */
#define DUAL_TOLERANCE 1e-9

/* How much of a corrector may be mixed into the direction. */
#define SHARES 4
static const double shares[SHARES] = {1, 0.6, 0.35, 0.2};

typedef struct steps {
    double primal, dual;
} steps;

/* Among many rows, a few always block the dual step. If the primal step went on alone, it would
 * leave the path and make the next dual step shorter still. So a tall program takes equal steps,
 * stays closer to the path, and does not let a blocked predictor talk it out of lowering mu.
 * A ridge needs equal steps at any size. */
#define TALL 8000

typedef struct pace {
    bool equal_steps;
    double central;    /* correctors keep products within this factor of mu */
    double most_sigma; /* the largest share of mu that a step aims at */
} pace;

static pace pace_of(const smc_pieces_path *path) {
    static const pace usual = {.central = 0.2, .most_sigma = 0.9};
    static const pace tall = {.equal_steps = true, .central = 0.4, .most_sigma = 0.2};
    bool retreated = path->retreats < RETREATS; /* then the primal step must go on alone */
    const smc_basis *basis = path->program->basis;
    return basis->ridge || (basis->count >= TALL && !retreated) ? tall : usual;
}

void smc_pieces_path_open(smc_pieces_path *path, smc_pieces_lp *program, const smc_control *control,
                          smc_arena *arena) {
    const smc_basis *basis = program->basis;
    *path =
        (smc_pieces_path){.program = program,
                          .point = smc_iterate_take(basis, arena),
                          .direction = smc_iterate_take(basis, arena),
                          .trial = smc_iterate_take(basis, arena),
                          .weight = SMC_NEW(arena, double, smc_pieces_lp_capacity(basis)),
                          .dual_residual = SMC_NEW(arena, double, basis->pieces * basis->stride)};
    smc_pieces_newton_open(&path->newton, program, control, arena);
}

static void measure(smc_pieces_path *path) {
    const smc_pieces_lp *program = path->program;
    const smc_iterate *point = &path->point;
    smc_pieces_lp_adjoint(program, point->multiplier, path->dual_residual);
    smc_axpy(1, program->cost, path->dual_residual, program->unknowns);
    smc_pieces_lp_add_ridge(program, point->theta, path->dual_residual);
    path->infeasibility =
        sqrt(smc_dot(path->dual_residual, path->dual_residual, program->unknowns));
    path->complementarity = smc_dot(point->slack, point->multiplier, program->length);
    path->reach = 1 + sqrt(smc_dot(point->theta, point->theta, program->unknowns));
}

/* Raises t above the row's top until sum_l mu / slack = 1. Newton's method on the reciprocal of
 * that sum converges from below. The multipliers are the mean of those and of the given ones. */
static void centre_row(smc_pieces_path *path, size_t s, double mu) {
    const smc_pieces_lp *program = path->program;
    size_t count = program->basis->count;
    double lift = mu;
    double sum = 0;
    for (int round = 0; round < CENTERING_ROUNDS; round++) {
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
        path->point.multiplier[k] += path->weight[k] / (sum * path->point.slack[k]);
        total += path->point.multiplier[k];
    }
    for (size_t k = s; k < program->first_bound; k += count) {
        path->point.multiplier[k] *= path->weight[k] / total;
    }
}

void smc_pieces_path_start(smc_pieces_path *path, double complementarity) {
    smc_pieces_lp *program = path->program;
    size_t count = program->basis->count;
    double mu = complementarity / (double)program->slots;
    smc_pieces_lp_value(program, path->point.theta);
    for (size_t s = 0; s < count; s++) {
        centre_row(path, s, mu);
    }
    path->retreats = RETREATS;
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

double smc_pieces_path_doubt(const smc_pieces_path *path) {
    return path->infeasibility * (path->infeasibility > DUAL_TOLERANCE ? path->reach : 0);
}

double smc_pieces_path_lower_bound(const smc_pieces_path *path) {
    const smc_pieces_lp *program = path->program;
    return smc_pieces_lp_dual_value(program, path->point.theta, path->point.multiplier) +
           smc_dot(path->dual_residual, path->point.theta, program->unknowns) -
           smc_pieces_path_doubt(path);
}

static void widen_bound(smc_pieces_path *path, size_t k, double change) {
    path->direction.slack[k] += change;
    path->direction.multiplier[k] -= path->newton.ratio[k] * change;
}

/* A direction with theta at rest that takes every product to 0 and mends the bounds' slacks. */
SMC_KERNEL static void aim_at_zero(smc_pieces_path *path) {
    const smc_pieces_lp *program = path->program;
    memset(path->direction.theta, 0, program->unknowns * sizeof(double));
#pragma omp simd
    for (size_t k = 0; k < program->length; k++) {
        path->direction.slack[k] = 0;
        path->direction.multiplier[k] = -path->point.multiplier[k];
    }
    smc_pieces_lp_apply_bounds(program, path->point.theta, program->products);
    for (size_t k = program->first_bound; k < program->length; k++) {
        double limit = program->bounds[k - program->first_bound].limit;
        widen_bound(path, k, limit - program->products[k] - path->point.slack[k]);
    }
}

/* How far `values` may go along (1 - share) changes + share other and stay positive; at most 1. */
SMC_KERNEL static double longest_step(const double *values, const double *changes,
                                      const double *other, double share, size_t count) {
    double steepest = TO_BOUNDARY;
#pragma omp simd reduction(max : steepest)
    for (size_t k = 0; k < count; k++) {
        double change = changes[k] + share * (other[k] - changes[k]);
        steepest = smc_max(-change / values[k], steepest);
    }
    return TO_BOUNDARY / steepest;
}

/* Completes the direction, and returns the steps that it allows. */
static steps solve(smc_pieces_path *path, double tolerance) {
    const smc_iterate *point = &path->point;
    smc_iterate *d = &path->direction;
    size_t length = path->program->length;
    smc_pieces_newton_solve(&path->newton, path->dual_residual, tolerance, d);
    return (steps){longest_step(point->slack, d->slack, d->slack, 0, length),
                   longest_step(point->multiplier, d->multiplier, d->multiplier, 0, length)};
}

SMC_INLINE double product_after(const smc_pieces_path *path, steps step, size_t k) {
    return (path->point.slack[k] + step.primal * path->direction.slack[k]) *
           (path->point.multiplier[k] + step.dual * path->direction.multiplier[k]);
}

/* The share of mu to aim at: the further the affine direction gets, the smaller. */
SMC_KERNEL static double choose_sigma(const smc_pieces_path *path, steps step) {
    double left = 0;
#pragma omp simd reduction(+ : left)
    for (size_t k = 0; k < path->program->length; k++) {
        left += product_after(path, step, k);
    }
    double share = smc_min(left / path->complementarity, 1);
    return smc_clamp(pow(share, 3), LEAST_SIGMA, pace_of(path).most_sigma);
}

/* Mehrotra's correction: towards mu, less the affine direction's second-order term. That term is
 * not trusted when the affine step was very short, and under a ridge, where it can make the path
 * cycle, only as far as that step went. Bounds that leave less room than mu are moved
 * apart to that, which gives an interior even to a fixed coefficient. */
SMC_KERNEL static void aim_at_mu(smc_pieces_path *path, double mu, steps affine) {
    const smc_pieces_lp *program = path->program;
    smc_iterate *direction = &path->direction;
    double trust = program->basis->ridge
                       ? smc_min(affine.primal, affine.dual)
                       : smc_min(TRUST * affine.primal, 1) * smc_min(TRUST * affine.dual, 1);
#pragma omp simd
    for (size_t k = 0; k < program->length; k++) {
        double wanted =
            mu * path->weight[k] - trust * direction->slack[k] * direction->multiplier[k];
        direction->multiplier[k] += wanted / path->point.slack[k];
    }
    for (size_t k = program->first_bound; k < program->length; k++) {
        widen_bound(path, k, smc_max(mu - program->bounds[k - program->first_bound].room, 0) / 2);
    }
}

/* Gondzio's correction, as a trial: the products that a longer step would leave far from mu are
 * pulled back. */
SMC_KERNEL static void aim_further(smc_pieces_path *path, double mu, steps step) {
    steps longer = {smc_min(ASPIRATION * step.primal + PRIMAL_ASPIRATION, 1),
                    smc_min(ASPIRATION * step.dual + DUAL_ASPIRATION, 1)};
    double low = mu * pace_of(path).central;
    double high = mu / pace_of(path).central;
    memcpy(path->trial.theta, path->direction.theta, path->program->unknowns * sizeof(double));
#pragma omp simd
    for (size_t k = 0; k < path->program->length; k++) {
        double product = product_after(path, longer, k);
        double most = high * path->weight[k];
        double pull = smc_clamp(product, low * path->weight[k], most) - product;
        path->trial.slack[k] = path->direction.slack[k];
        path->trial.multiplier[k] =
            path->direction.multiplier[k] + smc_max(pull, -most) / path->point.slack[k];
    }
}

SMC_KERNEL static void blend(double *changes, const double *other, double share, size_t count) {
#pragma omp simd
    for (size_t k = 0; k < count; k++) {
        changes[k] += share * (other[k] - changes[k]);
    }
}

/* longest_step for each share of a correction, in one pass over the arrays. */
SMC_KERNEL static void longest_steps(const double *values, const double *changes,
                                     const double *corrected, size_t count, double *longest) {
    double first = TO_BOUNDARY;
    double second = TO_BOUNDARY;
    double third = TO_BOUNDARY;
    double fourth = TO_BOUNDARY;
#pragma omp simd reduction(max : first, second, third, fourth)
    for (size_t k = 0; k < count; k++) {
        double inverse = -1 / values[k];
        double fall = changes[k] * inverse;
        double more = corrected[k] * inverse - fall;
        first = smc_max(fall + shares[0] * more, first);
        second = smc_max(fall + shares[1] * more, second);
        third = smc_max(fall + shares[2] * more, third);
        fourth = smc_max(fall + shares[3] * more, fourth);
    }
    longest[0] = TO_BOUNDARY / first;
    longest[1] = TO_BOUNDARY / second;
    longest[2] = TO_BOUNDARY / third;
    longest[3] = TO_BOUNDARY / fourth;
}

/* Mixes in the share of a correction that lengthens *step most, and returns that share. */
static double adopt(const double *values, double *changes, const double *corrected, size_t count,
                    double *step) {
    double longest[SHARES];
    longest_steps(values, changes, corrected, count, longest);
    double best = 0;
    for (size_t i = 0; i < SHARES; i++) {
        if (longest[i] > *step || (longest[i] == 1 && best == 0)) {
            *step = longest[i];
            best = shares[i];
        } else if (best > 0) {
            break;
        }
    }
    if (best > 0) {
        blend(changes, corrected, best, count);
    }
    return best;
}

static steps adopt_apart(smc_pieces_path *path, steps step) {
    const smc_pieces_lp *program = path->program;
    smc_iterate *direction = &path->direction;
    const smc_iterate *trial = &path->trial;
    double share =
        adopt(path->point.slack, direction->slack, trial->slack, program->length, &step.primal);
    blend(direction->theta, trial->theta, share, program->unknowns);
    adopt(path->point.multiplier, direction->multiplier, trial->multiplier, program->length,
          &step.dual);
    return step;
}

/* A ridge puts theta into the dual residual, so both sides must take one share, and one step. */
static steps adopt_together(smc_pieces_path *path, steps step) {
    const smc_pieces_lp *program = path->program;
    smc_iterate *direction = &path->direction;
    const smc_iterate *trial = &path->trial;
    double primal[SHARES];
    double dual[SHARES];
    longest_steps(path->point.slack, direction->slack, trial->slack, program->length, primal);
    longest_steps(path->point.multiplier, direction->multiplier, trial->multiplier, program->length,
                  dual);
    double share = 0;
    for (size_t i = 0; i < SHARES; i++) {
        if (smc_min(primal[i], dual[i]) > smc_min(step.primal, step.dual)) {
            step = (steps){primal[i], dual[i]};
            share = shares[i];
        }
    }
    blend(direction->theta, trial->theta, share, program->unknowns);
    blend(direction->slack, trial->slack, share, program->length);
    blend(direction->multiplier, trial->multiplier, share, program->length);
    return step;
}

/* A corrector costs a small part of a factorisation, so they go on while they lengthen the step. */
static steps lengthen(smc_pieces_path *path, double mu, steps step, double tolerance) {
    for (int round = 0; round < MAX_CORRECTORS && smc_min(step.primal, step.dual) < LONG_ENOUGH;
         round++) {
        double before = step.primal + step.dual;
        aim_further(path, mu, step);
        smc_pieces_newton_solve(&path->newton, path->dual_residual, tolerance, &path->trial);
        step = path->program->basis->ridge ? adopt_together(path, step) : adopt_apart(path, step);
        if (!(step.primal + step.dual > CORRECTOR_GAIN * before)) {
            break;
        }
    }
    return step;
}

static bool is_lagging(const smc_pieces_path *path) {
    return path->infeasibility > smc_max(path->complementarity, DUAL_TOLERANCE);
}

static smc_status linearize(smc_pieces_path *path) {
    bool delicate = is_lagging(path) || path->program->basis->ridge;
    return smc_pieces_newton_factor(&path->newton, &path->point,
                                    DAMPING * path->complementarity / path->total_weight,
                                    delicate ? LEAST_JITTER : JITTER);
}

/* Returns the mu to aim at, and leaves the part of the dual residual to cancel.
 *
 * That residual is only asked to fall as fast as mu: the dual often has no interior, and getting
 * there sooner would drive theta far out along the optimal face. When it lags instead, theta has a
 * long way to go down a faint slope, which it can only travel at a larger mu. */
static double choose_target(smc_pieces_path *path, steps affine) {
    if (is_lagging(path) && path->complementarity < RETREAT_BELOW && path->retreats > 0) {
        path->retreats--;
        return RETREAT_FACTOR * path->infeasibility / path->total_weight;
    }
    double sigma = choose_sigma(path, affine);
    for (size_t v = 0; v < path->program->unknowns; v++) {
        path->dual_residual[v] *= 1 - sigma;
    }
    return sigma * path->complementarity / path->total_weight;
}

smc_status smc_pieces_path_step(smc_pieces_path *path, double goal) {
    const smc_pieces_lp *program = path->program;
    SMC_TRY(linearize(path));
    aim_at_zero(path);
    steps affine = solve(path, INFINITY);
    double mu = choose_target(path, affine);
    aim_at_mu(path, mu, affine);
    double tolerance = SOLVE_SHARE * smc_max(path->infeasibility,
                                             smc_max(path->complementarity, goal) / path->reach);
    steps step = lengthen(path, mu, solve(path, tolerance), tolerance);
    if (pace_of(path).equal_steps) {
        step.primal = step.dual = smc_min(step.primal, step.dual);
    }
    smc_axpy(step.primal, path->direction.theta, path->point.theta, program->unknowns);
    smc_axpy(step.primal, path->direction.slack, path->point.slack, program->length);
    smc_axpy(step.dual, path->direction.multiplier, path->point.multiplier, program->length);
    measure(path);
    bool finite = isfinite(path->complementarity + path->infeasibility + path->reach);
    return finite ? SMC_OK : SMC_NUMERICAL;
}
