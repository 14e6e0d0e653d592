/* Least-squares lines through growing runs of points, by Welford's updates. */
#ifndef SMC_FAMILIES_SEGMENTS_SEARCH_MOMENTS_H
#define SMC_FAMILIES_SEGMENTS_SEARCH_MOMENTS_H

#include "engine/base/kernel.h"

/* Zero-initialised, it is empty. */
typedef struct smc_moments {
    double mass, x, y; /* the total weight and the means */
    double xx, xy;     /* sums about the means */
    double loss;       /* of the best line */
} smc_moments;

/* The least loss of some points, given that their fit has the value v at x, is
 * loss + mass * (v - y)^2. To the points beyond x, they are therefore just one more point. */
typedef struct smc_message {
    double x, y, mass, loss;
} smc_message;

/* The loss grows by the square of the recursive residual, so nothing cancels in it. */
SMC_INLINE void smc_moments_add(smc_moments *m, double x, double y, double weight) {
    if (!(weight > 0)) {
        return;
    }
    if (m->mass == 0) {
        *m = (smc_moments){weight, x, y, 0, 0, m->loss};
        return;
    }
    double share = weight / (m->mass + weight);
    double joint = m->mass * share;
    double dx = x - m->x;
    double dy = y - m->y;
    double xx = m->xx + joint * dx * dx;
    if (m->xx > 0) {
        double residual = dy - m->xy / m->xx * dx;
        m->loss += joint * residual * residual * (m->xx / xx);
    } else if (dx == 0) {
        m->loss += joint * dy * dy;
    }
    m->mass += weight;
    m->x += share * dx;
    m->y += share * dy;
    m->xx = xx;
    m->xy += joint * dx * dy;
}

SMC_INLINE void smc_moments_merge(smc_moments *m, const smc_moments *other) {
    if (m->mass == 0) {
        *m = *other;
        return;
    }
    if (m->xx > 0 && other->xx > 0) {
        double turn = m->xy / m->xx - other->xy / other->xx;
        m->loss += m->xx * (other->xx / (m->xx + other->xx)) * turn * turn;
    }
    m->loss += other->loss;
    m->xx += other->xx;
    m->xy += other->xy;
    smc_moments_add(m, other->x, other->y, other->mass);
}

SMC_INLINE smc_moments smc_moments_with(smc_moments m, const smc_message *message) {
    smc_moments_add(&m, message->x, message->y, message->mass);
    m.loss += message->loss;
    return m;
}

/* What a run says of its line's value at x. */
SMC_INLINE smc_message smc_message_at(const smc_moments *m, double x) {
    double dx = x - m->x;
    if (!(m->xx > 0)) {
        return (smc_message){x, m->y, dx == 0 ? m->mass : 0, m->loss};
    }
    return (smc_message){x, m->y + m->xy / m->xx * dx,
                         m->mass * (m->xx / (m->xx + m->mass * dx * dx)), m->loss};
}

#endif
