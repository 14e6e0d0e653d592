/* Dispatches on the kind of node, and evaluates the simple kinds. */
#include "api/formula/evaluate.h"

#include <math.h>

static bool evaluate_number(fm_compiler *c, fm_node *node, fm_value *value) {
    (void)c;
    *fm_scalar(value) = FM_CONSTANT(node->number);
    return true;
}

static bool evaluate_name(fm_compiler *c, fm_node *node, fm_value *value) {
    const fm_value *found = fm_look_up(c, node);
    if (found) {
        *value = *found;
    }
    return found != NULL;
}

static bool add_item(fm_compiler *c, fm_node *node, void *pile) {
    fm_value item;
    return fm_evaluate(c, node, &item) && fm_pile_add(c, pile, &item);
}

bool fm_gather(fm_compiler *c, fm_node *node, fm_pile *pile) {
    *pile = (fm_pile){.region = c->scratch, .at = node, .item = FM_SCALAR_SHAPE};
    if (node->kind == FM_GENERATOR || node->kind == FM_COMPREHENSION) {
        return fm_loop(c, node, add_item, pile);
    }
    for (fm_node *item = node->child; item; item = item->next) {
        if (!add_item(c, item, pile)) {
            return false;
        }
    }
    return true;
}

static bool evaluate_list(fm_compiler *c, fm_node *node, fm_value *value) {
    static const fm_form nothing[1];
    fm_pile pile;
    if (!fm_gather(c, node, &pile)) {
        return false;
    }
    if (pile.item.rank == 2) {
        return fm_refuse(c, FM_SHAPE, node->span,
                         "is a list of matrices. Expected scalars or vectors as its items.");
    }
    formula_shape shape = {pile.item.rank + 1, {pile.items, pile.item.size[0]}};
    fm_view(value, shape, pile.forms ? pile.forms : nothing, NULL);
    value->python_list = node->kind == FM_COMPREHENSION;
    return true;
}

static bool misplaced(fm_compiler *c, fm_node *node, fm_value *value) {
    (void)value;
    return fm_refuse(c, FM_SYNTAX, node->span, "%s",
                     node->kind == FM_COMPARISON
                         ? "is a comparison, which can only be a whole entry of subject_to."
                         : "is a generator, which must be the one argument of sum, mean, min or "
                           "max. In square brackets it makes an array.");
}

bool fm_evaluate(fm_compiler *c, fm_node *node, fm_value *value) {
    /* Slices, their parts and clauses are read by their parents. */
    static fm_evaluator *const evaluators[FM_NODE_KINDS] = {
        [FM_NUMBER] = evaluate_number,
        [FM_NAME] = evaluate_name,
        [FM_NEGATION] = fm_evaluate_negation,
        [FM_SUM] = fm_evaluate_sum,
        [FM_PRODUCT] = fm_evaluate_product,
        [FM_COMPARISON] = misplaced,
        [FM_POWER] = fm_evaluate_power,
        [FM_CALL] = fm_evaluate_call,
        [FM_SUBSCRIPT] = fm_evaluate_subscript,
        [FM_LIST] = evaluate_list,
        [FM_GENERATOR] = misplaced,
        [FM_COMPREHENSION] = evaluate_list,
    };
    return fm_charge(c, 2) && evaluators[node->kind](c, node, value);
}

bool fm_evaluate_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole) {
    fm_value computed;
    double number = 0;
    /* Most indices are loop variables, which can be read where they are. */
    const fm_value *value = node->kind == FM_NAME             ? fm_look_up(c, node)
                            : fm_evaluate(c, node, &computed) ? &computed
                                                              : NULL;
    if (!value) {
        return false;
    }
    if (!fm_is_number(value, &number)) {
        return fm_refuse(c, FM_SHAPE, node->span, "is %s, but %s must be one constant number.",
                         value->shape.rank ? fm_describe(value->shape).text : "made of variables",
                         role);
    }
    *whole = (int64_t)smc_clamp(number, -0x1p53, 0x1p53);
    return (double)*whole == number ||
           fm_refuse(c, FM_VALUE, node->span, "is %.15g, but %s must be %s.", number, role,
                     fabs(number) > 0x1p53 ? "smaller: it is too large for any limit"
                                           : "a whole number. Divide with //");
}
