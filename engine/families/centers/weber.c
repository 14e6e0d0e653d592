/* The Weber point: the least weighted sum of Euclidean distances.
 *
 * The sum is smooth except at the points themselves, and the minimiser is often one of them. So
 * each iteration first tries a point close by, then Newton's step, and falls back on Weiszfeld's
 * step, which always descends. Positions are offsets from a pivot, to keep their accuracy. */
#include "engine/base/kernel.h"
#include "engine/families/centers/placement.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define MAX_ITERATIONS 200
#define BEST_ACCURACY 1e-11

/* The nearest point goes before Newton's step if it is within this many of Weiszfeld's. */
#define STEPS_TO_POINT 8

#define UNROLLED _Pragma("GCC unroll 3")

/* The sum and its derivatives at one position. */
typedef struct probe {
    double *position, *gradient, *hessian; /* derivatives leave out coincident points */
    double value;
    double stiffness;  /* sum of mass / distance */
    double coincident; /* the mass at the position itself */
    double reach;      /* the distance of the farthest point */
    double closest;    /* and of the nearest */
    double slope;      /* the length of the gradient */
    size_t nearest;
} probe;

typedef struct weber {
    const smc_group *group;
    const double *points;
    size_t dimension;
    bool newton;
    double *pivot, *step, *difference, *factor;
    probe current, trial;
} weber;

static const double *member(const weber *w, size_t i) {
    return w->points + w->group->members[i] * w->dimension;
}

/* With a constant `d` the sums stay in registers. */
SMC_INLINE void measure_in(size_t d, bool newton, const weber *w, probe *p,
                           double *restrict difference, double *restrict gradient,
                           double *restrict hessian) {
    const smc_group *group = w->group;
    probe sums = {p->position, p->gradient, p->hessian, .closest = INFINITY};
    for (size_t i = 0; i < group->count; i++) {
        const double *point = w->points + group->members[i] * d;
        double squares = 0;
        UNROLLED for (size_t j = 0; j < d; j++) {
            difference[j] = p->position[j] - (point[j] - w->pivot[j]);
            squares += difference[j] * difference[j];
        }
        double distance = sqrt(squares);
        sums.nearest = distance < sums.closest ? i : sums.nearest;
        sums.closest = smc_min(distance, sums.closest);
        if (squares < DBL_MIN) {
            sums.coincident += group->masses[i];
            continue;
        }
        double inverse = 1 / distance;
        double pull = group->masses[i] * inverse;
        sums.value += group->masses[i] * distance;
        sums.stiffness += pull;
        sums.reach = smc_max(distance, sums.reach);
        UNROLLED for (size_t j = 0; j < d; j++) {
            gradient[j] += pull * difference[j];
            size_t filled = newton ? j + 1 : 0;
            UNROLLED for (size_t m = 0; m < filled; m++) {
                hessian[j * d + m] -= pull * (difference[j] * inverse) * (difference[m] * inverse);
            }
        }
    }
    *p = sums;
}

SMC_INLINE void measure_in_few(size_t d, const weber *w, probe *p) {
    double difference[3];
    double gradient[3] = {0};
    double hessian[9] = {0};
    measure_in(d, true, w, p, difference, gradient, hessian);
    memcpy(p->gradient, gradient, d * sizeof *gradient);
    memcpy(p->hessian, hessian, d * d * sizeof *hessian);
}

SMC_KERNEL static void measure(const weber *w, probe *p) {
    size_t d = w->dimension;
    if (d == 2) {
        measure_in_few(2, w, p);
    } else if (d == 3) {
        measure_in_few(3, w, p);
    } else {
        memset(p->gradient, 0, d * sizeof(double));
        memset(p->hessian, 0, (w->newton ? d * d : 0) * sizeof(double));
        measure_in(d, w->newton, w, p, w->difference, p->gradient, p->hessian);
    }
    if (w->group->tilt) {
        smc_axpy(1, w->group->tilt, p->gradient, d);
        p->value += smc_dot(w->group->tilt, p->position, d);
    }
    double squares = 0;
    for (size_t j = 0; j < d; j++) {
        squares += p->gradient[j] * p->gradient[j];
    }
    p->slope = sqrt(squares);
}

/* The shortest subgradient times the distance to the minimiser, which is among the points. */
static double gap_of(const probe *p) {
    return smc_max(p->slope - p->coincident, 0) * p->reach;
}

/* Near the minimiser values tie within rounding, and the gap decides. */
static bool accept_trial(weber *w) {
    measure(w, &w->trial);
    double excess = w->trial.value - w->current.value;
    double rounding = 1e-14 * fabs(w->current.value);
    if (!(excess < -rounding || (excess <= rounding && gap_of(&w->trial) < gap_of(&w->current)))) {
        return false;
    }
    probe previous = w->current;
    w->current = w->trial;
    w->trial = previous;
    return true;
}

static bool try_step(weber *w, double length) {
    for (size_t j = 0; j < w->dimension; j++) {
        w->trial.position[j] = w->current.position[j] + length * w->step[j];
    }
    return accept_trial(w);
}

static bool try_nearest_point(weber *w, size_t *tried) {
    if (w->current.coincident > 0 || w->current.nearest == *tried) {
        return false;
    }
    *tried = w->current.nearest;
    const double *point = member(w, w->current.nearest);
    for (size_t j = 0; j < w->dimension; j++) {
        w->trial.position[j] = point[j] - w->pivot[j];
    }
    return accept_trial(w);
}

/* Solves (stiffness I + hessian) step = -gradient by elimination. False if the points are all but
 * on one line through the position, where the matrix is singular. */
static bool newton_step(weber *w) {
    size_t d = w->dimension;
    double *a = w->factor;
    for (size_t j = 0; j < d; j++) {
        w->step[j] = -w->current.gradient[j];
        for (size_t m = 0; m <= j; m++) {
            a[j * d + m] = a[m * d + j] = w->current.hessian[j * d + m];
        }
        a[j * d + j] += w->current.stiffness;
    }
    for (size_t j = 0; j < d; j++) {
        if (!(a[j * d + j] > 1e-13 * w->current.stiffness)) {
            return false;
        }
        for (size_t m = j + 1; m < d; m++) {
            double ratio = a[m * d + j] / a[j * d + j];
            smc_axpy(-ratio, a + j * d, a + m * d, d);
            w->step[m] -= ratio * w->step[j];
        }
    }
    for (size_t j = d; j-- > 0;) {
        double known = smc_dot(a + j * d + j + 1, w->step + j + 1, d - j - 1);
        w->step[j] = (w->step[j] - known) / a[j * d + j];
    }
    return true;
}

/* Vardi and Zhang's form of the step, which also leaves a point. It doubles while that pays. */
static bool try_weiszfeld(weber *w) {
    double share = 1 - w->current.coincident / w->current.slope;
    for (size_t j = 0; j < w->dimension; j++) {
        w->step[j] = -share * w->current.gradient[j] / w->current.stiffness;
    }
    double length = 1;
    while (length < 1e12 && try_step(w, length)) {
        length *= 2;
    }
    return length > 1;
}

static bool improve(weber *w, size_t *tried) {
    const probe *p = &w->current;
    if (p->closest * p->stiffness <= STEPS_TO_POINT * p->slope && try_nearest_point(w, tried)) {
        return true;
    }
    if (w->newton && w->current.coincident == 0 && newton_step(w) &&
        (try_step(w, 1) || try_step(w, 0.25))) {
        return true;
    }
    return try_nearest_point(w, tried) || try_weiszfeld(w);
}

static weber lay_out(const smc_placer *placer, const smc_group *group) {
    size_t d = placer->centers->dimension;
    size_t square = (size_t)SMC_WEBER_NEWTON_DIMENSION * SMC_WEBER_NEWTON_DIMENSION;
    double *v = placer->vectors;
    double *matrices = v + 7 * d;
    return (weber){
        .group = group,
        .points = placer->centers->points,
        .dimension = d,
        .newton = d <= SMC_WEBER_NEWTON_DIMENSION,
        .pivot = v,
        .step = v + d,
        .difference = v + 2 * d,
        .factor = matrices,
        .current = {.position = v + 3 * d, .gradient = v + 4 * d, .hessian = matrices + square},
        .trial = {.position = v + 5 * d, .gradient = v + 6 * d, .hessian = matrices + 2 * square},
    };
}

double smc_place_weber(const smc_placer *placer, const smc_group *group, double accuracy,
                       double *center) {
    weber w = lay_out(placer, group);
    for (size_t j = 0; j < w.dimension; j++) {
        w.pivot[j] = member(&w, 0)[j];
        w.current.position[j] = center[j] - w.pivot[j];
    }
    measure(&w, &w.current);
    size_t tried = SIZE_MAX;
    for (size_t i = 0; i < MAX_ITERATIONS; i++) {
        double wanted = smc_max(accuracy, BEST_ACCURACY) * fabs(w.current.value);
        bool stop = group->count > 10000 && smc_should_stop(placer->control);
        if (stop || gap_of(&w.current) <= wanted || !improve(&w, &tried)) {
            break;
        }
    }
    for (size_t j = 0; j < w.dimension; j++) {
        center[j] = w.current.coincident > 0 ? member(&w, w.current.nearest)[j]
                                             : w.pivot[j] + w.current.position[j];
    }
    return gap_of(&w.current);
}
