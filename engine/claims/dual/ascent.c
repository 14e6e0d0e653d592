#include "engine/claims/dual/ascent.h"

#include <stdlib.h>

/* A kink is rounded off over a zone of this share of its row's reach, which narrows by stages. */
#define FIRST_ZONE 1e-2
#define REPAIR_ZONE 1e-9 /* the first one where the rows farther from their kinks are left out */
#define NARROWING 1e-2
#define STAGES 14

/* Room below this many times the residual is what Newton's method has left of none. */
#define CRUMB 1e6
#define SWEEPS 4

/* A slope that is too faint for the factorisation draws a line search far out, which overshoots in
 * all other directions. So a repair never goes past a whole Newton step, and ends after so many
 * whole ones that leave half of the residual: with the same rows moving, or at all. */
#define VAIN_STEPS 3
#define RESTLESS_STEPS 25

#define DIVERGED 1e40 /* units */

/* By precision: the narrowest zone, and the distance in units over which a residual must not
 * matter, which is far enough for bound.h to remove it. */
static const double least_zones[] = {[SMC_PLAIN] = 1e-11, [SMC_WIDE] = 1e-20};
static const double horizons[] = {[SMC_PLAIN] = 1e15, [SMC_WIDE] = 1e28};

/* A row's multiplier hangs on a spring from where the stage began. The row pulls at it with
 * force + drift * softness. The force is 0, unless the multiplier is at an end of its interval. */
typedef struct spring {
    double force, drift, softness;
    double weight;       /* the multiplier's move per unit of force */
    double below, above; /* its room */
    double rate;         /* of the row along the direction */
} spring;

typedef struct climb {
    smc_ascent *ascent;
    smc_evidence *evidence;
    spring *springs;
    double *direction, *breaks;
    double share;   /* of one part in the scale */
    bool repairing; /* the point is all but optimal, so a faint slope is left to be charged */
    double length;  /* of the last step */
    bool changed;   /* the weights of the factorisation are out of date */
} climb;

/* multiplier += sign * change */
static void move(climb *c, smc_dual_row *row, double sign, const smc_sum *change) {
    const smc_coefficient *entries = c->evidence->coefficients + row->first;
    for (size_t i = 0; i < row->count; i++) {
        smc_add_multiple(&c->evidence->columns[entries[i].column].residual, sign, &entries[i],
                         change);
    }
}

static void measure_room(const smc_dual_row *row, spring *s) {
    s->below = smc_max(smc_room_below(row), 0);
    s->above = smc_max(smc_room_above(row), 0);
}

static void put_at_end(climb *c, size_t k, bool high) {
    smc_dual_row *row = &c->evidence->rows[k];
    move(c, row, -1, &row->y);
    row->y = (smc_sum){{high ? row->high : row->low}, 0};
    move(c, row, 1, &row->y);
    measure_room(row, &c->springs[k]);
}

/* Lets the multiplier follow its force. */
static void relax(climb *c, size_t k) {
    smc_dual_row *row = &c->evidence->rows[k];
    spring *s = &c->springs[k];
    double wanted = s->force * s->weight;
    double room = wanted > 0 ? s->above : s->below;
    if (wanted != 0 && fabs(wanted) < (1 - 1e-14) * room) {
        move(c, row, 1, &(smc_sum){{wanted}, 0});
        smc_sum_add(&row->y, wanted);
        s->drift += wanted;
        s->force = 0;
        measure_room(row, s);
    } else if (wanted != 0 && room > 0) {
        put_at_end(c, k, wanted > 0);
        s->drift += copysign(room, wanted);
        s->force = copysign(smc_max(fabs(wanted) - room, 0), wanted) / s->weight;
    }
    double weight = s->force == 0 && s->below + s->above > 0 ? s->weight : 0;
    c->changed |= weight != c->ascent->gram->weights[k];
    c->ascent->gram->weights[k] = weight;
}

/* Hangs each multiplier from where it is. In the first stage, rows that are at their kink as far as
 * a solver can tell do not pull yet. */
static void begin_stage(climb *c, double zone, bool first) {
    for (size_t k = 0; k < c->evidence->row_count; k++) {
        const smc_dual_row *row = &c->evidence->rows[k];
        spring *s = &c->springs[k];
        if (first) {
            s->force = row->gain.middle - row->flex * (smc_sum_value(&row->y) - row->rest);
            measure_room(row, s);
        }
        double pull = s->force + s->drift * s->softness;
        s->softness = row->flex > 0 ? 0 : zone * row->reach * (row->reach / c->share);
        s->weight = 1 / (row->flex + s->softness);
        s->force = first && row->tight ? 0 : pull;
        s->drift = first && row->tight ? pull / s->softness : 0;
        relax(c, k);
    }
}

static double rate_of(const climb *c, const smc_dual_row *row) {
    const smc_coefficient *entries = c->evidence->coefficients + row->first;
    double rate = 0;
    double size = 0;
    for (size_t i = 0; i < row->count; i++) {
        double term = entries[i].high * c->direction[entries[i].column];
        rate += term;
        size += fabs(term);
    }
    if (fabs(rate) > 1e-3 * size) {
        return rate;
    }
    smc_sum sum = {0};
    for (size_t i = 0; i < row->count; i++) {
        smc_add_multiple(&sum, 1, &entries[i], &(smc_sum){{c->direction[entries[i].column]}, 0});
    }
    return smc_sum_value(&sum);
}

/* How much the primal's slope along the direction has risen after a step of this length. */
static double rise_at(const climb *c, double length) {
    double rise = 0;
    for (const spring *s = c->springs; s < c->springs + c->evidence->row_count; s++) {
        rise += s->rate * smc_clamp(s->weight * (s->force + length * s->rate), -s->below, s->above);
    }
    return rise;
}

/* The lengths at which a multiplier starts to move, and stops. */
static void find_span(const spring *s, double *from, double *to) {
    double room = s->rate > 0 ? s->above : s->below;
    *from = -s->force / s->rate;
    *to = *from + room / (s->weight * fabs(s->rate));
}

/* The primal's curvature just beyond a length. */
static double curvature_at(const climb *c, double length) {
    double curvature = 0;
    for (const spring *s = c->springs; s < c->springs + c->evidence->row_count; s++) {
        double from = 0;
        double to = 0;
        find_span(s, &from, &to);
        curvature += from <= length && length < to ? s->weight * s->rate * s->rate : 0;
    }
    return curvature;
}

static int by_length(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The exact minimiser along a direction of this negative slope, or else its last breakpoint.
 * INFINITY if there is neither. */
static double search_line(climb *c, double slope) {
    double newton = -slope / curvature_at(c, 0);
    double nearest = INFINITY;
    size_t count = 0;
    for (const spring *s = c->springs; s < c->springs + c->evidence->row_count; s++) {
        double ends[2];
        find_span(s, &ends[0], &ends[1]);
        for (size_t i = 0; i < 2 && ends[0] < ends[1]; i++) {
            c->breaks[count] = ends[i];
            count += ends[i] > 0 && ends[i] < INFINITY;
            nearest = ends[i] > 0 ? smc_min(ends[i], nearest) : nearest;
        }
    }
    if (newton <= nearest) {
        return newton;
    }
    qsort(c->breaks, count, sizeof *c->breaks, by_length);
    size_t low = 0;
    for (size_t high = count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(slope + rise_at(c, c->breaks[middle]) < 0 ? &low : &high) = middle;
    }
    double base = c->breaks[low];
    double curvature = curvature_at(c, base);
    double beyond = curvature > 0 ? smc_max(-(slope + rise_at(c, base)) / curvature, 0) : 0;
    return low + 1 < count ? smc_min(base + beyond, c->breaks[low + 1]) : base + beyond;
}

static void advance(climb *c, double length) {
    for (size_t j = 0; j < c->evidence->column_count; j++) {
        c->ascent->step[j] += length * c->direction[j];
    }
    for (size_t k = 0; k < c->evidence->row_count; k++) {
        spring *s = &c->springs[k];
        double force = s->force + length * s->rate;
        s->force = fabs(force) <= 4 * DBL_EPSILON * fabs(s->force) ? 0 : force;
        relax(c, k);
    }
}

static bool stays_finite(const climb *c, double length) {
    bool finite = true;
    for (size_t j = 0; j < c->evidence->column_count; j++) {
        finite &= fabs(length * c->direction[j]) <= DIVERGED * c->evidence->columns[j].unit;
    }
    return finite;
}

/* SMC_NUMERICAL if there is no step to take. */
static smc_status take_step(climb *c) {
    smc_ascent *a = c->ascent;
    const smc_evidence *e = c->evidence;
    double cost = a->precision == SMC_WIDE ? SMC_WIDE_COST : 1;
    a->work_left -= (c->changed ? cost * a->gram->work : 0) + 100 * (double)e->coefficient_count;
    SMC_TRY(c->changed ? smc_ldl_factor(a->gram, a->precision, c->share) : SMC_OK);
    c->changed = false;
    smc_ldl_solve(a->gram, c->direction);
    smc_sum slope = {0};
    for (size_t j = 0; j < e->column_count; j++) {
        smc_sum_add_sum(&slope, c->direction[j], &e->columns[j].residual);
    }
    for (size_t k = 0; k < e->row_count; k++) {
        c->springs[k].rate = rate_of(c, &e->rows[k]);
    }
    double length = smc_sum_high(&slope) < 0 ? search_line(c, smc_sum_value(&slope)) : NAN;
    length = c->repairing && length < INFINITY ? smc_min(length, 1) : length;
    c->length = length;
    if (!stays_finite(c, length)) {
        return SMC_NUMERICAL;
    }
    advance(c, length);
    return smc_should_stop(e->control) ? SMC_STOPPED : SMC_OK;
}

/* What the residual could be worth within the columns' ranges and the horizon. */
static double worth_of_residual(const climb *c, double horizon) {
    const smc_ldl *gram = c->ascent->gram;
    double worth = 0;
    for (size_t place = 0; place < gram->size; place++) {
        const smc_dual_column *column = &c->evidence->columns[gram->order[place]];
        double range = smc_min(column->upper - column->lower, horizon * column->unit);
        worth += fabs(smc_sum_value(&column->residual)) * range;
    }
    return worth;
}

/* Newton steps until the residual is worth little, or stops falling. */
static smc_status settle(climb *c, double horizon) {
    size_t idle = 0;
    size_t steps = 50 + 4 * smc_min_size(c->ascent->gram->size, 100);
    size_t vain = 0;
    double worth = worth_of_residual(c, horizon);
    for (double least = worth;
         worth > c->ascent->tolerance && idle < VAIN_STEPS && !c->ascent->met_faint_slope;) {
        SMC_TRY(steps-- > 0 && c->ascent->work_left > 0 ? take_step(c) : SMC_NUMERICAL);
        double left = worth_of_residual(c, horizon);
        idle = c->changed || left < worth / 2 ? 0 : idle + 1;
        vain = left < least / 2 ? 0 : vain + (c->length > 0.9);
        c->ascent->met_faint_slope |=
            c->repairing && (vain >= RESTLESS_STEPS || idle >= VAIN_STEPS);
        least = vain == 0 ? smc_min(left, least) : least;
        worth = left;
    }
    return SMC_OK;
}

static double earned(const climb *c) {
    smc_sum total = c->evidence->constant;
    for (size_t k = 0; k < c->evidence->row_count; k++) {
        smc_row_earnings(&c->evidence->rows[k], &total);
    }
    for (size_t j = 0; j < c->evidence->column_count; j++) {
        const smc_dual_column *column = &c->evidence->columns[j];
        double residual = smc_column_is_loose(column) ? 0 : smc_sum_value(&column->residual);
        double side = residual > 0 ? column->lower : column->upper;
        smc_sum_add(&total, residual == 0 ? 0 : residual * (side - column->at));
    }
    return smc_sum_value(&total);
}

/* Whether no spring is stretched enough to matter, to the bound or to a constraint. */
static bool is_at_rest(const climb *c) {
    double gap = 0;
    for (size_t k = 0; k < c->evidence->row_count; k++) {
        const smc_dual_row *row = &c->evidence->rows[k];
        const spring *s = &c->springs[k];
        double pull = s->force + s->drift * s->softness;
        double room = pull > 0 ? s->above : s->below;
        if (room == INFINITY && fabs(pull) > DBL_EPSILON * row->reach) {
            return false;
        }
        gap += fabs(pull) * (room < INFINITY ? room : fabs(smc_sum_value(&row->y)));
    }
    return gap <= c->ascent->tolerance;
}

/* The residual of the columns that have no range to charge it over, in their units. */
static double loose_residual(const climb *c) {
    const smc_ldl *gram = c->ascent->gram;
    double size = 0;
    for (size_t place = 0; place < gram->size; place++) {
        const smc_dual_column *column = &c->evidence->columns[gram->order[place]];
        smc_ball residual = smc_sum_ball(&column->residual);
        size += smc_column_is_loose(column)
                    ? (fabs(residual.middle) + residual.radius) * column->unit
                    : 0;
    }
    return size;
}

/* A multiplier that must be at an end, as under an atom that costs nothing, gets there only in the
 * limit. So those that are all but there are put there, and all at their ends are held. */
static bool sweep_crumbs(climb *c) {
    double crumb = CRUMB * loose_residual(c);
    bool swept = false;
    for (size_t k = 0; k < c->evidence->row_count; k++) {
        spring *s = &c->springs[k];
        double room = smc_min(s->below, s->above);
        if (room * c->evidence->rows[k].reach <= crumb) {
            swept |= room > 0;
            if (room > 0) {
                put_at_end(c, k, s->above < s->below);
            }
            *s = (spring){.force = 1, .weight = 1};
            c->changed |= c->ascent->gram->weights[k] != 0;
            c->ascent->gram->weights[k] = 0;
        }
    }
    return swept;
}

static smc_status run_stages(climb *c) {
    smc_ascent *a = c->ascent;
    double zone = c->repairing ? REPAIR_ZONE : FIRST_ZONE;
    for (size_t stage = 0; stage < STAGES; stage++) {
        begin_stage(c, zone, stage == 0);
        SMC_TRY(settle(c, horizons[a->precision]));
        if (is_at_rest(c) || earned(c) >= a->enough || a->met_faint_slope) {
            break;
        }
        zone = smc_max(zone * NARROWING, least_zones[a->precision]);
    }
    bool proving = c->evidence->detail != SMC_DETAIL_NEWTON;
    for (size_t sweep = 0; proving && sweep < SWEEPS && sweep_crumbs(c); sweep++) {
        SMC_TRY(settle(c, horizons[a->precision]));
    }
    return SMC_OK;
}

smc_status smc_ascend(smc_ascent *ascent) {
    smc_evidence *e = ascent->evidence;
    smc_arena arena = {.budget = e->arena.budget};
    climb c = {
        .ascent = ascent,
        .evidence = e,
        .springs = SMC_NEW(&arena, spring, e->row_count),
        .direction = SMC_NEW(&arena, double, e->column_count),
        .breaks = SMC_NEW(&arena, double, 2 * e->row_count + 1),
        .share = ascent->scale / (double)(e->parts + 1),
        .repairing = e->detail == SMC_DETAIL_NEAR && ascent->precision == SMC_PLAIN,
        .changed = true,
    };
    smc_status status = arena.failed ? SMC_NO_MEMORY : run_stages(&c);
    smc_arena_release(&arena);
    ascent->settled = status == SMC_OK;
    return status == SMC_NUMERICAL ? SMC_OK : status;
}
