/* Declares variables and data, and finds what a name stands for. */
#include "api/names.h"
#include "api/formula/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Names that people try, and what to write instead. */
static const struct {
    const char *name, *advice;
} absent[] = {
    {"norm", "Use norm1, norm2 or norm_inf."},
    {"sqrt", "Use norm2 for the root of a sum of squares, and c**0.5 for a constant."},
    {"exp", "The only exponential atom is logistic(r), which is log(1 + e**r)."},
    {"log", "The only logarithmic atom is logistic(r), which is log(1 + e**r)."},
    {"pow", "Write x**2."},
    {"maximum", "Use max on scalars, or pos(a - b) + b elementwise."},
    {"minimum", "Use min on scalars, inside a generator."},
    {"relu", "Use pos."},
    {"hinge", "Write pos(1 - margin)."},
    {"zip", "Loop over range(len(...)) and index."},
    {"enumerate", "Loop over range(len(...)) and index."},
    {"inf", "Leave the bound out instead."},
};

static bool refuse_variable(fm_compiler *c, const char *name, const char *code, const char *why) {
    char pointer[sizeof c->error->pointer] = "/problem/variables/";
    size_t used = strlen(pointer);
    for (const char *byte = name; *byte && used + 3 < sizeof pointer; byte++) {
        const char *escape = *byte == '~' ? "~0" : *byte == '/' ? "~1" : NULL;
        memcpy(pointer + used, escape ? escape : byte, escape ? 2 : 1);
        used += escape ? 2 : 1;
    }
    api_fail(c->error, 422, code, pointer, "`%.100s` %s", name, why);
    return false;
}

static formula_shape padded(formula_shape shape) {
    return (formula_shape){
        shape.rank, {shape.rank > 0 ? shape.size[0] : 1, shape.rank > 1 ? shape.size[1] : 1}};
}

static bool count_variables(fm_compiler *c) {
    for (size_t v = 0; v < c->source->variable_count; v++) {
        const formula_variable *variable = &c->source->variables[v];
        formula_shape shape = padded(variable->shape);
        double size = fmax((double)shape.size[0], 1) * fmax((double)shape.size[1], 1);
        if (size * FM_KEPT > (double)(c->allowance - c->work)) {
            return refuse_variable(c, variable->name, "formula_too_large",
                                   "is too large: it passes the limit on the numbers in a model.");
        }
        c->variables += fm_count(shape);
        c->work += fm_count(shape) * FM_KEPT;
    }
    c->forecast = (double)c->work;
    return c->variables > 0 ||
           api_fail(c->error, 422, "invalid_value", "/problem/variables",
                    "The problem has no variables. Declare one, as in {\"x\": {}}.");
}

/* Its elements are the draft's variables from `first` on. */
static bool declare_variable(fm_compiler *c, const formula_variable *variable, size_t first,
                             fm_form *forms) {
    formula_shape shape = padded(variable->shape);
    for (size_t i = 0, j = first; i < fm_count(shape); i++, j++) {
        c->units[2 * j] = (smc_entry){(smc_index)j, 1};
        c->units[2 * j + 1] = (smc_entry){(smc_index)j, -1};
        forms[j] = (fm_form){&c->units[2 * j], 1, 0};
        c->lower[j] = variable->lower ? variable->lower[i] : -INFINITY;
        c->upper[j] = variable->upper ? variable->upper[i] : INFINITY;
        if (!(c->lower[j] <= c->upper[j]) || c->lower[j] == INFINITY || c->upper[j] == -INFINITY) {
            return refuse_variable(c, variable->name, "invalid_value",
                                   "has a lower bound above its upper bound.");
        }
    }
    fm_symbol *symbol = &c->symbols[c->symbol_count++];
    symbol->name = variable->name;
    fm_view(&symbol->value, shape, forms + first, NULL);
    return true;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const fm_symbol *)a)->name, ((const fm_symbol *)b)->name);
}

static bool sort_symbols(fm_compiler *c) {
    qsort(c->symbols, c->symbol_count, sizeof *c->symbols, by_name);
    for (size_t i = 1; i < c->symbol_count; i++) {
        if (by_name(&c->symbols[i - 1], &c->symbols[i]) == 0) {
            return refuse_variable(
                c, c->symbols[i].name, "duplicate_name",
                "is declared twice among variables, data and columns. Rename one.");
        }
    }
    return true;
}

bool fm_declare(fm_compiler *c) {
    static const double nothing[1];
    const formula_source *source = c->source;
    if (!count_variables(c)) {
        return false;
    }
    fm_form *forms = SMC_NEW(&c->arena, fm_form, c->variables);
    c->units = SMC_NEW(&c->arena, smc_entry, 2 * c->variables);
    c->lower = SMC_NEW(&c->arena, double, c->variables);
    c->upper = SMC_NEW(&c->arena, double, c->variables);
    c->symbols = SMC_NEW(&c->arena, fm_symbol, source->variable_count + source->data_count);
    if (c->arena.failed) {
        return false;
    }
    for (size_t v = 0, first = 0; v < source->variable_count; v++) {
        if (!declare_variable(c, &source->variables[v], first, forms)) {
            return false;
        }
        first += fm_count(padded(source->variables[v].shape));
    }
    for (size_t d = 0; d < source->data_count; d++) {
        const formula_data *data = &source->data[d];
        fm_symbol *symbol = &c->symbols[c->symbol_count++];
        symbol->name = data->name;
        fm_view(&symbol->value, padded(data->shape), NULL, data->values ? data->values : nothing);
    }
    return sort_symbols(c);
}

static int span_by_name(const void *key, const void *symbol) {
    const fm_span *span = key;
    const char *name = ((const fm_symbol *)symbol)->name;
    int order = strncmp(span->start, name, span->length);
    return order ? order : -(name[span->length] != '\0');
}

static const fm_value *find_binding(const fm_compiler *c, fm_span name) {
    for (const fm_binding *binding = c->bindings; binding; binding = binding->outer) {
        if (binding->name.start[0] == name.start[0] && binding->name.length == name.length &&
            (name.length == 1 || fm_same_text(binding->name, name))) {
            return &binding->value;
        }
    }
    return NULL;
}

static const fm_value *find_symbol(const fm_compiler *c, fm_span name) {
    const fm_symbol *symbol =
        bsearch(&name, c->symbols, c->symbol_count, sizeof *c->symbols, span_by_name);
    return symbol ? &symbol->value : NULL;
}

static const fm_function *find_function(fm_span name) {
    for (const fm_function *function = fm_functions; function->name; function++) {
        if (fm_spells(name, function->name)) {
            return function;
        }
    }
    return NULL;
}

/* The known function or value whose name is most like the node's, or NULL. */
static const char *nearest_name(fm_compiler *c, const fm_node *node) {
    size_t count = 0;
    while (node->kind == FM_CALL && fm_functions[count].name) {
        count++;
    }
    count = node->kind == FM_CALL ? count : c->symbol_count;
    const char **names = SMC_NEW(&c->arena, const char *, count);
    const char *typed = api_copy_text(&c->arena, (api_bytes){node->name.start, node->name.length});
    if (!names || !typed) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        names[i] = node->kind == FM_CALL ? fm_functions[i].name : c->symbols[i].name;
    }
    return api_nearest_name(typed, names, count);
}

static bool report_unknown(fm_compiler *c, const fm_node *node) {
    const char *what = node->kind == FM_CALL ? "function" : "variable, data or loop variable";
    for (size_t i = 0; i < sizeof absent / sizeof *absent; i++) {
        if (fm_spells(node->name, absent[i].name)) {
            return fm_refuse(c, FM_UNKNOWN, node->name, "is not a known %s. %s", what,
                             absent[i].advice);
        }
    }
    const char *nearest = nearest_name(c, node);
    return nearest &&
           fm_refuse(c, FM_UNKNOWN, node->name, "is not a known %s. Did you mean %s? %s", what,
                     api_quote(api_bytes_of(nearest)).text,
                     node->kind == FM_CALL
                         ? "There are sum, mean, min, max, abs, pos, square, huber, logistic, dot, "
                           "sum_squares, norm1, norm2, norm_inf, quad_form, array, len and range."
                         : "Otherwise declare it under `variables` or `data`.");
}

const fm_value *fm_look_up(fm_compiler *c, fm_node *name) {
    const fm_value *found = name->value ? name->value : find_binding(c, name->name);
    if (!found) {
        found = name->value = find_symbol(c, name->name);
    }
    if (found) {
        return found;
    }
    const fm_function *function = find_function(name->name);
    if (function) {
        fm_report(c, FM_SYNTAX, name->name, "is a function. Call it: %s.", function->usage);
    } else {
        report_unknown(c, name);
    }
    return NULL;
}

bool fm_resolve_call(fm_compiler *c, fm_node *call) {
    if (call->function) {
        return true;
    }
    if (find_binding(c, call->name) || find_symbol(c, call->name)) {
        return fm_refuse(c, FM_SYNTAX, call->name,
                         "names a value here, and cannot be called. Index with [ ], multiply "
                         "with *, or rename it.");
    }
    const fm_function *function = find_function(call->name);
    if (!function) {
        return report_unknown(c, call);
    }
    if (call->children < function->least || call->children > function->most) {
        return fm_refuse(c, FM_SYNTAX, call->span, "has %zu argument%s. Expected %s.",
                         call->children, call->children == 1 ? "" : "s", function->usage);
    }
    call->function = function;
    return true;
}
