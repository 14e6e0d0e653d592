/* Interval arithmetic on a tape. */
#include "engine/model/ranges.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"

#include <math.h>

smc_status smc_ranges_open(const smc_tape *tape, smc_budget *budget, smc_ranges **ranges) {
    *ranges = NULL;
    smc_ranges *r = SMC_NEW_OBJECT(budget, smc_ranges);
    if (!r) {
        return SMC_NO_MEMORY;
    }
    size_t nodes = smc_tape_nodes(tape);
    r->tape = tape;
    r->of_node = SMC_NEW(&r->arena, smc_range, nodes);
    r->center = SMC_NEW(&r->arena, double, nodes);
    r->size = SMC_NEW(&r->arena, double, nodes);
    r->error = SMC_NEW(&r->arena, double, nodes);
    r->coefficient = SMC_NEW(&r->arena, double, nodes);
    r->members = SMC_NEW(&r->arena, smc_index, nodes);
    r->is_member = SMC_NEW(&r->arena, bool, nodes);
    if (r->arena.failed) {
        smc_ranges_close(r);
        return SMC_NO_MEMORY;
    }
    *ranges = r;
    return SMC_OK;
}

void smc_ranges_close(smc_ranges *ranges) {
    if (ranges) {
        smc_arena_release(&ranges->arena);
    }
}

smc_range smc_form_range(const smc_ranges *ranges, smc_index form) {
    const smc_form *f = &ranges->tape->forms[form];
    const smc_entry *entries = ranges->tape->entries + f->first;
    smc_range sum = {f->constant, f->constant};
    smc_range size = {fabs(f->constant), fabs(f->constant)};
    for (size_t e = 0; e < f->count; e++) {
        smc_range node = ranges->of_node[entries[e].node];
        double coefficient = entries[e].coefficient;
        double low = coefficient * (coefficient > 0 ? node.low : node.high);
        double high = coefficient * (coefficient > 0 ? node.high : node.low);
        sum = (smc_range){sum.low + low, sum.high + high};
        size = (smc_range){size.low + fabs(low), size.high + fabs(high)};
    }
    /* An overflow can leave NaN, which says nothing. */
    return (smc_range){
        smc_max(sum.low - smc_rounding_error(size.low, 2 * (size_t)f->count), -INFINITY),
        smc_min(sum.high + smc_rounding_error(size.high, 2 * (size_t)f->count), INFINITY)};
}

double smc_form_doubt(const smc_ranges *ranges, smc_index form) {
    return 8 * smc_form_error(ranges->tape, form, ranges->size, ranges->error);
}

static smc_range magnitude(smc_range r) {
    return (smc_range){fmax(0, fmax(r.low, -r.high)), fmax(-r.low, r.high)};
}

/* Every atom rises with its arguments or with their magnitudes, so both ends fold alike. */
static smc_range atom_range(const smc_ranges *ranges, const smc_atom *atom) {
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    smc_range range = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < atom->count; i++) {
        smc_range r = smc_form_range(ranges, ranges->tape->arguments[atom->first + i]);
        r = rule->is.even ? magnitude(r) : r;
        range = (smc_range){rule->fold(range.low, r.low, atom->parameter),
                            rule->fold(range.high, r.high, atom->parameter)};
    }
    return (smc_range){smc_min(range.low - smc_atom_error(rule, range.low, atom->count), DBL_MAX),
                       range.high + smc_atom_error(rule, range.high, atom->count)};
}

void smc_ranges_set_box(smc_ranges *ranges, const double *lower, const double *upper) {
    const smc_tape *tape = ranges->tape;
    for (size_t j = 0; j < tape->variables; j++) {
        double middle = lower[j] / 2 + upper[j] / 2;
        ranges->of_node[j] = (smc_range){lower[j], upper[j]};
        ranges->center[j] = isfinite(middle) ? middle : smc_clamp(0, lower[j], upper[j]);
    }
    smc_tape_evaluate(tape, ranges->center);
    for (size_t a = 0; a < tape->atom_count; a++) {
        ranges->of_node[tape->variables + a] = atom_range(ranges, &tape->atoms[a]);
    }
    for (size_t node = 0; node < smc_tape_nodes(tape); node++) {
        ranges->size[node] = magnitude(ranges->of_node[node]).high;
    }
    smc_tape_errors(tape, ranges->size, ranges->error);
}
