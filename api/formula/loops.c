/* Runs generators, and foresees those that would not fit before they have cost much. */
#include "api/formula/evaluate.h"

#include <math.h>

typedef struct visitor {
    fm_node *body;
    fm_visitor *visit;
    void *context;
} visitor;

static bool run_from(fm_compiler *c, const visitor *run, const fm_node *clause);

/* Sets a loop variable, or each of a tuple of them, to an item of the sequence. */
static bool assign(fm_compiler *c, const fm_node *target, const fm_value *sequence, size_t place) {
    if (target->kind == FM_NAME) {
        return fm_item(c, sequence, place, &target->binding->value);
    }
    fm_value item;
    if (!fm_charge(c, target->children) || !fm_item(c, sequence, place, &item)) {
        return false;
    }
    size_t length = item.shape.rank > 0 ? item.shape.size[0] : 1;
    if (item.shape.rank == 0 || length != target->children) {
        return fm_refuse(c, FM_SHAPE, target->span,
                         "unpacks into %zu names, but an item has %zu value%s. Pair sequences with "
                         "zip(a, b) or enumerate(a).",
                         target->children, length, length == 1 ? "" : "s");
    }
    size_t k = 0;
    for (const fm_node *part = target->child; part; part = part->next) {
        if (!assign(c, part, &item, k++)) {
            return false;
        }
    }
    return true;
}

/* The least that further rounds of a steady loop will cost: they stay as dear as the last one,
 * or go on getting cheaper at the same rate. */
static double steady_remainder(double before, double last, size_t rounds) {
    double fall = fmax(before - last, 0);
    double count = fall > 0 ? fmin((double)rounds, floor(last / fall)) : (double)rounds;
    return count * (last - fall * (count + 1) / 2);
}

static bool run_rounds(fm_compiler *c, const visitor *run, const fm_node *clause,
                       const fm_value *items) {
    fm_loop *loop = clause->loop;
    const fm_binding *outer = c->bindings;
    fm_region mark = *c->scratch;
    double repeats = c->repeats;
    size_t count = items->shape.size[0];
    size_t last = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        size_t start = c->work - c->shared_work;
        size_t before = last;
        c->repeats = loop->pace != FM_UNIFORM ? repeats : i == 0 ? repeats * (double)count : 0;
        loop->repeats = c->repeats;
        loop->round++;
        ok = fm_charge(c, 1) && assign(c, clause->child, items, i);
        c->bindings = loop->bindings;
        ok = ok && run_from(c, run, clause->next);
        c->bindings = outer;
        fm_rewind(c->scratch, &mark);
        last = c->work - c->shared_work - start;
        if (ok && loop->pace == FM_STEADY && i > 0) {
            ok = fm_afford(c, steady_remainder((double)before, (double)last, count - 1 - i));
        }
    }
    c->repeats = repeats;
    return ok;
}

static bool run_from(fm_compiler *c, const visitor *run, const fm_node *clause) {
    if (!clause) {
        return run->visit(c, run->body, run->context);
    }
    if (clause->kind == FM_FILTER) {
        bool holds = false;
        return fm_evaluate_condition(c, clause->child, &holds) &&
               (!holds || run_from(c, run, clause->next));
    }
    fm_node *sequence = clause->child->next;
    fm_value items;
    return fm_evaluate_object(c, sequence, &items) && fm_check_iterable(c, sequence, &items) &&
           fm_afford(c, 2 * (double)items.shape.size[0]) && run_rounds(c, run, clause, &items);
}

bool fm_generate(fm_compiler *c, fm_node *generator, fm_visitor *visit, void *context) {
    const fm_node *outermost = c->loop;
    fm_region *callers = c->scratch;
    c->loop = outermost ? outermost : generator;
    c->scratch = &c->regions[callers == &c->regions[0]];
    fm_region mark = *c->scratch;
    bool ok = run_from(c, &(visitor){generator->child, visit, context}, generator->child->next);
    fm_rewind(c->scratch, &mark);
    c->scratch = callers;
    c->loop = outermost;
    return ok;
}
