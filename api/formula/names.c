/* Declares variables, data and columns. */
#include "api/formula/scope.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static fm_shape padded(formula_shape shape) {
    return (fm_shape){
        shape.rank, {shape.rank > 0 ? shape.size[0] : 1, shape.rank > 1 ? shape.size[1] : 1, 1, 1}};
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const fm_symbol *)a)->name, ((const fm_symbol *)b)->name);
}

static int span_by_name(const void *key, const void *symbol) {
    const fm_span *span = key;
    const char *name = ((const fm_symbol *)symbol)->name;
    int order = strncmp(span->start, name, span->length);
    return order ? order : -(name[span->length] != '\0');
}

fm_symbol *fm_find_symbol(const fm_symbols *known, fm_span name) {
    return bsearch(&name, known->symbols, known->count, sizeof *known->symbols, span_by_name);
}

static void add_data(fm_symbols *known, const formula_data *data, size_t count) {
    static const double nothing[1];
    for (size_t d = 0; d < count; d++) {
        fm_symbol *symbol = &known->symbols[known->count++];
        symbol->name = data[d].name;
        fm_view(&symbol->value, padded(data[d].shape), NULL,
                data[d].values ? data[d].values : nothing);
        symbol->value.marks = FM_LASTING | (data[d].boolean ? FM_BOOLEAN : 0);
    }
    qsort(known->symbols, known->count, sizeof *known->symbols, by_name);
}

bool fm_list_symbols(fm_compiler *c) {
    const formula_source *source = c->source;
    fm_symbol *symbols = SMC_NEW(&c->arena, fm_symbol, source->variable_count + source->data_count);
    c->declared = (fm_symbols){symbols, source->variable_count};
    c->columns = (fm_symbols){SMC_NEW(&c->arena, fm_symbol, source->column_count), 0};
    if (c->arena.failed) {
        return false;
    }
    for (size_t v = 0; v < source->variable_count; v++) {
        symbols[v] = (fm_symbol){.name = source->variables[v].name, .variable = true};
    }
    add_data(&c->declared, source->data, source->data_count);
    add_data(&c->columns, source->columns, source->column_count);
    for (size_t i = 1; i < c->declared.count; i++) {
        if (by_name(&symbols[i - 1], &symbols[i]) == 0) {
            return refuse_variable(c, symbols[i].name, "duplicate_name",
                                   "is declared twice among variables and data. Rename one.");
        }
    }
    return true;
}

static bool count_variables(fm_compiler *c) {
    for (size_t v = 0; v < c->source->variable_count; v++) {
        const formula_variable *variable = &c->source->variables[v];
        fm_shape shape = padded(variable->shape);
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
    fm_shape shape = padded(variable->shape);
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
    fm_symbol *symbol =
        fm_find_symbol(&c->declared, (fm_span){variable->name, strlen(variable->name)});
    fm_view(&symbol->value, shape, forms + first, NULL);
    symbol->value.marks = FM_LASTING;
    return true;
}

bool fm_declare(fm_compiler *c) {
    const formula_source *source = c->source;
    if (!count_variables(c) || !fm_list_symbols(c)) {
        return false;
    }
    fm_form *forms = SMC_NEW(&c->arena, fm_form, c->variables);
    c->units = SMC_NEW(&c->arena, smc_entry, 2 * c->variables);
    c->lower = SMC_NEW(&c->arena, double, c->variables);
    c->upper = SMC_NEW(&c->arena, double, c->variables);
    bool ok = !c->arena.failed;
    for (size_t v = 0, first = 0; ok && v < source->variable_count; v++) {
        ok = declare_variable(c, &source->variables[v], first, forms);
        first += fm_count(padded(source->variables[v].shape));
    }
    return ok;
}
