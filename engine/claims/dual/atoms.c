#include "engine/claims/dual/atoms.h"

/* How far the multipliers of a norm may turn, in radians. The bound loses twice its square. */
#define NORM_TURN 2e-6

/* Multipliers that are shorter than this share of a norm's price say that it is at its kink. */
#define INSIDE_BALL (1 - 1e-6)

#define LEAST_SHARE 1e-9

static smc_index slot_of(const smc_priced_atom *a, size_t i) {
    return a->slot == SMC_NONE ? SMC_NONE : a->slot + (smc_index)i;
}

static double hint_of(const smc_evidence *e, const smc_priced_atom *a, size_t i) {
    return e->multipliers && a->slot != SMC_NONE ? e->multipliers[a->slot + i] : NAN;
}

static void add_argument(smc_evidence *e, const smc_priced_atom *a, size_t i, double scale) {
    smc_draft_add(e, scale, &a->arguments[i], &e->values[i], slot_of(a, i));
}

static bool load(smc_evidence *e, const smc_priced_atom *a) {
    if (smc_evidence_has_failed(e) ||
        !SMC_RESERVE(&e->arena, e->values, e->value_capacity, a->count)) {
        return false;
    }
    for (size_t i = 0; i < a->count; i++) {
        e->values[i] = smc_affine_value(e, &a->arguments[i]);
    }
    return true;
}

/* At least the loaded atom's value. */
static double ceiling_of(const smc_evidence *e, const smc_priced_atom *a) {
    double value = -INFINITY;
    double top = -INFINITY;
    for (size_t i = 0; i < a->count; i++) {
        double high = smc_sum_high(&e->values[i]);
        high = a->rule->is.even ? smc_max(high, -smc_sum_low(&e->values[i])) : high;
        value = a->rule->fold(value, high, a->parameter);
        top = smc_max(high, top);
    }
    if (a->rule->is.softmax) { /* it is the top and a logarithm, which may both be tiny */
        return value + smc_rounding_error(fabs(top) + 64 * (value - top), 2 * a->count + 4);
    }
    return value + smc_atom_error(a->rule, value, a->count);
}

static double reach_of(const smc_evidence *e, const smc_priced_atom *a) {
    double reach = 0;
    for (size_t i = 0; i < a->count; i++) {
        reach = smc_max(smc_affine_reach(e, &a->arguments[i]), reach);
    }
    return reach;
}

/* More than any argument can move within the columns' ranges. */
static double range_of(const smc_evidence *e, const smc_priced_atom *a) {
    double range = DBL_MIN;
    for (const smc_affine *f = a->arguments; f < a->arguments + a->count; f++) {
        double move = e->values[f - a->arguments].error;
        for (size_t i = 0; i < f->count; i++) {
            const smc_dual_column *column = &e->columns[f->entries[i].node];
            move += fabs(f->scale * f->entries[i].coefficient) * (column->upper - column->lower);
        }
        range = smc_max(smc_min(2 * move, INFINITY), range);
    }
    return range;
}

static smc_dual_column free_column(const smc_evidence *e, const smc_priced_atom *a) {
    double at = ceiling_of(e, a);
    double reach = reach_of(e, a);
    double unit = a->rule->is.quadratic ? reach * (reach + 2 * sqrt(at)) : reach;
    double range =
        a->rule->is.polyhedral ? range_of(e, a) + smc_rounding_error(fabs(at), 8) : INFINITY;
    return (smc_dual_column){at, unit > 0 ? unit : fabs(at) + 1, at - range, at + range,
                             .pending = SIZE_MAX};
}

void smc_evidence_place_atom(smc_evidence *e, const smc_priced_atom *a) {
    if (load(e, a)) {
        e->columns[a->column] = free_column(e, a);
    }
}

/* Adds a multiple of a column that no multiplier can change. */
static void fix_column(smc_evidence *e, smc_index column, const smc_sum *y) {
    smc_draft_add_column(e, 1, column);
    smc_draft_fix(e, y);
}

/* The atom's column with its cost on it, or SMC_NONE if memory is short. */
static smc_index charge_column(smc_evidence *e, const smc_priced_atom *a) {
    smc_index column = a->column;
    if (column == SMC_NONE) {
        smc_dual_column made = free_column(e, a);
        column = smc_evidence_add_column(e, made.at, made.unit, made.lower, made.upper);
    }
    if (e->arena.failed) {
        return SMC_NONE;
    }
    fix_column(e, column, &a->price);
    return column;
}

/* What the cost and the users of a column ask of it so far. */
static double demand_on(const smc_evidence *e, smc_index index) {
    const smc_dual_column *column = &e->columns[index];
    return smc_max(smc_sum_value(&column->fixed) + smc_sum_value(&column->residual), 0);
}

/* Whether that is more than an interior-point method leaves on an atom that does not matter. */
static bool is_in_demand(const smc_evidence *e, smc_index index) {
    return demand_on(e, index) * e->columns[index].unit > e->negligible;
}

/* Piece k of a polyhedral atom is sign_of(k) times argument k >> even. */
static double sign_of(const smc_priced_atom *a, size_t piece) {
    return a->rule->is.even && piece % 2 ? -1 : 1;
}

static size_t pieces_of(const smc_priced_atom *a) {
    return a->count << a->rule->is.even;
}

static void add_piece(smc_evidence *e, const smc_priced_atom *a, size_t piece, double scale) {
    add_argument(e, a, piece >> a->rule->is.even, scale * sign_of(a, piece));
}

/* At most how far a piece lies below another. */
static double drop_between(const smc_evidence *e, const smc_priced_atom *a, size_t top,
                           size_t piece) {
    smc_sum drop = {0};
    smc_sum_add_sum(&drop, sign_of(a, top), &e->values[top >> a->rule->is.even]);
    smc_sum_add_sum(&drop, -sign_of(a, piece), &e->values[piece >> a->rule->is.even]);
    return piece == top ? 0 : smc_sum_low(&drop);
}

/* Finds the largest piece, and adds the atom to the objective without rounding that piece. */
static size_t charge_top(smc_evidence *e, const smc_priced_atom *a) {
    size_t top = 0;
    double highest = -INFINITY;
    for (size_t k = 0; k < pieces_of(a); k++) {
        double value = sign_of(a, k) * smc_sum_value(&e->values[k >> a->rule->is.even]);
        top = value > highest ? k : top;
        highest = smc_max(value, highest);
    }
    double excess = 0;
    for (size_t k = 0; k < pieces_of(a); k++) {
        excess = smc_max(-drop_between(e, a, top, k), excess);
    }
    smc_sum value = {{excess}, 0};
    smc_sum_add_sum(&value, sign_of(a, top), &e->values[top >> a->rule->is.even]);
    smc_sum_add_both(&e->objective, &a->price, &value);
    return top;
}

/* The share of the price that a piece should start with, in proportion. */
static double claim_of(const smc_evidence *e, const smc_priced_atom *a, size_t top, size_t piece,
                       double tight, double price) {
    double hint = hint_of(e, a, piece >> a->rule->is.even);
    if (isnan(hint) && !a->rule->is.even && a->count == 2) {
        hint = price - hint_of(e, a, 1 - piece);
    }
    if (isnan(hint)) {
        return drop_between(e, a, top, piece) <= tight;
    }
    return smc_max(a->rule->is.even ? price + sign_of(a, piece) * hint : hint, 0);
}

/* column >= each piece that is at most `near` below the top */
static void add_pieces(smc_evidence *e, const smc_priced_atom *a, size_t top, double near) {
    smc_index column = charge_column(e, a);
    if (column == SMC_NONE) {
        return;
    }
    double price = demand_on(e, column);
    double tight = SMC_TIGHT * e->columns[column].unit;
    double claims = 0;
    for (size_t k = 0; k < pieces_of(a); k++) {
        claims += drop_between(e, a, top, k) <= near ? claim_of(e, a, top, k, tight, price) : 0;
    }
    for (size_t k = 0; k < pieces_of(a); k++) {
        if (drop_between(e, a, top, k) <= near) {
            double share = claims > 0 ? claim_of(e, a, top, k, tight, price) / claims : k == top;
            add_piece(e, a, k, 1);
            smc_draft_add_column(e, -1, column);
            smc_draft_end(e, (smc_dual_row){.high = INFINITY}, price * share);
        }
    }
}

/* price * max(f, g) is price * f plus the largest y (g - f) for y between 0 and the price. The
 * piece with fewer entries is f. */
static void add_pair(smc_evidence *e, const smc_priced_atom *a, size_t first, size_t second) {
    double price = smc_max(smc_sum_low(&a->price), 0);
    if (a->rule->is.even && a->count == 1) {
        add_argument(e, a, 0, 1);
        smc_draft_end(e, (smc_dual_row){.low = -price, .high = price}, hint_of(e, a, 0));
        return;
    }
    bool swap = !a->rule->is.even && a->arguments[second].count < a->arguments[first].count;
    size_t f = swap ? second : first;
    size_t g = swap ? first : second;
    add_piece(e, a, f, 1);
    smc_draft_fix(e, &a->price);
    if (f != g) {
        add_piece(e, a, g, 1);
        add_piece(e, a, f, -1);
        smc_draft_end(e, (smc_dual_row){.high = price}, a->rule->is.even ? NAN : hint_of(e, a, g));
    }
}

static void add_polyhedral(smc_evidence *e, const smc_priced_atom *a, size_t top) {
    bool thin = e->detail == SMC_DETAIL_NEAR && pieces_of(a) > 2;
    double near = thin ? SMC_NEAR * reach_of(e, a) : INFINITY;
    size_t kept = 0;
    size_t other = top;
    for (size_t k = 0; k < pieces_of(a); k++) {
        bool keeps = drop_between(e, a, top, k) <= near;
        kept += keeps;
        other = keeps && k != top ? k : other;
    }
    e->thinned |= kept < pieces_of(a);
    if (a->column == SMC_NONE && kept <= 2) {
        add_pair(e, a, top, other);
    } else {
        add_pieces(e, a, top, near);
    }
}

static double inwards(double end) {
    return end * (1 - DBL_EPSILON);
}

/* Ends a row that is the argument of price * a curved function. */
static void end_fan(smc_evidence *e, const smc_fan *fan, double price, double start) {
    bool newton = e->detail == SMC_DETAIL_NEWTON;
    e->approximate |= fan->flex * fan->curvature != 1;
    smc_sum_add(&e->level, -fan->anchor);
    smc_sum_add_ball(&e->constant, price, fan->height);
    smc_dual_row shape = {
        .low = inwards(price * fan->low),
        .high = inwards(price * fan->high),
        .flex = smc_round_up((newton ? 1 / fan->curvature : fan->flex) / price),
        .rest = price * fan->slope,
    };
    if (!isfinite(shape.flex)) {
        smc_sum_doubt(&e->constant, price * (fabs(fan->height.middle) + 1));
        smc_draft_fix(e, &(smc_sum){0});
        return;
    }
    smc_draft_end(e, shape, start);
}

static smc_fan fan_of(const smc_evidence *e, const smc_priced_atom *a) {
    return a->rule->fan(smc_sum_value(&e->values[0]), a->parameter);
}

static void add_tangent(smc_evidence *e, const smc_priced_atom *a, size_t i, const smc_fan *fan) {
    double doubt = SMC_REST_ERROR * fan->slope;
    add_argument(e, a, i, fan->slope);
    smc_sum_add_product(&e->level, -fan->slope, fan->anchor);
    smc_sum_add(&e->level, smc_ball_low(fan->height));
    smc_sum_add(&e->level, -fan->flex * doubt * doubt);
}

/* Half of what is asked of the column pays for the fan, and the rest, or any more, for a tangent.
 * One that is all but level would be a faint slope that nothing opposes, so 0 takes its place. */
static void add_used_curve(smc_evidence *e, const smc_priced_atom *a) {
    smc_index column = charge_column(e, a);
    smc_fan fan = fan_of(e, a);
    bool newton = e->detail == SMC_DETAIL_NEWTON;
    bool level = e->columns[column].at <= DBL_EPSILON * e->columns[column].unit;
    double demand = demand_on(e, column);
    double share = is_in_demand(e, column) ? (newton ? demand : demand / 2) : 0;
    e->approximate = true;
    if (!level) {
        add_tangent(e, a, 0, &fan);
    }
    smc_draft_add_column(e, -1, column);
    smc_draft_end(e, (smc_dual_row){.low = newton ? -share : 0, .high = INFINITY}, demand - share);
    if (share > 0) {
        fix_column(e, column, &(smc_sum){{-share}, 0});
        add_argument(e, a, 0, 1);
        end_fan(e, &fan, share, hint_of(e, a, 0) - (demand - share) * fan.slope);
    }
}

/* A function with a fan is never negative, so a price may be rounded down. */
static void add_curve(smc_evidence *e, const smc_priced_atom *a) {
    double price = smc_sum_low(&a->price);
    if (a->column != SMC_NONE) {
        add_used_curve(e, a);
    } else if (price > 0) {
        smc_fan fan = fan_of(e, a);
        add_argument(e, a, 0, 1);
        end_fan(e, &fan, price, hint_of(e, a, 0));
    }
}

/* The vector that a norm's multipliers follow: those that were guessed, or else its arguments. */
static double lead_of(const smc_evidence *e, const smc_priced_atom *a, bool guessed, size_t i) {
    return guessed ? hint_of(e, a, i) : smc_sum_value(&e->values[i]);
}

static double length_of_lead(const smc_evidence *e, const smc_priced_atom *a, bool guessed) {
    double length = 0;
    for (size_t i = 0; i < a->count; i++) {
        length = hypot(length, lead_of(e, a, guessed, i));
    }
    return length;
}

/* u . arguments <= length * column, where u is the lead times `scale` */
static void add_norm_cut(smc_evidence *e, const smc_priced_atom *a, smc_index column, bool guessed,
                         double scale, double length) {
    for (size_t i = 0; i < a->count; i++) {
        add_argument(e, a, i, scale * lead_of(e, a, guessed, i));
    }
    smc_draft_add_column(e, -length - smc_rounding_error(length, 2 * a->count + 8), column);
}

/* At the kink the multipliers lie inside the ball of the price, and may roam in a cube there. */
static void add_norm_at_kink(smc_evidence *e, const smc_priced_atom *a, smc_index column,
                             bool guessed, double share) {
    double price = demand_on(e, column);
    double radius = 0.9 * (1 - share) * price;
    double side = e->detail == SMC_DETAIL_NEWTON ? INFINITY : radius / sqrt((double)a->count);
    if (share > 0) {
        add_norm_cut(e, a, column, guessed, 1 / price, share);
        smc_draft_end(e, (smc_dual_row){.high = INFINITY}, price);
    }
    fix_column(e, column, &(smc_sum){{-radius - smc_rounding_error(radius, 4)}, 0});
    smc_draft_add_column(e, -1, column);
    smc_draft_end(e, (smc_dual_row){.high = INFINITY}, demand_on(e, column));
    for (size_t i = 0; i < a->count; i++) {
        add_argument(e, a, i, 1);
        smc_draft_end(e, (smc_dual_row){.low = -side, .high = side}, 0);
    }
}

/* Elsewhere they are near the sphere. For a unit vector u, a small v and p >= price / 2,
 * |p u + v| <= p + v . u + |v|^2 / price, which the rows of v and a longer cut allow for. */
static void add_norm_on_cone(smc_evidence *e, const smc_priced_atom *a, smc_index column,
                             bool guessed, double length) {
    bool newton = e->detail == SMC_DETAIL_NEWTON;
    double price = demand_on(e, column);
    double side = newton ? INFINITY : NORM_TURN * price / sqrt((double)a->count);
    add_norm_cut(e, a, column, guessed, 1 / length, newton ? 1 : 1 + 2.1 * NORM_TURN * NORM_TURN);
    smc_draft_end(e, (smc_dual_row){.low = newton ? 0 : price / 2, .high = INFINITY}, price);
    double flex = e->columns[column].at / price;
    for (size_t i = 0; i < a->count && isfinite(flex); i++) {
        add_argument(e, a, i, 1);
        smc_draft_add_column(e, -lead_of(e, a, guessed, i) / length, column);
        smc_draft_end(e, (smc_dual_row){.low = -side, .high = side, .flex = flex}, 0);
    }
}

/* A norm that nothing asks for need only be above its tangent, and above 0. */
static void add_idle_norm(smc_evidence *e, const smc_priced_atom *a, smc_index column) {
    double length = length_of_lead(e, a, false);
    if (length > 0) {
        add_norm_cut(e, a, column, false, 1 / length, 1);
        smc_draft_end(e, (smc_dual_row){.high = INFINITY}, demand_on(e, column));
    }
    smc_draft_add_column(e, -1, column);
    smc_draft_end(e, (smc_dual_row){.high = INFINITY}, demand_on(e, column));
}

static void add_norm(smc_evidence *e, const smc_priced_atom *a) {
    smc_index column = charge_column(e, a);
    if (column == SMC_NONE) {
        return;
    }
    double price = demand_on(e, column);
    bool guessed = !isnan(hint_of(e, a, 0));
    double length = length_of_lead(e, a, guessed);
    bool touches = e->columns[column].at <= SMC_NEAR * e->columns[column].unit;
    bool inside =
        guessed ? length < INSIDE_BALL * price : length <= SMC_TIGHT * e->columns[column].unit;
    e->approximate = true;
    if (!is_in_demand(e, column)) {
        add_idle_norm(e, a, column);
    } else if (inside && (touches || !guessed)) {
        add_norm_at_kink(e, a, column, guessed, guessed ? length / price : 0);
    } else {
        guessed = guessed && !inside && (touches || e->detail != SMC_DETAIL_NEWTON);
        add_norm_on_cone(e, a, column, guessed, length_of_lead(e, a, guessed));
    }
}

/* The tangent of the sum of exp(argument - column) <= 1, without the terms that are next to 0. */
static void add_softmax_cut(smc_evidence *e, const smc_priced_atom *a, smc_index column,
                            double price) {
    for (size_t i = 0; i < a->count; i++) {
        smc_fan fan = smc_exp_atom.fan(smc_sum_value(&e->values[i]) - e->columns[column].at, 0);
        if (fan.slope > LEAST_SHARE) {
            add_tangent(e, a, i, &fan);
            smc_draft_add_column(e, -fan.slope, column);
        }
    }
    smc_sum_add(&e->level, -1);
    smc_draft_end(e, (smc_dual_row){.high = INFINITY}, price);
}

/* The column is at least the atom where the sum of exp(argument - column) is at most 1, which is
 * priced at what is asked of the column. */
static void add_softmax(smc_evidence *e, const smc_priced_atom *a) {
    smc_index column = charge_column(e, a);
    if (column == SMC_NONE) {
        return;
    }
    double price = demand_on(e, column);
    bool wanted = is_in_demand(e, column);
    e->approximate = true;
    smc_sum_add(&e->constant, wanted ? -price : 0);
    for (size_t i = 0; i < a->count; i++) {
        add_argument(e, a, i, 1);
        smc_draft_add_column(e, -1, column);
        smc_fan fan = smc_exp_atom.fan(smc_sum_value(&e->level), 0);
        if (wanted) {
            end_fan(e, &fan, price, hint_of(e, a, i));
        } else {
            smc_draft_end(e, (smc_dual_row){.high = INFINITY}, 0);
        }
    }
    if (!wanted) {
        add_softmax_cut(e, a, column, price);
    }
}

void smc_evidence_add_atom(smc_evidence *e, const smc_priced_atom *a) {
    if (!load(e, a)) {
        return;
    }
    bool rows = e->detail != SMC_DETAIL_VALUE;
    if (a->rule->is.polyhedral) {
        size_t top = charge_top(e, a);
        if (rows) {
            add_polyhedral(e, a, top);
        }
    } else {
        smc_sum_add_sum(&e->objective, ceiling_of(e, a), &a->price);
        if (rows) {
            (a->rule->is.euclidean ? add_norm
             : a->rule->is.softmax ? add_softmax
                                   : add_curve)(e, a);
        }
    }
    smc_evidence_count(e, a->count * (a->arguments[0].count + 1));
}

void smc_evidence_add_penalties(smc_evidence *e, smc_index column, double l1, double l2) {
    smc_affine f = {&(smc_entry){column, 1}, 1, .scale = 1};
    const double prices[] = {l1, l2};
    const smc_atom_rule *const rules[] = {&smc_abs_atom, &smc_square_atom};
    for (size_t i = 0; i < 2; i++) {
        if (prices[i] > 0) {
            smc_evidence_add_atom(
                e, &(smc_priced_atom){rules[i], 0, &f, 1, {{prices[i]}, 0}, SMC_NONE, SMC_NONE});
        }
    }
}
