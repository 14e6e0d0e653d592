/* Functions of each element, with NumPy's broadcasting. */
#include "api/formula/functions/function.h"

/* Operations on one element. A second operand that the call lacks is the function's `variant`. */

bool fm_abs(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused, fm_form *out) {
    return fm_apply(c, at, SMC_ATOM_ABS, r, unused.constant, out);
}

static bool atom(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused, fm_form *out) {
    (void)unused;
    return fm_apply(c, at, (smc_atom_kind)at->function->variant, r, 0, out);
}

/* log(r + shift), in the base whose logarithm the function's `of_number` takes. */
static bool logarithm(fm_compiler *c, const fm_node *at, fm_form r, fm_form shift, fm_form *out) {
    if (r.count == 0) {
        return fm_number(c, at, at->function->of_number(r.constant), out);
    }
    r.constant += shift.constant;
    double per_unit = at->function->of_number(2 - shift.constant) / M_LN2;
    return fm_logarithm(c, at, r, &r) && fm_multiply(c, at, r, FM_CONSTANT(per_unit), out);
}

static bool root(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused, fm_form *out) {
    (void)unused;
    return fm_root(c, at, r, out);
}

static bool greater(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *out) {
    return fm_greatest(c, at, (fm_form[]){a, b}, 2, out);
}

static bool lesser(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *out) {
    return fm_least(c, at, (fm_form[]){a, b}, 2, out);
}

static bool shortfall(fm_compiler *c, const fm_node *at, fm_form r, fm_form zero, fm_form *out) {
    return fm_multiply(c, at, r, FM_CONSTANT(-1), &r) && greater(c, at, r, zero, out);
}

/* A floor that never binds is left out, so that clip(r**2, 0, 1) is a plain capped square. */
static bool raise_to(fm_compiler *c, const fm_node *at, fm_form r, fm_form floor, fm_form *out) {
    *out = r;
    if (!fm_charge(c, r.count)) {
        return false;
    }
    return (floor.count == 0 && (fm_traits(c, r) & FM_CONVEX) &&
            fm_floor(c, r, 1) >= floor.constant) ||
           greater(c, at, r, floor, out);
}

static bool huber(fm_compiler *c, const fm_node *at, fm_form r, fm_form delta, fm_form *out) {
    if (delta.count > 0 || delta.constant < 0) {
        return fm_refuse(c, FM_CONVEXITY, at->span,
                         "is not convex: delta must be a constant that is not negative.");
    }
    return delta.constant == 0 ? fm_number(c, at, 0, out)
                               : fm_apply(c, at, SMC_ATOM_HUBER, r, delta.constant, out);
}

static bool of_constant(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused,
                        fm_form *out) {
    (void)unused;
    return fm_check_constant(c, at, &r, 1) &&
           fm_number(c, at, at->function->of_number(r.constant), out);
}

static bool truncate_to(fm_compiler *c, const fm_node *at, fm_form r, fm_form boolean,
                        fm_form *out) {
    *out = FM_CONSTANT(boolean.constant != 0 ? r.constant != 0 : trunc(r.constant));
    return fm_check_constant(c, at, &r, 1);
}

static double sign_of(double r) {
    return (r > 0) - (r < 0);
}

static double to_radians(double degrees) {
    return degrees * (M_PI / 180);
}

static double as_it_is(double r) {
    return r;
}

/* The ways to call. */

static bool read_operands(fm_compiler *c, fm_node *call, fm_value *operands) {
    *fm_scalar(&operands[1]) = FM_CONSTANT(call->function->variant);
    return fm_evaluate(c, call->arguments[0], &operands[0]) &&
           (!call->arguments[1] || fm_evaluate(c, call->arguments[1], &operands[1]));
}

static bool call_operation(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_operands(c, call, operands) &&
           fm_map(c, call, call->function->operation, operands, value);
}

static bool call_operator(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    if (!read_operands(c, call, operands)) {
        return false;
    }
    operands[0].marks &= ~(unsigned)FM_PYTHON_LIST;
    operands[1].marks &= ~(unsigned)FM_PYTHON_LIST;
    return fm_operate(c, call, call->function->variant, operands, value);
}

/* Reduces the operands' elements at each place to one. */
static bool call_across(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value *operands = fm_evaluate_children(c, call, fm_evaluate);
    fm_lockstep walk;
    fm_form *forms = operands && fm_lockstep_open(c, call, operands, call->children, &walk)
                         ? fm_new_value(c, walk.shape, value)
                         : NULL;
    for (size_t i = 0; forms && i < fm_count(walk.shape); i++) {
        if (!call->function->reduce(c, call, fm_lockstep_next(&walk), walk.count, &forms[i])) {
            return false;
        }
    }
    value->marks = call->function->traits & FM_CHOOSES ? FM_BOOLEAN : 0;
    for (size_t k = 0; forms && k < walk.count; k++) {
        value->marks &= operands[k].marks;
    }
    return forms != NULL;
}

/* None, inf and -inf are no limit. */
static bool limit(fm_compiler *c, const fm_node *call, fm_node *bound, bool upper,
                  fm_value *value) {
    fm_value operands[2] = {*value};
    if (!bound || fm_says(upper || bound->kind != FM_NEGATION ? bound : bound->child, "inf")) {
        return !bound || upper == (bound->kind != FM_NEGATION) || fm_not_finite(c, bound);
    }
    return fm_evaluate(c, bound, &operands[1]) &&
           fm_map(c, call, upper ? lesser : raise_to, operands, value);
}

static bool call_clip(fm_compiler *c, fm_node *call, fm_value *value) {
    return fm_evaluate(c, call->arguments[0], value) &&
           limit(c, call, call->arguments[1], false, value) &&
           limit(c, call, call->arguments[2], true, value);
}

static bool choose(fm_compiler *c, const fm_node *call, fm_value *operands, fm_value *value) {
    fm_lockstep walk;
    fm_form *forms =
        fm_lockstep_open(c, call, operands, 3, &walk) ? fm_new_value(c, walk.shape, value) : NULL;
    for (size_t i = 0; forms && i < fm_count(walk.shape); i++) {
        const fm_form *parts = fm_lockstep_next(&walk);
        if (!fm_check_constant(c, call, parts, 1)) {
            return false;
        }
        forms[i] = parts[parts[0].constant != 0 ? 1 : 2];
    }
    value->marks = operands[1].marks & operands[2].marks & FM_BOOLEAN;
    return forms != NULL;
}

static bool call_where(fm_compiler *c, fm_node *call, fm_value *value) {
    if (call->children != 1 && call->children != 3) {
        return fm_refuse(c, FM_SYNTAX, call->span,
                         "has %zu arguments. Expected where(condition, a, b) or where(condition).",
                         call->children);
    }
    fm_value *operands = fm_evaluate_children(c, call, fm_evaluate);
    return operands && (call->children == 1 ? fm_nonzero(c, call, operands, value)
                                            : choose(c, call, operands, value));
}

bool fm_cast(fm_compiler *c, const fm_node *call, const fm_node *dtype, fm_value *array) {
    bool boolean = fm_says(dtype, "bool|bool_");
    if (!dtype || fm_says(dtype, "float|float64|double")) {
        array->marks &= dtype ? ~(unsigned)FM_BOOLEAN : ~0U;
        return true;
    }
    if (!boolean && !fm_says(dtype, "int|int32|int64")) {
        return fm_refuse(c, FM_SYNTAX, dtype->span, "is not a type here. Use float, int or bool.");
    }
    fm_value operands[2] = {*array};
    *fm_scalar(&operands[1]) = FM_CONSTANT(boolean);
    bool ok = fm_map(c, call, truncate_to, operands, array);
    array->marks = boolean ? FM_BOOLEAN : 0;
    return ok;
}

static bool call_astype(fm_compiler *c, fm_node *call, fm_value *value) {
    return fm_evaluate(c, call->arguments[0], value) && fm_cast(c, call, call->arguments[1], value);
}

#define OPERATOR(name, token)                                                                      \
    { name, "a, b", FM_ANYWHERE, call_operator, .variant = (token) }
#define LOGARITHM(name, function, shift)                                                           \
    {                                                                                              \
        name, "r", FM_ANYWHERE, call_operation, logarithm, .of_number = (function),                \
                                                           .variant = (shift)                      \
    }
#define OF_CONSTANTS(name, function)                                                               \
    { name, "a", FM_ANYWHERE, call_operation, .operation = of_constant, .of_number = (function) }

const fm_function fm_elementwise_functions[] = {
    {"abs|absolute|fabs", "r", FM_ALSO_METHOD | FM_CHOOSES, call_operation, .operation = fm_abs},
    {"pos", "r", FM_ANYWHERE | FM_CHOOSES, call_operation, .operation = greater},
    {"neg", "r", FM_ANYWHERE | FM_CHOOSES, call_operation, .operation = shortfall},
    {"square", "r", FM_ANYWHERE, call_operation, .operation = fm_exponentiate, .variant = 2},
    {"negative", "r", FM_ANYWHERE, call_operation, .operation = fm_multiply, .variant = -1},
    {"sqrt", "r", FM_ANYWHERE, call_operation, .operation = root},
    {"logistic", "r", FM_ANYWHERE, call_operation, atom, .variant = SMC_ATOM_LOGISTIC},
    {"exp", "r", FM_ANYWHERE, call_operation, atom, .variant = SMC_ATOM_EXP},
    /* SciPy's has its arguments the other way round, and half the value. */
    {"huber", "r, delta|M=1", FM_BARE | FM_NUMPY | FM_CVXPY, call_operation, .operation = huber,
     .variant = 1},
    {"minimum|fmin", "a, b, ...", FM_ANYWHERE | FM_CHOOSES, call_across, .reduce = fm_least},
    {"maximum|fmax", "a, b, ...", FM_ANYWHERE | FM_CHOOSES, call_across, .reduce = fm_greatest},
    {"hypot", "a, b, ...", FM_ANYWHERE, call_across, .reduce = fm_norm},
    {"logaddexp", "a, b, ...", FM_ANYWHERE, call_across, .reduce = fm_log_sum_exp},
    {"clip", "a, min|a_min|lower=None, max|a_max|upper=None", FM_ALSO_METHOD | FM_CHOOSES,
     .call = call_clip},
    {"where", "condition, ...", FM_ANYWHERE | FM_SIZES, .call = call_where},
    {"astype", "a, dtype", FM_ALSO_METHOD, .call = call_astype},
    OPERATOR("add", '+'),
    OPERATOR("subtract", '-'),
    OPERATOR("multiply", '*'),
    OPERATOR("divide", '/'),
    OPERATOR("mod", '%'),
    {"power|pow", "a, b|p", FM_ANYWHERE, call_operator, .variant = FM_TOKEN_POWER},
    LOGARITHM("log", log, 0),
    LOGARITHM("log1p", log1p, 1),
    LOGARITHM("log2", log2, 0),
    LOGARITHM("log10", log10, 0),
    OF_CONSTANTS("sin", sin),
    OF_CONSTANTS("cos", cos),
    OF_CONSTANTS("tan", tan),
    OF_CONSTANTS("tanh", tanh),
    OF_CONSTANTS("floor", floor),
    OF_CONSTANTS("ceil", ceil),
    OF_CONSTANTS("round|rint", rint),
    OF_CONSTANTS("int|trunc", trunc),
    OF_CONSTANTS("radians|deg2rad", to_radians),
    OF_CONSTANTS("float|float64", as_it_is),
    OF_CONSTANTS("sign", sign_of),
    {0},
};
