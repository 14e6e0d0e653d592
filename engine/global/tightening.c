/* Bound tightening, from the constraints and from F <= level: feasibility-based (intervals passed
 * back through the tape), then optimisation-based. */
#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/convex/convex.h"
#include "engine/global/domain.h"

#include <math.h>
#include <string.h>

#define ROUNDS 6
#define DEEPEST 32    /* atoms within atoms */
#define VISITS 64     /* per round and entry of the tape */
#define ROUNDING 1e-9 /* relative; every derived side is moved out by this much */
#define MOST_PROGRAMS 128
#define FARTHEST 1e7 /* units; a side beyond may be a solver's word for infinity */

typedef struct tightening {
    smc_arena arena;
    const smc_model *model;
    smc_ranges *ranges;
    double *box;
    size_t visits_left;

    /* What one alternative implies, and the hull of what those before it did. `votes` counts the
     * alternatives that said something of a variable, and `voted` lists those with a vote. */
    smc_range *implied, *hull;
    size_t *votes, *voted, *touched;
    size_t voted_count, touched_count;
} tightening;

static const smc_range anything = {-INFINITY, INFINITY};

size_t smc_first_unbounded(const double *box, size_t variables) {
    size_t j = 0;
    while (j < variables && isfinite(box[variables + j] - box[j])) {
        j++;
    }
    return j;
}

double smc_term_floor(const smc_model *model, const smc_ranges *ranges, size_t term) {
    double floor = INFINITY;
    for (size_t c = model->general.first[term]; c < model->general.first[term + 1]; c++) {
        floor = smc_min(smc_form_range(ranges, model->general.forms[c]).low, floor);
    }
    return model->weight[term] > 0 ? model->weight[term] * floor : 0;
}

/* A sum of lower bounds, from which any one can be taken out again. */
typedef struct total {
    double finite, magnitude;
    size_t infinite;
} total;

static void add_to(total *sum, double low) {
    sum->infinite += isfinite(low) ? 0 : 1;
    sum->finite += isfinite(low) ? low : 0;
    sum->magnitude += isfinite(low) ? fabs(low) : 0;
}

/* How high the part with this lower bound can be while the sum stays below the limit. */
static double room_for(const total *sum, double low, double limit) {
    if (sum->infinite > (size_t)!isfinite(low)) {
        return INFINITY;
    }
    double others = sum->finite - (isfinite(low) ? low : 0);
    return limit - others + ROUNDING * (sum->magnitude + fabs(limit));
}

static double lowest_of(const tightening *n, smc_entry entry, double sign) {
    smc_range range = n->ranges->of_node[entry.node];
    return sign * entry.coefficient * (sign * entry.coefficient > 0 ? range.low : range.high);
}

static void imply(tightening *n, size_t variable, double side, bool upper) {
    smc_range *range = &n->implied[variable];
    if (range->low == -INFINITY && range->high == INFINITY) {
        n->touched[n->touched_count++] = variable;
    }
    range->high = upper ? smc_min(side, range->high) : range->high;
    range->low = upper ? range->low : smc_max(side, range->low);
}

static void limit_form(tightening *n, smc_index index, double sign, double limit, size_t depth);

static void limit_atom(tightening *n, const smc_atom *atom, double limit, size_t depth) {
    const smc_index *arguments = n->model->tape.arguments + atom->first;
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    double reach = rule->inverse(limit, atom->parameter);
    for (size_t i = 0; i < atom->count; i++) {
        limit_form(n, arguments[i], 1, reach, depth);
        if (rule->is.even) {
            limit_form(n, arguments[i], -1, reach, depth);
        }
    }
}

/* Notes what sign * form <= limit says of the variables. */
static void limit_form(tightening *n, smc_index index, double sign, double limit, size_t depth) {
    const smc_tape *tape = &n->model->tape;
    const smc_form *form = &tape->forms[index];
    if (depth == DEEPEST || n->visits_left <= form->count) {
        return;
    }
    n->visits_left -= form->count + 1;
    total sum = {0};
    add_to(&sum, sign * form->constant);
    for (size_t e = form->first; e < form->first + form->count; e++) {
        add_to(&sum, lowest_of(n, tape->entries[e], sign));
    }
    for (size_t e = form->first; e < form->first + form->count; e++) {
        smc_entry entry = tape->entries[e];
        double coefficient = sign * entry.coefficient;
        double side = room_for(&sum, lowest_of(n, entry, sign), limit) / coefficient;
        if (isfinite(side) && entry.node < tape->variables) {
            imply(n, entry.node, side, coefficient > 0);
        } else if (isfinite(side) && coefficient > 0 &&
                   side < n->ranges->of_node[entry.node].high) {
            const smc_atom *atom = &tape->atoms[entry.node - tape->variables];
            limit_atom(n, atom, side, depth + 1);
        }
    }
}

static void count_votes(tightening *n) {
    while (n->touched_count > 0) {
        size_t j = n->touched[--n->touched_count];
        if (n->votes[j]++ == 0) {
            n->voted[n->voted_count++] = j;
            n->hull[j] = n->implied[j];
        }
        n->hull[j].low = smc_min(n->implied[j].low, n->hull[j].low);
        n->hull[j].high = smc_max(n->implied[j].high, n->hull[j].high);
        n->implied[j] = anything;
    }
}

/* Narrows the box to where at least one of the forms, times `sign`, is below the limit. */
static void limit_any(tightening *n, const smc_index *forms, size_t count, double sign,
                      double limit) {
    size_t possible = 0;
    for (size_t l = 0; l < count && limit < INFINITY; l++) {
        if (count == 1 || smc_form_range(n->ranges, forms[l]).low <= limit) {
            possible++;
            limit_form(n, forms[l], sign, limit, 0);
            count_votes(n);
        }
    }
    while (n->voted_count > 0) {
        size_t j = n->voted[--n->voted_count];
        double *upper = n->box + n->model->variables;
        if (n->votes[j] == possible) {
            n->box[j] = smc_clamp(n->hull[j].low, n->box[j], upper[j]);
            upper[j] = smc_clamp(n->hull[j].high, n->box[j], upper[j]);
        }
        n->votes[j] = 0;
    }
}

static void propagate(tightening *n, double level) {
    const smc_model *model = n->model;
    const smc_general *general = &model->general;
    smc_ranges_set_box(n->ranges, n->box, n->box + model->variables);
    n->visits_left = VISITS * (model->tape.entry_count + model->tape.form_count);
    for (size_t c = 0; c < model->constraint_count; c++) {
        limit_any(n, &model->constraints[c].form, 1, 1, 0);
        limit_any(n, &model->constraints[c].form, model->constraints[c].equality, -1, 0);
    }
    total floors = {0};
    double main_floor = smc_form_range(n->ranges, model->main).low;
    add_to(&floors, main_floor);
    for (size_t s = 0; s < model->terms; s++) {
        add_to(&floors, smc_term_floor(model, n->ranges, s));
    }
    limit_any(n, &model->main, 1, 1, room_for(&floors, main_floor, level));
    for (size_t s = 0; s < model->terms; s++) {
        if (model->weight[s] > 0) {
            double room = room_for(&floors, smc_term_floor(model, n->ranges, s), level);
            limit_any(n, general->forms + general->first[s], smc_component_count(model, s), 1,
                      room / model->weight[s]);
        }
    }
}

/* The model's constraints, and main <= level - the floors of the terms. */
static smc_status write_level_set(tightening *n, double level, smc_model *frame) {
    const smc_model *model = n->model;
    smc_ranges_set_box(n->ranges, n->box, n->box + model->variables);
    for (size_t s = 0; s < model->terms; s++) {
        level -= smc_term_floor(model, n->ranges, s);
    }
    if (isfinite(level) && model->tape.forms[model->main].count > 0) {
        smc_index excess = smc_tape_combine(&frame->tape, &model->main, NULL, 1, -level);
        SMC_TRY(smc_model_add_constraint(frame, excess, false));
    }
    SMC_TRY(smc_tape_status(&frame->tape));
    return frame->constraint_count > 0 ? SMC_OK : SMC_UNSUPPORTED;
}

/* Minimises and maximises each variable that lacks a side. One that has none spoils the box, so the
 * rest are not tried. The margin dwarfs the solver's tolerance. */
static smc_status solve_for_sides(tightening *n, smc_convex *solver, size_t nodes) {
    size_t variables = n->model->variables;
    double *cost = SMC_NEW(&n->arena, double, nodes);
    double *x = SMC_CLONE(&n->arena, n->model->origin, variables);
    if (!cost || !x) {
        return SMC_NO_MEMORY;
    }
    for (size_t side = 0; side < 2 * variables; side++) {
        size_t j = side < variables ? side : side - variables;
        if (!isfinite(n->box[side])) {
            double unit = n->model->unit[j];
            smc_convex_problem problem = {cost, n->box, n->box + variables, 1e-6, .slack = 1e-4};
            smc_convex_result result;
            cost[j] = (side < variables ? 1 : -1) / unit;
            SMC_TRY(smc_convex_solve(solver, &problem, x, &result));
            double margin = 1e-3 * (1 + fabs(x[j] - n->model->origin[j]) / unit);
            if (!isfinite(result.bound) || margin > 1e-3 * FARTHEST) {
                return SMC_NUMERICAL;
            }
            n->box[side] = (result.bound - margin) / cost[j];
            cost[j] = 0;
        }
    }
    return SMC_OK;
}

static smc_status settle_by_programs(tightening *n, double level, const smc_control *control) {
    smc_model *frame = smc_general_model(n->model->variables, control->budget);
    smc_convex *solver = NULL;
    smc_status status = frame ? smc_model_copy_frame(frame, n->model) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = write_level_set(n, level, frame);
    }
    if (status == SMC_OK) {
        bool polyhedral = smc_tape_is_polyhedral(&frame->tape);
        status = smc_convex_open(frame, polyhedral ? SMC_CONVEX_SIMPLEX : SMC_CONVEX_INTERIOR_POINT,
                                 control, &solver);
    }
    if (status == SMC_OK) {
        status = solve_for_sides(n, solver, smc_tape_nodes(&frame->tape));
    }
    smc_convex_close(solver);
    smc_model_destroy(frame);
    return status == SMC_STOPPED || status == SMC_NO_MEMORY ? status : SMC_OK;
}

static smc_status tighten(tightening *n, double level, const smc_control *control) {
    size_t variables = n->model->variables;
    SMC_TRY(smc_ranges_open(&n->model->tape, control->budget, &n->ranges));
    for (size_t j = 0; j < variables; j++) {
        n->implied[j] = anything;
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        propagate(n, level);
    }
    size_t missing = 0;
    for (size_t side = 0; side < 2 * variables; side++) {
        missing += isfinite(n->box[side]) ? 0 : 1;
    }
    return missing > 0 && missing <= MOST_PROGRAMS ? settle_by_programs(n, level, control) : SMC_OK;
}

smc_status smc_tighten_bounds(const smc_model *model, double level, const smc_control *control,
                              double *box) {
    tightening n = {.arena = {.budget = control->budget}, .model = model, .box = box};
    n.implied = SMC_NEW(&n.arena, smc_range, model->variables);
    n.hull = SMC_NEW(&n.arena, smc_range, model->variables);
    n.votes = SMC_NEW(&n.arena, size_t, model->variables);
    n.voted = SMC_NEW(&n.arena, size_t, model->variables);
    n.touched = SMC_NEW(&n.arena, size_t, model->variables);
    smc_status status = n.arena.failed ? SMC_NO_MEMORY : tighten(&n, level, control);
    smc_ranges_close(n.ranges);
    smc_arena_release(&n.arena);
    return status;
}
