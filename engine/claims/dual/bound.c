#include "engine/claims/dual/bound.h"

/* Rows count alike in the Gram matrix if they have this many times the room that is needed. */
#define AMPLE_ROOM 1e3

static double size_of(const smc_sum *sum) {
    smc_ball ball = smc_sum_ball(sum);
    return smc_min(smc_round_up(fabs(ball.middle) + ball.radius), INFINITY);
}

/* The most that a residual, give or take `spill`, can lose over the column's range. */
static double charge_of(const smc_dual_column *column, double spill) {
    smc_ball residual = smc_sum_ball(&column->residual);
    residual.radius = smc_round_up(residual.radius + spill);
    double rising = smc_ball_high(residual);
    double falling = -smc_ball_low(residual);
    double charge = smc_max(rising > 0 ? rising * (column->at - column->lower) : 0,
                            falling > 0 ? falling * (column->upper - column->at) : 0);
    return smc_min(charge + smc_rounding_error(charge, 2), INFINITY);
}

/* The bound before any residual is charged. A multiplier outside its interval proves nothing. */
static smc_sum earnings(const smc_evidence *e) {
    smc_sum total = e->constant;
    for (const smc_dual_row *row = e->rows; row < e->rows + e->row_count; row++) {
        smc_row_earnings(row, &total);
        if (smc_room_above(row) < 0 || smc_room_below(row) < 0) {
            smc_sum_doubt(&total, INFINITY);
        }
    }
    return total;
}

/* Charges each column that is not `settled`, which like `spills` may be NULL. */
static smc_safe_bound charge_rest(const smc_evidence *e, smc_sum total, const bool *settled,
                                  const double *spills) {
    smc_index culprit = SMC_NONE;
    double worst = 0;
    for (smc_index j = 0; j < e->column_count; j++) {
        const smc_dual_column *column = &e->columns[j];
        if (column->lower < column->upper && !(settled && settled[j])) {
            double charge = charge_of(column, spills ? spills[j] : 0);
            smc_sum_doubt(&total, charge);
            culprit = charge > worst ? j : culprit;
            worst = smc_max(charge, worst);
        }
    }
    return (smc_safe_bound){smc_sum_low(&total), culprit};
}

smc_safe_bound smc_charge_residual(const smc_evidence *e) {
    return charge_rest(e, earnings(e), NULL, NULL);
}

/* Includes the columns whose residual is to be removed, and returns its size over their units. */
static double choose_columns(smc_ldl *gram, double tolerance) {
    double size = 0;
    for (size_t place = 0; place < gram->size; place++) {
        smc_index j = gram->order[place];
        const smc_dual_column *column = &gram->evidence->columns[j];
        gram->included[j] =
            smc_column_is_loose(column) || charge_of(column, 0) > tolerance / (double)gram->size;
        size += gram->included[j] ? size_of(&column->residual) * column->unit : 0;
    }
    return size;
}

static double room_of(const smc_dual_row *row) {
    return smc_min(smc_room_above(row), smc_room_below(row));
}

static void weigh_rows(smc_ldl *gram, double ample) {
    for (size_t k = 0; k < gram->evidence->row_count; k++) {
        const smc_dual_row *row = &gram->evidence->rows[k];
        double root = smc_min(smc_max(room_of(row), 0) / ample, 1 / row->reach);
        gram->weights[k] = root * root;
    }
}

/* The correction -weight row . inverse residual moves a multiplier by at most this times the root
 * of its weight. */
static double correction_size(const smc_ldl *gram, double margin) {
    double length = 0;
    for (size_t j = 0; j < gram->evidence->column_count; j++) {
        if (gram->pivoted[j]) {
            double residual = size_of(&gram->evidence->columns[j].residual);
            length = hypot(length, residual / sqrt(gram->diagonal[j]));
        }
    }
    return 1.01 * length / sqrt(margin);
}

/* Charges a correction of this size to the total, and what it does to each column to `spills`. */
static void charge_correction(const smc_ldl *gram, double size, smc_sum *total, double *spills) {
    const smc_evidence *e = gram->evidence;
    for (size_t k = 0; k < e->row_count && size != 0; k++) {
        const smc_dual_row *row = &e->rows[k];
        if (gram->weights[k] == 0) {
            continue;
        }
        double move = size * sqrt(gram->weights[k]);
        smc_ball y = smc_sum_ball(&row->y);
        double strain = fabs(y.middle - row->rest) + y.radius + SMC_REST_ERROR * fabs(row->rest);
        double slope = fabs(row->gain.middle) + row->gain.radius + row->flex * (strain + move);
        smc_sum_doubt(total, move <= room_of(row) ? 1.01 * move * slope : INFINITY);
        for (size_t i = row->first; i < row->first + row->count; i++) {
            spills[e->coefficients[i].column] += 1.01 * move * fabs(e->coefficients[i].high);
        }
    }
}

static bool is_short_of_pivots(const smc_ldl *gram, const bool *settled, const double *spills,
                               double tolerance) {
    double charges = 0;
    for (size_t j = 0; j < gram->evidence->column_count; j++) {
        if (gram->included[j] && !settled[j]) {
            charges += charge_of(&gram->evidence->columns[j], spills[j]);
        }
    }
    return charges > tolerance;
}

static smc_status settle(smc_ldl *gram, double margin, double tolerance, bool *settled,
                         double *spills, smc_safe_bound *bound) {
    const smc_evidence *e = gram->evidence;
    smc_sum total = earnings(e);
    charge_correction(gram, correction_size(gram, margin), &total, spills);
    for (size_t j = 0; j < e->column_count; j++) {
        settled[j] = gram->pivoted[j];
    }
    for (int decimal = 0; decimal < 2; decimal++) {
        if (is_short_of_pivots(gram, settled, spills, tolerance)) {
            SMC_TRY(smc_ldl_find_combinations(gram, decimal, settled));
        }
    }
    *bound = charge_rest(e, total, settled, spills);
    return SMC_OK;
}

smc_status smc_remove_residual(smc_ldl *gram, smc_precision precision, double tolerance,
                               smc_safe_bound *bound) {
    double size = choose_columns(gram, tolerance);
    if (size == 0 || !isfinite(size)) {
        *bound = smc_charge_residual(gram->evidence);
        return SMC_OK;
    }
    double margin = smc_ldl_margin(gram, precision);
    weigh_rows(gram, AMPLE_ROOM * size / sqrt(margin));
    SMC_TRY(smc_ldl_verify(gram, precision));
    smc_arena arena = {.budget = gram->arena.budget};
    bool *settled = SMC_NEW(&arena, bool, gram->evidence->column_count);
    double *spills = SMC_NEW(&arena, double, gram->evidence->column_count);
    smc_status status =
        arena.failed ? SMC_NO_MEMORY : settle(gram, margin, tolerance, settled, spills, bound);
    smc_arena_release(&arena);
    return status;
}
