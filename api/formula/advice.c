/* What to say of a name that is not known, and of a function that cannot take variables. */
#include "api/formula/functions/function.h"
#include "api/names.h"

#include <string.h>

typedef struct advice {
    const char *names, *text;
} advice;

/* Names that people try, and what to write instead. */
static const advice absent[] = {
    {"Minimize|Maximize|minimize|maximize|Problem",
     "Write only the expression, under `minimize` or `maximize`."},
    {"Variable|Parameter|Constant", "Declare it under `variables` or `data`, and use its name."},
    {"value|values|to_numpy|tolist|item", "Leave it out: a name stands for its array."},
    {"df|data|table", "A column goes by its own name, or by col(\"any name\")."},
    {"inf|Inf|infty", "Numbers must be finite. Leave a bound out, or select with a mask."},
    {"nan|isnan|nansum|nanmean", "Data has no gaps. For a table's, set \"missing\": \"drop\"."},
    {"e", "Declare it, or write np.e for Euler's number."},
    {"integer|binary|boolean|Bool|Int", FORMULA_WHOLE_NUMBERS},
    {"relu", "Use pos."},
    {"hinge", "Write pos(1 - margin)."},
    {"softplus", "Use logistic."},
    {"sigmoid|expit", "For the loss -log(sigmoid(m)), write logistic(-m)."},
    {"huber", "SciPy's huber(delta, r) is huber(r, delta)/2."},
    {"var", "Write var(a, ddof=0)."},
    {"scalene|pinball", "Write a*pos(r) + b*neg(r)."},
    {"quad_over_lin", "For a constant divisor d, write sum_squares(r)/d."},
    {"sum_largest|sum_smallest|cvar",
     "The k largest of v add up to the least k*t + sum(pos(v - t)), for a new variable t."},
    {"inv_pos|entr|kl_div|rel_entr|geo_mean|harmonic_mean",
     "Write it as the max or min of some of its tangents."},
    {"lambda_max|lambda_min|sigma_max|normNuc|log_det|matrix_frac|det|eig|eigvals|svd",
     "There are no functions of eigenvalues. Try norm(a, \"fro\") or quad_form(v, P)."},
    {"inv|pinv|solve|lstsq|cholesky|cov|quantile|percentile|sort|sorted|argsort|prod",
     "It is not convex in variables. For data, compute it beforehand."},
    {"argmin|argmax", "The solution's `selection` tells which argument of each min wins. For "
                      "data, compute it beforehand."},
    {"cosh", "Write (exp(r) + exp(-r))/2, and its logarithm as logaddexp(r, -r) - log(2)."},
    {"expm1", "Write exp(r) - 1."},
    {"mixed_norm", "Write norm(norm(a, p, axis=1), q)."},
    {"take|delete|ix_|triu|tril", "Index with an array or a mask: a[rows[:, None], columns]."},
    {"convolve|conv|gradient", "Add up slices, as in a[2:] - a[:-2], or multiply by a matrix."},
    {"cdist|dist|euclidean", "Write norm(X[:, None] - C, axis=2) for all pairs, or norm(a - b)."},
    {"einsum|tensordot|kron", "Use @, or * with None in an index and then sum(..., axis=k)."},
    {"broadcast_to|meshgrid|atleast_2d", "Arrays broadcast by themselves: a[:, None] + b."},
    {"flip|flipud|fliplr", "Write a[::-1] or a[:, ::-1]."},
    {"r_|c_|bmat|block|cat", "Use hstack, vstack or column_stack."},
    {"logical_and|logical_or|logical_not", "Use & | and ~."},
    {"ptp", "Write max(a) - min(a)."},
    {"itertools|product|combinations",
     "Write two clauses: for i in range(n) for j in range(i + 1, n)."},
    {"map|filter", "Write a generator: f(v) for v in a if condition."},
    {"set", "Use unique."},
    {"xrange", "Use range."},
    {"length|numel", "Use len or size."},
    {"avg", "Use mean."},
    {"ln", "Use log."},
    {"sumsq|sumsqr|sum_square", "Did you mean \"sum_squares\"?"},
    {"sum_entries|quicksum|lpSum|fsum", "Use sum."},
    {"max_elemwise|min_elemwise", "Use maximum or minimum."},
    {"mul_elemwise", "Use * or multiply."},
    {0},
};

/* What a function that takes only constants may have been meant for. */
static const advice for_variables[] = {
    {"floor|ceil|round|rint|int|trunc|astype", FORMULA_WHOLE_NUMBERS},
    {"count_nonzero|nonzero|flatnonzero|any",
     "To count the elements that are not zero, write sum(minimum(abs(x)/small, 1))."},
    {"where|sign", "Write a choice between cases with minimum or maximum."},
    {"median", "The median of v is the t that minimises norm1(v - t), for a new variable t."},
    {"float", "Leave it out."},
    {0},
};

static const char *find_advice(const advice *table, fm_span name) {
    while (table->names && !fm_is_among(name, table->names)) {
        table++;
    }
    return table->text;
}

bool fm_takes_constants(fm_compiler *c, const fm_node *call) {
    const char *text = find_advice(for_variables, call->name);
    return fm_refuse(c, FM_CONVEXITY, call->span, "has variables, but takes only constants. %s",
                     text ? text
                          : "Write a convex function as the max of some of its tangents, and any "
                            "other as a min of convex pieces.");
}

typedef struct candidates {
    const char **names;
    size_t count, capacity;
} candidates;

static void add_candidate(fm_compiler *c, candidates *known, const char *name, size_t length) {
    char *copy = FM_NEW(c->scratch, char, length + 1);
    if (copy && SMC_RESERVE(&c->arena, known->names, known->capacity, known->count + 1)) {
        copy[length] = '\0';
        known->names[known->count++] = memcpy(copy, name, length);
    }
}

static void list_functions(fm_compiler *c, const fm_node *call, candidates *known) {
    for (const fm_function *const *table = fm_function_tables; *table; table++) {
        for (const fm_function *function = *table; function->name; function++) {
            if (function->traits & call->dialect) {
                add_candidate(c, known, function->name, strcspn(function->name, "|"));
            }
        }
    }
}

static void list_values(fm_compiler *c, candidates *known) {
    for (const fm_binding *binding = c->bindings; binding; binding = binding->outer) {
        add_candidate(c, known, binding->name.start, binding->name.length);
    }
    for (size_t i = 0; i < c->declared.count; i++) {
        add_candidate(c, known, c->declared.symbols[i].name, strlen(c->declared.symbols[i].name));
    }
}

/* The known function or value that the node's name may be a slip for, or NULL. */
static const char *close_name(fm_compiler *c, const fm_node *node) {
    candidates known = {0};
    if (node->kind == FM_CALL) {
        list_functions(c, node, &known);
    } else if (node->dialect == FM_BARE) {
        list_values(c, &known);
    }
    const char *typed = api_copy_text(&c->arena, (api_bytes){node->name.start, node->name.length});
    return typed ? api_close_name(typed, known.names, known.count) : NULL;
}

static bool refuse_unknown(fm_compiler *c, const fm_node *node, const char *what,
                           const char *otherwise) {
    const char *text = find_advice(absent, node->name);
    const char *close = text ? NULL : close_name(c, node);
    api_phrase suggestion = api_suggest(close);
    text = text ? text : close ? suggestion.text + strlen(" ") : otherwise;
    return !c->arena.failed &&
           fm_refuse(c, FM_UNKNOWN, node->name, "is not a known %s. %s", what, text);
}

static bool refuse_uncalled(fm_compiler *c, const fm_node *node, const fm_function *function) {
    return fm_refuse(c, FM_SYNTAX, node->name, "is a function here. Call it as %s%s.",
                     fm_usage(node, function).text,
                     node->kind == FM_NAME && node->dialect == FM_BARE
                         ? ", or declare it under `variables` or `data`"
                         : "");
}

bool fm_unknown_name(fm_compiler *c, const fm_node *name) {
    const fm_function *function = fm_find_function(name, name->dialect);
    const char *complaint = fm_scan(name->name.start).complaint;
    if (complaint) {
        return fm_refuse(c, FM_UNKNOWN, name->name, "%s", complaint);
    }
    if (function) {
        return refuse_uncalled(c, name, function);
    }
    return name->dialect == FM_BARE ? refuse_unknown(c, name, "variable, data or loop variable",
                                                     "Declare it under `variables` or `data`.")
                                    : refuse_unknown(c, name, "member of its module",
                                                     "The constants are pi, e and newaxis.");
}

bool fm_unknown_function(fm_compiler *c, const fm_node *call) {
    bool member = call->dialect == FM_METHOD || call->dialect == FM_ATTRIBUTE;
    if (!call->undeclared) {
        return fm_refuse(c, FM_SYNTAX, call->name,
                         "names a value here, and cannot be called. Index with [ ], multiply with "
                         "*, or reach a function of that name with np. before it.");
    }
    if (member && call->child->kind == FM_NAME && !call->child->value) {
        return call->child->dialect == FM_BARE
                   ? refuse_unknown(c, call->child, "module, variable or data",
                                    "The modules are np, cp, math and scipy.")
                   : fm_unknown_name(c, call->child);
    }
    if (call->dialect == FM_METHOD && fm_find_function(call, FM_ATTRIBUTE)) {
        return fm_refuse(c, FM_SYNTAX, call->name, "is an attribute. Leave out the brackets.");
    }
    const fm_function *function = fm_find_function(call, FM_BARE);
    if (function && !find_advice(absent, call->name)) {
        return refuse_uncalled(c, call, function);
    }
    return refuse_unknown(c, call, member ? "method or attribute" : "function",
                          "The manual's page on formulas lists them. Compute any other constant "
                          "beforehand, and pass it as data.");
}
