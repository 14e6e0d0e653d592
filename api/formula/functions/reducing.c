/* Functions that reduce an array to a scalar, or reduce it along some of its axes. */
#include "api/formula/functions/function.h"

/* Reductions of any number of forms to one. */

static bool some(fm_compiler *c, const fm_node *at, size_t count) {
    return count > 0 || fm_refuse(c, FM_SHAPE, at->span, "is empty. Expected at least one item.");
}

static bool total(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                  fm_form *out) {
    return fm_combine(c, at, forms, NULL, count, out);
}

static bool mean(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                 fm_form *out) {
    return some(c, at, count) && total(c, at, forms, count, out) &&
           fm_divide(c, at, *out, (double)count, out);
}

bool fm_least(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count, fm_form *out) {
    return some(c, at, count) && fm_reduce(c, at, FM_ATOM_MIN, forms, count, out);
}

bool fm_greatest(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                 fm_form *out) {
    return some(c, at, count) && fm_reduce(c, at, SMC_ATOM_MAX, forms, count, out);
}

bool fm_norm(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count, fm_form *out) {
    return count ? fm_reduce(c, at, SMC_ATOM_NORM2, forms, count, out) : fm_number(c, at, 0, out);
}

static bool squares(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                    fm_form *out) {
    return count ? fm_reduce(c, at, SMC_ATOM_SQUARE, forms, count, out) : fm_number(c, at, 0, out);
}

static bool variance(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                     fm_form *out) {
    fm_form *deviations = FM_NEW(c->scratch, fm_form, count);
    fm_form center;
    int64_t lost = 0;
    bool ok = deviations && fm_read_whole(c, at->arguments[3], "ddof", &lost) &&
              mean(c, at, forms, count, &center);
    for (size_t i = 0; ok && i < count; i++) {
        ok = fm_combine(c, at, (fm_form[]){forms[i], center}, (double[]){1, -1}, 2, &deviations[i]);
    }
    return ok && squares(c, at, deviations, count, out) &&
           fm_divide(c, at, *out, fmax((double)count - (double)lost, 0), out);
}

static bool deviation(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                      fm_form *out) {
    return variance(c, at, forms, count, out) && fm_root(c, at, *out, out);
}

static bool median(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                   fm_form *out) {
    const fm_form *sorted = some(c, at, count) ? fm_sort(c, at, forms, count) : NULL;
    return sorted && mean(c, at, sorted + (count - 1) / 2, 2 - count % 2, out);
}

static bool count_nonzero(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                          fm_form *out) {
    *out = FM_CONSTANT(0);
    for (size_t i = 0; i < count; i++) {
        out->constant += forms[i].constant != 0;
    }
    return fm_check_constant(c, at, forms, count);
}

static bool any(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                fm_form *out) {
    return count_nonzero(c, at, forms, count, out) && fm_number(c, at, out->constant > 0, out);
}

static bool all(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                fm_form *out) {
    return count_nonzero(c, at, forms, count, out) &&
           fm_number(c, at, out->constant == (double)count, out);
}

/* Along axes. */

typedef struct axes {
    unsigned chosen; /* a bit for each */
    size_t count;
    bool kept; /* as axes of size 1 */
} axes;

static axes all_axes(size_t rank) {
    return (axes){(1U << rank) - 1, rank, false};
}

static bool read_axes(fm_compiler *c, const fm_node *call, fm_node *const *nodes, size_t rank,
                      axes *read) {
    fm_wholes given = {0};
    *read = nodes[0] ? (axes){0} : all_axes(rank);
    bool ok = fm_read_wholes(c, nodes[0], "an axis", &given);
    for (size_t k = 0; ok && k < given.count; k++) {
        size_t axis = 0;
        ok = fm_to_axis(c, call, given.whole[k], rank, &axis) &&
             (!(read->chosen >> axis & 1) ||
              fm_refuse(c, FM_SHAPE, call->span, "has axis %zu twice.", axis));
        read->chosen |= ok ? 1U << axis : 0;
        read->count++;
    }
    return ok && fm_read_flag(c, nodes[1], &read->kept);
}

/* Moves the chosen axes to the end, and gives the shape of the result and the size of a group. */
static fm_shape group_last(fm_value *array, axes along, size_t *group) {
    fm_shape shape = FM_SCALAR_SHAPE;
    size_t rank = array->shape.rank;
    *group = 1;
    for (size_t axis = 0, place = 0; axis < rank; axis++) {
        if (along.chosen >> axis & 1) {
            *group *= array->shape.size[place];
            fm_move_axis(array, place, rank - 1);
            shape.rank += along.kept;
        } else {
            shape.size[shape.rank++] = array->shape.size[place++];
        }
    }
    return shape;
}

static bool reduce_along(fm_compiler *c, const fm_node *call, fm_reduction *reduce, axes along,
                         fm_value *value) {
    fm_value array = *value;
    size_t group = 1;
    fm_shape shape = group_last(&array, along, &group);
    const fm_form *forms = fm_elements(c, &array);
    fm_form *results = forms ? fm_new_value(c, shape, value) : NULL;
    for (size_t i = 0; results && i < fm_count(shape); i++) {
        if (!reduce(c, call, forms + i * group, group, &results[i])) {
            return false;
        }
    }
    bool extreme = reduce == fm_least || reduce == fm_greatest;
    value->marks = reduce == any || reduce == all ? FM_BOOLEAN
                   : extreme                      ? array.marks & FM_BOOLEAN
                                                  : 0;
    return results != NULL;
}

static bool map(fm_compiler *c, const fm_node *call, fm_operation *operation, fm_value *array) {
    fm_value operands[2];
    operands[0] = *array;
    *fm_scalar(&operands[1]) = FM_CONSTANT(0);
    return fm_map(c, call, operation, operands, array);
}

/* The ways to call. */

/* A generator counts as the vector of all its items' elements. */
static bool read_array(fm_compiler *c, const fm_node *call, fm_value *array) {
    fm_node *node = call->arguments[0];
    fm_pile pile;
    if (node->kind != FM_GENERATOR) {
        return fm_evaluate(c, node, array);
    }
    if (!fm_gather(c, node, &pile)) {
        return false;
    }
    if (pile.item.rank > 0 && (call->dialect != FM_BARE || call->children > 1)) {
        return fm_refuse(c, FM_SHAPE, call->span,
                         "has a generator of arrays. Put it in square brackets, and give an axis "
                         "unless all elements are meant.");
    }
    pile.items = pile.count;
    pile.item = FM_SCALAR_SHAPE;
    return fm_pile_stack(c, &pile, array);
}

/* minimum.reduce goes along the first axis unless told otherwise, and so does CVXPY's sum of a
 * list. */
static bool reduces_items(const fm_node *call) {
    fm_node_kind kind = call->arguments[0]->kind;
    return call->children == 1 &&
           (call->function->variant || (call->dialect == FM_CVXPY && fm_spells(call->name, "sum") &&
                                        (kind == FM_LIST || kind == FM_COMPREHENSION)));
}

/* The r of sum(r**2) or sum(square(r)), if it holds no min; else NULL. */
static fm_node *squared_summand(const fm_node *call) {
    const fm_node *node = call->arguments[0];
    bool power = node->kind == FM_POWER && node->child->next->kind == FM_NUMBER &&
                 node->child->next->number == 2;
    bool named = node->function && node->children == 1 && node->child->kind != FM_KEYWORD &&
                 fm_spells(node->name, "square");
    return (power || named) && !node->may_choose && !node->memo ? node->child : NULL;
}

static bool call_reduction(fm_compiler *c, fm_node *call, fm_value *value) {
    const fm_function *function = call->function;
    axes along;
    if (!read_array(c, call, value) ||
        !read_axes(c, call, call->arguments + 1, value->shape.rank, &along) ||
        (function->operation && !map(c, call, function->operation, value))) {
        return false;
    }
    if (value->shape.rank > 1 && reduces_items(call)) {
        along = all_axes(1);
    }
    return reduce_along(c, call, function->reduce, along, value);
}

/* As sum_squares, a sum of squares is one atom, which takes a quarter of the room. */
static bool call_sum(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_node *base = squared_summand(call);
    axes along;
    if (!base) {
        return call_reduction(c, call, value);
    }
    return fm_evaluate(c, base, value) &&
           read_axes(c, call, call->arguments + 1, value->shape.rank, &along) &&
           reduce_along(c, call, squares, along, value);
}

/* Python's own min(a, b, ...). */
static bool call_on_scalars(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value *items = fm_evaluate_children(c, call, fm_evaluate);
    fm_form *forms = FM_NEW(c->scratch, fm_form, call->children);
    for (size_t k = 0; items && forms && k < call->children; k++) {
        if (items[k].shape.rank > 0) {
            return fm_refuse(c, FM_SHAPE, call->span,
                             "has %s among its arguments. Expected scalars. To work elementwise, "
                             "write %simum(a, b); along an axis, %s(a, axis=1).",
                             fm_describe(items[k].shape).text, call->function->name,
                             call->function->name);
        }
        forms[k] = items[k].scalar;
    }
    return items && forms &&
           call->function->reduce(c, call, forms, call->children, fm_scalar(value));
}

static bool call_average(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    axes along;
    if (!read_array(c, call, value) ||
        !read_axes(c, call, (fm_node *[]){call->arguments[1], NULL}, value->shape.rank, &along)) {
        return false;
    }
    if (!call->arguments[2]) {
        return reduce_along(c, call, mean, along, value);
    }
    operands[0] = *value;
    if (!fm_evaluate(c, call->arguments[2], &operands[1])) {
        return false;
    }
    for (size_t axis = 0; operands[1].shape.rank < value->shape.rank && along.count == 1 &&
                          operands[1].shape.rank > 0;
         axis++) {
        if (!(along.chosen >> axis & 1)) {
            fm_insert_axis(&operands[1], axis);
        }
    }
    if (!fm_map(c, call, fm_multiply, operands, value) ||
        !reduce_along(c, call, total, along, value) ||
        !reduce_along(c, call, total, along, &operands[1])) {
        return false;
    }
    operands[0] = *value;
    return fm_operate(c, call, '/', operands, value);
}

/* Norms. */

typedef enum order {
    ONE,
    TWO,
    INFINITE,
    FROBENIUS
} order;

static bool read_order(fm_compiler *c, const fm_node *call, order *read) {
    fm_node *node = call->arguments[1];
    double number = 2;
    if (fm_says(node, "inf|Inf|fro") || (!node && call->dialect != FM_CVXPY) ||
        (node && node->kind == FM_CALL && fm_spells(node->name, "float") &&
         fm_says(node->child, "inf"))) {
        *read = !node || fm_says(node, "fro") ? FROBENIUS : INFINITE;
        return true;
    }
    if (node && node->kind != FM_TEXT && !fm_evaluate_number(c, node, "an order", &number)) {
        return false;
    }
    *read = number == 1 ? ONE : TWO;
    return ((number == 1 || number == 2) && !(node && node->kind == FM_TEXT)) ||
           fm_refuse(c, FM_CONVEXITY, call->span,
                     "is not a supported norm: the orders are 1, 2, inf and \"fro\". To count the "
                     "elements that are not zero, write sum(minimum(abs(x)/small, 1)).");
}

static bool vector_norm(fm_compiler *c, const fm_node *call, order p, axes along, fm_value *value) {
    if (p == TWO || p == FROBENIUS) {
        return reduce_along(c, call, fm_norm, along, value);
    }
    return map(c, call, fm_abs, value) &&
           reduce_along(c, call, p == ONE ? total : fm_greatest, along, value);
}

/* The norm that the vector norm induces: the largest sum of a column for 1, of a row for inf. */
static bool matrix_norm(fm_compiler *c, const fm_node *call, order p, axes along, fm_value *value) {
    fm_shape shape = value->shape;
    if (shape.rank == 2 && p == TWO && smc_min_size(shape.size[0], shape.size[1]) == 1) {
        return vector_norm(c, call, p, along, value);
    }
    if (shape.rank != 2 || p == TWO || call->arguments[2]) {
        return fm_refuse(c, FM_CONVEXITY, call->span,
                         "is the spectral norm or another norm of matrices that is not supported. "
                         "Write norm(a, \"fro\") for all elements, or give one axis.");
    }
    return vector_norm(c, call, ONE, (axes){p == ONE ? 1 : 2, 1, true}, value) &&
           reduce_along(c, call, fm_greatest, along, value);
}

static bool call_norm(fm_compiler *c, fm_node *call, fm_value *value) {
    order p = TWO;
    axes along;
    if (!read_array(c, call, value) || !read_order(c, call, &p) ||
        !read_axes(c, call, call->arguments + 2, value->shape.rank, &along)) {
        return false;
    }
    bool of_vectors = along.count <= 1 || p == FROBENIUS || call->function->variant;
    return (of_vectors ? vector_norm : matrix_norm)(c, call, p, along, value);
}

/* To CVXPY, norm2 of a matrix is its spectral norm. */
static bool call_norm2(fm_compiler *c, fm_node *call, fm_value *value) {
    axes along;
    return read_array(c, call, value) &&
           read_axes(c, call, call->arguments + 1, value->shape.rank, &along) &&
           (along.count <= 1 ? vector_norm : matrix_norm)(c, call, TWO, along, value);
}

/* CVXPY's total variation. At a pixel, the differences across and down count by their length. */
static bool call_tv(fm_compiler *c, fm_node *call, fm_value *value) {
    if (!fm_evaluate(c, call->arguments[0], value)) {
        return false;
    }
    size_t rank = value->shape.rank;
    fm_pile steps = {.region = c->scratch, .at = call};
    bool ok = rank == 1 || rank == 2 ||
              fm_refuse(c, FM_SHAPE, call->span, "has %s. Expected a vector or a matrix.",
                        fm_describe(value->shape).text);
    for (size_t axis = 0; ok && axis < rank; axis++) {
        fm_value step = *value;
        if (rank == 2) {
            fm_narrow(&step, 1 - axis,
                      fm_range_between(0, (int64_t)step.shape.size[1 - axis] - 1, 1));
        }
        ok = fm_difference(c, call, &step, axis) && fm_pile_add(c, &steps, &step);
    }
    return ok && fm_pile_stack(c, &steps, value) &&
           reduce_along(c, call, fm_norm, all_axes(1), value) &&
           reduce_along(c, call, total, all_axes(rank), value);
}

#define ALONG "a, axis=None, keepdims=False"
#define NORM "a, ord|p=None, axis=None, keepdims=False"
#define CHOOSING (FM_ANYWHERE | FM_CHOOSES)

const fm_function fm_reducing_functions[] = {
    {"sum", ALONG, FM_ALSO_METHOD, call_sum, .reduce = total},
    {"mean", ALONG, FM_ALSO_METHOD, call_reduction, .reduce = mean},
    {"min", "a, b, ...", FM_BARE | FM_SEVERAL | FM_CHOOSES, call_on_scalars, .reduce = fm_least},
    {"max", "a, b, ...", FM_BARE | FM_SEVERAL | FM_CHOOSES, call_on_scalars, .reduce = fm_greatest},
    {"min|amin", ALONG, CHOOSING | FM_METHOD, call_reduction, .reduce = fm_least},
    {"max|amax", ALONG, CHOOSING | FM_METHOD, call_reduction, .reduce = fm_greatest},
    {"minimum.reduce", "a, axis=0", CHOOSING, call_reduction, .reduce = fm_least, .variant = 1},
    {"maximum.reduce", "a, axis=0", CHOOSING, call_reduction, .reduce = fm_greatest, .variant = 1},
    {"sum_squares", ALONG, FM_ANYWHERE, call_reduction, .reduce = squares},
    {"log_sum_exp|logsumexp", ALONG, FM_ANYWHERE, call_reduction, .reduce = fm_log_sum_exp},
    {"norm", NORM, CHOOSING, .call = call_norm},
    {"pnorm|vector_norm", NORM, CHOOSING, call_norm, .variant = 1},
    {"norm1", ALONG, CHOOSING, call_reduction, .operation = fm_abs, .reduce = total},
    {"norm2", ALONG, FM_CVXPY | FM_CHOOSES, .call = call_norm2},
    {"norm2", ALONG, CHOOSING, call_reduction, .reduce = fm_norm},
    {"norm_inf", ALONG, CHOOSING, call_reduction, .operation = fm_abs, .reduce = fm_greatest},
    {"tv", "a", CHOOSING, .call = call_tv},
    {"average", "a, axis=None, weights=None", FM_ANYWHERE, .call = call_average},
    /* CVXPY's var takes ddof second. */
    {"var", ALONG ", ddof=0", FM_BARE | FM_NUMPY | FM_METHOD, call_reduction, .reduce = variance},
    {"std", ALONG ", ddof=0", FM_ALSO_METHOD, call_reduction, .reduce = deviation},
    {"median", ALONG, FM_ALSO_METHOD, call_reduction, .reduce = median},
    {"count_nonzero", ALONG, FM_ANYWHERE, call_reduction, .reduce = count_nonzero},
    {"any", ALONG, FM_ALSO_METHOD, call_reduction, .reduce = any},
    {"all", ALONG, FM_ALSO_METHOD, call_reduction, .reduce = all},
    {0},
};
