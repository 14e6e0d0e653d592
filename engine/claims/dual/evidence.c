#include "engine/claims/dual/evidence.h"

#include <string.h>

/* A longer row would make the Gram matrix dense, so its multiplier stays where it starts. */
#define LONGEST_ROW 3000

/* SMC_DETAIL_NEAR keeps a curved row if one of its columns has fewer than this many. */
#define CURVED_ROWS 512

#define POLL 65536 /* entries */

void smc_evidence_begin(smc_evidence *e, smc_detail detail) {
    e->arena.failed = false;
    e->detail = detail;
    e->column_count = e->row_count = e->coefficient_count = e->share_count = 0;
    e->parts = e->entries = e->row_start = e->share_start = 0;
    e->breach = 0;
    e->constant = e->objective = e->level = (smc_sum){0};
    e->thinned = e->approximate = e->stopped = e->spoilt = false;
}

void smc_evidence_count(smc_evidence *e, size_t entries) {
    size_t before = e->entries;
    e->parts++;
    e->entries += entries + 1;
    e->stopped |= before / POLL != e->entries / POLL && smc_should_stop(e->control);
}

bool smc_evidence_has_failed(const smc_evidence *e) {
    return e->arena.failed || e->stopped;
}

smc_index smc_evidence_add_column(smc_evidence *e, double at, double unit, double lower,
                                  double upper) {
    if (!SMC_RESERVE(&e->arena, e->columns, e->column_capacity, e->column_count + 1)) {
        return 0;
    }
    e->columns[e->column_count] = (smc_dual_column){at, unit, lower, upper, .pending = SIZE_MAX};
    return (smc_index)e->column_count++;
}

void smc_sum_add_both(smc_sum *sum, const smc_sum *a, const smc_sum *b) {
    for (size_t i = 0; i < 3; i++) {
        smc_sum_add_sum(sum, a->parts[i], b);
    }
    if (a->error != 0) {
        smc_ball size = smc_sum_ball(b);
        smc_sum_doubt(sum, a->error * (fabs(size.middle) + size.radius));
    }
}

smc_sum smc_affine_value(const smc_evidence *e, const smc_affine *f) {
    smc_sum inner = {{f->constant}, 0};
    for (size_t i = 0; i < f->count; i++) {
        smc_sum_add_product(&inner, f->entries[i].coefficient, e->columns[f->entries[i].node].at);
    }
    if (f->scale == 1 && f->shift == 0) {
        return inner;
    }
    smc_sum value = {{f->shift}, 0};
    smc_sum_add_sum(&value, f->scale, &inner);
    return value;
}

static bool is_fixed(const smc_dual_column *column) {
    return column->lower == column->upper;
}

double smc_affine_reach(const smc_evidence *e, const smc_affine *f) {
    double reach = 0;
    for (size_t i = 0; i < f->count; i++) {
        const smc_dual_column *column = &e->columns[f->entries[i].node];
        reach += is_fixed(column) ? 0 : fabs(f->entries[i].coefficient) * column->unit;
    }
    return fabs(f->scale) * reach;
}

/* Takes the nearest double out of a sum. */
static double peel(smc_sum *sum) {
    double part = smc_sum_value(sum);
    smc_sum_add(sum, -part);
    return part;
}

/* There is room for one more coefficient. */
static void add_coefficient(smc_evidence *e, smc_index index, double scale, double coefficient) {
    smc_dual_column *column = &e->columns[index];
    if (is_fixed(column) || coefficient == 0) {
        return;
    }
    bool fresh = column->pending == SIZE_MAX;
    if (fresh) {
        column->pending = e->coefficient_count++;
    }
    smc_coefficient *entry = &e->coefficients[column->pending];
    if (fresh) {
        *entry = (smc_coefficient){index, fabs(scale) == 1 ? scale * coefficient : 0, {0, 0}};
    }
    if (!fresh || fabs(scale) != 1) {
        smc_sum sum = {{entry->high, entry->low[0], entry->low[1]}, 0};
        smc_sum_add_product(&sum, scale, coefficient);
        entry->high = peel(&sum);
        entry->low[0] = peel(&sum);
        entry->low[1] = peel(&sum);
        e->spoilt |= smc_sum_low(&sum) != 0 || smc_sum_high(&sum) != 0;
    }
}

void smc_draft_add(smc_evidence *e, double scale, const smc_affine *f, const smc_sum *value,
                   smc_index slot) {
    if (!SMC_RESERVE(&e->arena, e->coefficients, e->coefficient_capacity,
                     e->coefficient_count + f->count)) {
        return;
    }
    for (size_t i = 0; i < f->count; i++) {
        add_coefficient(e, f->entries[i].node, scale * f->scale, f->entries[i].coefficient);
    }
    smc_sum_add_sum(&e->level, scale, value);
    if (slot != SMC_NONE && e->multipliers &&
        SMC_RESERVE(&e->arena, e->shares, e->share_capacity, e->share_count + 1)) {
        e->shares[e->share_count++] = (smc_share){(smc_index)e->row_count, slot, scale};
    }
}

void smc_draft_add_column(smc_evidence *e, double scale, smc_index column) {
    smc_affine f = {&(smc_entry){column, 1}, 1, .scale = 1};
    smc_draft_add(e, scale, &f, &(smc_sum){{e->columns[column].at}, 0}, SMC_NONE);
}

/* A row that could not be written exactly leaves nothing to prove. */
static void start_row(smc_evidence *e) {
    if (e->spoilt) {
        smc_sum_doubt(&e->constant, INFINITY);
    }
    e->level = (smc_sum){0};
    e->row_start = e->coefficient_count;
    e->share_start = e->share_count;
}

/* Moves the row's slopes into the fixed part, and forgets it. */
static void fold_row(smc_evidence *e, const smc_sum *y) {
    for (size_t i = e->row_start; i < e->coefficient_count; i++) {
        smc_dual_column *column = &e->columns[e->coefficients[i].column];
        smc_add_multiple(&column->fixed, 1, &e->coefficients[i], y);
        column->pending = SIZE_MAX;
    }
    for (size_t i = e->share_start; i < e->share_count; i++) {
        e->shares[i] =
            (smc_share){SMC_NONE, e->shares[i].slot, e->shares[i].scale * smc_sum_value(y)};
    }
    e->coefficient_count = e->row_start;
    start_row(e);
}

void smc_draft_fix(smc_evidence *e, const smc_sum *y) {
    smc_sum_add_both(&e->constant, y, &e->level);
    fold_row(e, y);
}

void smc_row_earnings(const smc_dual_row *row, smc_sum *sum) {
    smc_sum_add_both(sum, &row->y, &(smc_sum){{row->gain.middle}, row->gain.radius});
    if (row->flex > 0) {
        smc_ball y = smc_sum_ball(&row->y);
        double strain = fabs(y.middle - row->rest) + y.radius + SMC_REST_ERROR * fabs(row->rest);
        double loss = row->flex * strain * strain / 2;
        smc_sum_add(sum, -loss - smc_rounding_error(loss, 8));
    }
}

/* Drops the coefficients that have cancelled, and returns the row's reach. */
static double tidy_row(smc_evidence *e) {
    double reach = 0;
    size_t kept = e->row_start;
    for (size_t i = e->row_start; i < e->coefficient_count; i++) {
        smc_coefficient entry = e->coefficients[kept] = e->coefficients[i];
        e->columns[entry.column].pending = SIZE_MAX;
        reach += fabs(entry.high) * e->columns[entry.column].unit;
        kept += entry.high != 0;
    }
    e->coefficient_count = kept;
    return reach;
}

static double natural_multiplier(const smc_dual_row *row) {
    if (row->flex > 0) {
        return row->rest + row->gain.middle / row->flex;
    }
    double middle = row->low / 2 + row->high / 2;
    double y = row->tight ? middle : row->gain.middle > 0 ? row->high : row->low;
    return isfinite(y) ? y : 0;
}

/* Whether a row's multiplier may be needed to remove a small residual. */
static bool is_promising(smc_evidence *e, const smc_dual_row *row) {
    double y = row->y.parts[0];
    if (row->flex == 0) {
        return fabs(row->gain.middle) <= SMC_NEAR * row->reach || (row->low < y && y < row->high);
    }
    const smc_coefficient *entries = e->coefficients + row->first;
    bool rare = false;
    for (size_t i = 0; i < row->count; i++) {
        rare |= e->columns[entries[i].column].curved_rows < CURVED_ROWS;
    }
    for (size_t i = 0; rare && row->low < y && y < row->high && i < row->count; i++) {
        e->columns[entries[i].column].curved_rows++;
    }
    return rare;
}

void smc_draft_end(smc_evidence *e, smc_dual_row row, double start) {
    row.reach = tidy_row(e);
    row.first = e->row_start;
    row.count = e->coefficient_count - row.first;
    row.gain = smc_sum_ball(&e->level);
    row.tight = row.flex == 0 && fabs(row.gain.middle) <= SMC_TIGHT * row.reach && row.count > 0;
    double y = isnan(start) || row.count == 0 ? natural_multiplier(&row) : start;
    row.y = (smc_sum){{smc_clamp(y, row.low, row.high)}, 0};
    bool movable = row.reach > 0 && row.low < row.high && row.count <= LONGEST_ROW;
    bool kept = movable && (e->detail != SMC_DETAIL_NEAR || is_promising(e, &row));
    e->thinned |= movable && !kept;
    if (!kept || !SMC_RESERVE(&e->arena, e->rows, e->row_capacity, e->row_count + 1)) {
        smc_row_earnings(&row, &e->constant);
        fold_row(e, &row.y);
        return;
    }
    for (size_t i = row.first; i < e->coefficient_count; i++) {
        smc_add_multiple(&e->columns[e->coefficients[i].column].residual, 1, &e->coefficients[i],
                         &row.y);
    }
    e->rows[e->row_count++] = row;
    start_row(e);
}

void smc_evidence_add_constant(smc_evidence *e, const smc_sum *constant) {
    smc_sum_add_sum(&e->objective, 1, constant);
    smc_sum_add_sum(&e->constant, 1, constant);
}

void smc_evidence_add_cost(smc_evidence *e, const smc_sum *price, const smc_affine *f) {
    if (smc_evidence_has_failed(e)) {
        return;
    }
    smc_sum value = smc_affine_value(e, f);
    smc_sum_add_both(&e->objective, price, &value);
    if (e->detail != SMC_DETAIL_VALUE) {
        smc_draft_add(e, 1, f, &value, SMC_NONE);
        smc_draft_fix(e, price);
    }
}

void smc_evidence_add_constraint(smc_evidence *e, const smc_affine *f, bool equality, double fine,
                                 smc_index slot) {
    if (smc_evidence_has_failed(e)) {
        return;
    }
    smc_sum value = smc_affine_value(e, f);
    double excess = smc_max(smc_sum_high(&value), equality ? -smc_sum_low(&value) : 0);
    if (fine < INFINITY) {
        smc_sum_add_product(&e->objective, fine, excess);
    } else if (e->multipliers && excess > 0) {
        e->breach += smc_max(fabs(e->multipliers[slot]), 0) * excess;
    }
    if (e->detail != SMC_DETAIL_VALUE) {
        smc_draft_add(e, 1, f, &value, slot);
        smc_draft_end(e, (smc_dual_row){.low = equality ? -fine : 0, .high = fine},
                      e->multipliers ? e->multipliers[slot] : NAN);
    }
    smc_evidence_count(e, f->count);
}

/* sign * (column - side) <= 0. A side that the point touches takes up what it can. */
static void add_side(smc_evidence *e, smc_index index, double sign, double side) {
    const smc_dual_column *column = &e->columns[index];
    if (isfinite(side)) {
        bool touched = fabs(column->at - side) <= SMC_NEAR * column->unit;
        double push = -sign * (smc_sum_value(&column->fixed) + smc_sum_value(&column->residual));
        smc_draft_add_column(e, sign, index);
        smc_sum_add(&e->level, -sign * side);
        smc_draft_end(e, (smc_dual_row){.high = INFINITY}, touched ? push : 0);
    }
}

smc_status smc_evidence_end(smc_evidence *e) {
    for (smc_index j = 0; j < e->column_count && !smc_evidence_has_failed(e); j++) {
        smc_dual_column *column = &e->columns[j];
        if (!is_fixed(column) && e->detail != SMC_DETAIL_VALUE) {
            add_side(e, j, -1, column->lower);
            add_side(e, j, 1, column->upper);
            smc_sum_add_sum(&column->residual, 1, &column->fixed);
        }
    }
    return e->arena.failed ? SMC_NO_MEMORY : e->stopped ? SMC_STOPPED : SMC_OK;
}

void smc_evidence_remember(const smc_evidence *e, size_t slots) {
    if (!e->multipliers) {
        return;
    }
    memset(e->multipliers, 0, slots * sizeof *e->multipliers);
    for (const smc_share *share = e->shares; share < e->shares + e->share_count; share++) {
        double y = share->row == SMC_NONE ? 1 : smc_sum_value(&e->rows[share->row].y);
        e->multipliers[share->slot] += share->scale * y;
    }
}

static double room_towards(const smc_dual_row *row, double end, double sign) {
    if (isinf(end)) {
        return INFINITY;
    }
    smc_sum room = {{sign * end}, 0};
    smc_sum_add_sum(&room, -sign, &row->y);
    return smc_sum_low(&room);
}

double smc_room_above(const smc_dual_row *row) {
    return room_towards(row, row->high, 1);
}

double smc_room_below(const smc_dual_row *row) {
    return room_towards(row, row->low, -1);
}
