/* Runs generators, and foresees those that would not fit before they have cost much. */
#include "api/formula/evaluate.h"

#include <math.h>

typedef struct loop {
    fm_node *body;
    fm_visitor *visit;
    void *context;
} loop;

/* What a clause runs over: a range, which is never written out, or the rows of an array. */
typedef struct sequence {
    fm_range range;
    fm_value array; /* a scalar for a range */
} sequence;

fm_range fm_range_between(int64_t start, int64_t stop, int64_t step) {
    int64_t distance = step > 0 ? stop - start : start - stop;
    int64_t count = distance > 0 ? (distance - 1) / (step > 0 ? step : -step) + 1 : 0;
    return (fm_range){start, step, (size_t)count};
}

bool fm_evaluate_range(fm_compiler *c, fm_node *call, fm_range *range) {
    int64_t ends[3] = {0, 0, 1};
    int64_t *end = call->children == 1 ? &ends[1] : &ends[0];
    for (fm_node *argument = call->child; argument; argument = argument->next) {
        if (!fm_evaluate_whole(c, argument, "an argument of range", end++)) {
            return false;
        }
    }
    if (ends[2] == 0) {
        return fm_refuse(c, FM_VALUE, call->span, "has a step of zero.");
    }
    *range = fm_range_between(ends[0], ends[1], ends[2]);
    return true;
}

static bool open_sequence(fm_compiler *c, fm_node *node, sequence *items) {
    if (node->kind == FM_CALL && fm_spells(node->name, "range")) {
        *fm_scalar(&items->array) = FM_CONSTANT(0);
        return fm_resolve_call(c, node) && fm_evaluate_range(c, node, &items->range);
    }
    if (!fm_evaluate(c, node, &items->array)) {
        return false;
    }
    items->range = (fm_range){0, 1, items->array.shape.size[0]};
    return items->array.shape.rank > 0 ||
           fm_refuse(c, FM_SHAPE, node->span,
                     "is a scalar. A loop runs over range(n) or an array.");
}

static void read_item(const sequence *items, size_t index, fm_value *item) {
    *item = items->array;
    if (item->shape.rank > 0) {
        fm_pick(item, 0, index);
    } else {
        item->scalar.constant = (double)(items->range.start + (int64_t)index * items->range.step);
    }
}

/* The least that further rounds of a steady loop will cost: they stay as dear as the last one,
 * or go on getting cheaper at the same rate. */
static double steady_remainder(double before, double last, size_t rounds) {
    double fall = fmax(before - last, 0);
    double count = fall > 0 ? fmin((double)rounds, floor(last / fall)) : (double)rounds;
    return count * (last - fall * (count + 1) / 2);
}

static bool run_clause(fm_compiler *c, const loop *run, const fm_node *clause) {
    if (!clause) {
        return run->visit(c, run->body, run->context);
    }
    sequence items;
    if (!open_sequence(c, clause->child, &items) || !fm_afford(c, 2 * (double)items.range.count)) {
        return false;
    }
    size_t count = items.range.count;
    fm_binding binding = {.name = clause->name, .outer = c->bindings};
    fm_region mark = *c->scratch;
    double repeats = c->repeats;
    size_t last = 0;
    bool ok = true;
    c->bindings = &binding;
    for (size_t i = 0; ok && i < count; i++) {
        size_t start = c->work;
        size_t before = last;
        c->repeats = clause->pace != FM_UNIFORM ? repeats : i == 0 ? repeats * (double)count : 0;
        read_item(&items, i, &binding.value);
        ok = run_clause(c, run, clause->next);
        fm_rewind(c->scratch, &mark);
        last = c->work - start;
        if (ok && clause->pace == FM_STEADY && i > 0) {
            ok = fm_afford(c, steady_remainder((double)before, (double)last, count - 1 - i));
        }
    }
    c->bindings = binding.outer;
    c->repeats = repeats;
    return ok;
}

bool fm_loop(fm_compiler *c, fm_node *generator, fm_visitor *visit, void *context) {
    const fm_node *outermost = c->loop;
    fm_region *callers = c->scratch;
    c->loop = outermost ? outermost : generator;
    c->scratch = &c->regions[callers == &c->regions[0]];
    fm_region mark = *c->scratch;
    bool ok = run_clause(c, &(loop){generator->child, visit, context}, generator->child->next);
    fm_rewind(c->scratch, &mark);
    c->scratch = callers;
    c->loop = outermost;
    return ok;
}
