/* Loop-invariant code motion: finds the parts of a loop's body that its rounds can share. */
#include "api/formula/scope.h"

/* Whether the node costs more than its memo, and is not read piecemeal by its parent. */
static bool is_computed(const fm_node *node) {
    static const bool computed[FM_NODE_KINDS] = {
        [FM_NEGATION] = true,   [FM_INVERSION] = true, [FM_SUM] = true,   [FM_PRODUCT] = true,
        [FM_COMPARISON] = true, [FM_MASKING] = true,   [FM_POWER] = true, [FM_CALL] = true,
        [FM_SUBSCRIPT] = true,  [FM_LIST] = true,      [FM_TUPLE] = true, [FM_COMPREHENSION] = true,
    };
    return computed[node->kind];
}

/* A min is a term each time that it is evaluated, so it is never shared. Of what an outer loop
 * changes, only numbers are remembered, and only a call can be slow to give one. */
static bool is_shared(const fm_node *node, const fm_loop *innermost) {
    if (!innermost || node->may_choose || !is_computed(node)) {
        return false;
    }
    return !node->anchor || (node->anchor->depth < innermost->depth && node->kind == FM_CALL &&
                             !node->has_variables);
}

/* `innermost` is the loop in each round of which the node would be evaluated, or NULL. */
static bool hoist(fm_compiler *c, fm_node *node, const fm_loop *innermost) {
    if (is_shared(node, innermost)) {
        node->memo = FM_NEW(&c->kept, fm_memo, 1);
        if (!node->memo) {
            return false;
        }
        node->memo->filled = false;
        innermost = node->anchor;
    }
    bool generator = node->kind == FM_GENERATOR || node->kind == FM_COMPREHENSION;
    fm_node *first = generator || node->kind == FM_CLAUSE ? node->child->next : node->child;
    for (fm_node *child = first; child; child = child->next) {
        if (!hoist(c, child, innermost)) {
            return false;
        }
        innermost = child->kind == FM_CLAUSE ? child->loop : innermost;
    }
    return !generator || hoist(c, node->child, innermost);
}

bool fm_hoist(fm_compiler *c, fm_node *tree) {
    return hoist(c, tree, NULL);
}
