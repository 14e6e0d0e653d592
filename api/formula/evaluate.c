/* Dispatches on the kind of node, and evaluates the simple kinds. */
#include "api/formula/evaluate.h"

#include <math.h>
#include <string.h>

static bool evaluate_literal(fm_compiler *c, fm_node *node, fm_value *value) {
    (void)c;
    *fm_scalar(value) = FM_CONSTANT(node->number);
    return true;
}

static bool evaluate_name(fm_compiler *c, fm_node *node, fm_value *value) {
    if (!node->value) {
        return fm_unknown_name(c, node);
    }
    *value = *node->value;
    return true;
}

static bool misplaced(fm_compiler *c, fm_node *node, fm_value *value) {
    (void)value;
    return fm_refuse(c, FM_SYNTAX, node->span, "%s",
                     node->kind == FM_TEXT
                         ? "is text, but formulas compute with numbers. For a column of the "
                           "table, write col(\"name\")."
                         : "is a generator, which must be the one argument of a function such as "
                           "sum or min. In square brackets it makes an array.");
}

static bool pile_item(fm_compiler *c, fm_node *node, void *pile) {
    fm_value item;
    return fm_evaluate(c, node, &item) && fm_pile_add(c, pile, &item);
}

bool fm_gather(fm_compiler *c, fm_node *node, fm_pile *pile) {
    *pile = (fm_pile){.region = c->scratch, .at = node, .item = FM_SCALAR_SHAPE};
    if (node->kind == FM_GENERATOR || node->kind == FM_COMPREHENSION) {
        return fm_generate(c, node, pile_item, pile);
    }
    for (fm_node *item = node->child; item; item = item->next) {
        if (!pile_item(c, item, pile)) {
            return false;
        }
    }
    return true;
}

/* Straight to an array, which takes a quarter of a list's memory. */
static bool evaluate_stacked(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_pile pile;
    if (!fm_gather(c, node, &pile) || !fm_pile_stack(c, &pile, value)) {
        return false;
    }
    value->marks |= FM_PYTHON_LIST;
    return true;
}

fm_value *fm_evaluate_children(fm_compiler *c, fm_node *node, fm_evaluator *evaluate) {
    fm_value *values = FM_NEW(c->scratch, fm_value, node->children);
    fm_value *value = values;
    for (fm_node *child = node->child; values && child; child = child->next) {
        if (!evaluate(c, child, value++)) {
            return NULL;
        }
    }
    return values;
}

static bool evaluate_display(fm_compiler *c, fm_node *node, fm_value *value) {
    const fm_value *items = fm_evaluate_children(c, node, fm_evaluate_object);
    fm_type type = node->kind == FM_TUPLE ? FM_TYPE_TUPLE : FM_TYPE_LIST;
    return items && fm_make_sequence(c, node, type, items, node->children, value);
}

typedef struct growing_list {
    fm_region *region;
    fm_value *items;
    size_t count, capacity;
} growing_list;

static bool append_item(fm_compiler *c, fm_node *body, void *context) {
    growing_list *list = context;
    fm_value item;
    if (!fm_evaluate_object(c, body, &item) || !fm_charge(c, FM_KEPT)) {
        return false;
    }
    if (list->count == list->capacity) {
        list->capacity = 2 * list->count + 4;
        fm_value *items = FM_NEW(list->region, fm_value, list->capacity);
        if (!items) {
            return false;
        }
        list->items = list->items ? memcpy(items, list->items, list->count * sizeof item) : items;
    }
    list->items[list->count] = item;
    return fm_keep_value(c, list->region, &list->items[list->count++]);
}

static bool evaluate_generator(fm_compiler *c, fm_node *node, fm_value *value) {
    growing_list list = {.region = c->scratch};
    if (!fm_generate(c, node, append_item, &list) ||
        !fm_make_sequence(c, node, FM_TYPE_LIST, list.items, list.count, value)) {
        return false;
    }
    value->marks = FM_PYTHON_LIST;
    return true;
}

/* The kinds without an entry are read by their parents. */
static fm_evaluator *const evaluators[FM_NODE_KINDS] = {
    [FM_NUMBER] = evaluate_literal,
    [FM_NAME] = evaluate_name,
    [FM_TEXT] = misplaced,
    [FM_NEGATION] = fm_evaluate_negation,
    [FM_NOT] = fm_evaluate_not,
    [FM_INVERSION] = fm_evaluate_inversion,
    [FM_SUM] = fm_evaluate_sum,
    [FM_PRODUCT] = fm_evaluate_chain,
    [FM_COMPARISON] = fm_evaluate_comparison,
    [FM_LOGIC] = fm_evaluate_logic,
    [FM_MASKING] = fm_evaluate_masking,
    [FM_CONDITIONAL] = fm_evaluate_conditional,
    [FM_POWER] = fm_evaluate_power,
    [FM_CALL] = fm_evaluate_call,
    [FM_SUBSCRIPT] = fm_evaluate_subscript,
    [FM_LIST] = evaluate_display,
    [FM_TUPLE] = evaluate_display,
    [FM_GENERATOR] = evaluate_generator,
    [FM_COMPREHENSION] = evaluate_generator,
};

/* Its work is foreseen as often as the anchor's rounds. What depends on a loop is remembered only
 * if it is a number, since anything else would take lasting memory in every round. */
static bool fill_memo(fm_compiler *c, fm_node *node, fm_evaluator *evaluate, fm_value *value) {
    const fm_loop *anchor = node->anchor;
    double repeats = c->repeats;
    size_t unshared = c->work - c->shared_work;
    c->repeats = anchor ? anchor->repeats : 1;
    bool ok = evaluate(c, node, value) && (anchor || fm_keep_value(c, &c->kept, value));
    c->repeats = repeats;
    if (ok && anchor && !fm_is_number(value, &(double){0})) {
        node->memo = NULL;
    } else if (ok) {
        *node->memo = (fm_memo){true, anchor ? anchor->round : 0, *value};
        c->shared_work = anchor ? c->shared_work : c->work - unshared;
    }
    return ok;
}

SMC_INLINE bool evaluate_by(fm_compiler *c, fm_node *node, fm_evaluator *evaluate,
                            fm_value *value) {
    const fm_memo *memo = node->memo;
    if (!fm_charge(c, 2)) {
        return false;
    }
    if (!memo) {
        return evaluate(c, node, value);
    }
    if (!memo->filled || (node->anchor && memo->round != node->anchor->round)) {
        return fill_memo(c, node, evaluate, value);
    }
    *value = memo->value;
    return true;
}

bool fm_evaluate_object(fm_compiler *c, fm_node *node, fm_value *value) {
    return evaluate_by(c, node, evaluators[node->kind], value);
}

static bool evaluate_array(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_evaluator *evaluate = node->kind == FM_COMPREHENSION ? evaluate_stacked
                             : node->kind == FM_GENERATOR   ? misplaced
                                                            : evaluators[node->kind];
    return evaluate(c, node, value) &&
           (value->type == FM_TYPE_ARRAY || fm_to_array(c, node, value));
}

/* A node is always evaluated in the same one of the two ways, so one memo serves. */
bool fm_evaluate(fm_compiler *c, fm_node *node, fm_value *value) {
    return evaluate_by(c, node, evaluate_array, value);
}

static bool not_a_number(fm_compiler *c, const fm_node *at, const char *found, const char *role) {
    return fm_refuse(c, FM_SHAPE, at->span, "is %s, but %s must be one constant number.", found,
                     role);
}

bool fm_evaluate_number(fm_compiler *c, fm_node *node, const char *role, double *number) {
    fm_value value;
    if (!fm_evaluate(c, node, &value)) {
        return false;
    }
    return fm_is_number(&value, number) ||
           not_a_number(c, node,
                        value.shape.rank ? fm_describe(value.shape).text : "made of variables",
                        role);
}

bool fm_to_whole(fm_compiler *c, const fm_node *at, fm_form form, const char *role,
                 int64_t *whole) {
    if (form.count > 0) {
        return not_a_number(c, at, "made of variables", role);
    }
    *whole = (int64_t)smc_clamp(form.constant, -0x1p53, 0x1p53);
    return (double)*whole == form.constant ||
           fm_refuse(c, FM_VALUE, at->span, "is %.15g, but %s must be %s.", form.constant, role,
                     fabs(form.constant) > 0x1p53 ? "smaller: it is too large for any limit"
                                                  : "a whole number. Divide with //");
}

bool fm_evaluate_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole) {
    double number = 0;
    return fm_evaluate_number(c, node, role, &number) &&
           fm_to_whole(c, node, FM_CONSTANT(number), role, whole);
}
