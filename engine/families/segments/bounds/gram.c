#include "engine/families/segments/bounds/gram.h"

#include "engine/base/rounding.h"

/* The roundings of a term outside the additions: in its product, its shift and the elimination. */
#define OTHER_OPERATIONS 24

smc_gram smc_gram_of(const smc_series *series, size_t from_row, size_t to_row) {
    smc_gram g = {.rows = to_row - from_row};
    if (g.rows > 0) {
        g.origin_x = series->flat ? 0 : series->x[from_row];
        g.origin_y = series->y[from_row];
    }
    for (size_t i = from_row; i < to_row; i++) {
        long double w = series->weight[i];
        long double x = series->flat ? 0 : (long double)series->x[i] - g.origin_x;
        long double y = (long double)series->y[i] - g.origin_y;
        g.w += w;
        g.x += w * x;
        g.y += w * y;
        g.xx += w * x * x;
        g.xy += w * x * y;
        g.yy += w * y * y;
    }
    g.most_xx = g.xx;
    g.most_yy = g.yy;
    return g;
}

/* A row's terms are products of |offset| + |shift|, whose square is at most twice their squares. */
void smc_gram_add(smc_gram *gram, const smc_gram *part) {
    if (gram->rows == 0) {
        *gram = *part;
        return;
    }
    long double dx = (long double)part->origin_x - gram->origin_x;
    long double dy = (long double)part->origin_y - gram->origin_y;
    long double x = part->x + part->w * dx;
    long double y = part->y + part->w * dy;
    gram->rows += part->rows;
    gram->w += part->w;
    gram->x += x;
    gram->y += y;
    gram->xx += part->xx + dx * (part->x + x);
    gram->xy += part->xy + dx * y + dy * part->x;
    gram->yy += part->yy + dy * (part->y + y);
    gram->most_xx += 2 * (part->xx + part->w * dx * dx);
    gram->most_yy += 2 * (part->yy + part->w * dy * dy);
}

double smc_gram_floor(const smc_gram *gram) {
    const smc_gram *g = gram;
    long double lowering =
        smc_rounding_error(3, g->rows + OTHER_OPERATIONS) * (LDBL_EPSILON / DBL_EPSILON);
    long double inverse = 1 / (g->w - lowering * g->w);
    long double loss = g->yy - lowering * g->most_yy - g->y * g->y * inverse;
    if (g->most_xx > 0) {
        long double xx = g->xx - lowering * g->most_xx - g->x * g->x * inverse;
        long double xy = g->xy - g->x * g->y * inverse;
        loss = xx > 0 ? loss - xy * xy / xx : 0;
    }
    return loss > DBL_MIN && loss < DBL_MAX ? smc_round_down((double)loss) : 0;
}
