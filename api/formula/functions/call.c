/* Finds the function of a call, and matches its arguments to the parameters. */
#include "api/formula/functions/function.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define MOST_PARAMETERS 5

const fm_function *const fm_function_tables[] = {
    fm_reducing_functions,  fm_elementwise_functions, fm_sequence_functions, fm_array_functions,
    fm_reshaping_functions, fm_joining_functions,     fm_matrix_functions,   NULL};

static bool has_keyword(const fm_node *call) {
    const fm_node *argument = call->child;
    while (argument && argument->kind != FM_KEYWORD) {
        argument = argument->next;
    }
    return argument != NULL;
}

const fm_function *fm_find_function(const fm_node *call, unsigned dialects) {
    for (const fm_function *const *table = fm_function_tables; *table; table++) {
        for (const fm_function *function = *table; function->name; function++) {
            if ((function->traits & dialects) && fm_is_among(call->name, function->name) &&
                (!(function->traits & FM_SEVERAL) || (call->children > 1 && !has_keyword(call)))) {
                return function;
            }
        }
    }
    return NULL;
}

fm_phrase fm_usage(const fm_node *call, const fm_function *function) {
    fm_phrase usage;
    snprintf(usage.text, sizeof usage.text, "%.*s(%s)", (int)call->name.length, call->name.start,
             function->parameters);
    return usage;
}

typedef struct signature {
    size_t count, required;
    const char *names[MOST_PARAMETERS];
    bool open; /* it ends in "..." */
} signature;

static signature read_signature(const char *text) {
    signature read = {0};
    for (; *text && *text != '.' && read.count < MOST_PARAMETERS; text += strspn(text, ", ")) {
        read.names[read.count++] = text;
        read.required += text[strcspn(text, ",=")] != '=';
        text += strcspn(text, ",");
    }
    read.open = *text == '.';
    return read;
}

static bool refuse_argument(fm_compiler *c, const fm_node *call, fm_span part, const char *why) {
    return fm_refuse(c, FM_SYNTAX, part, "%s. Expected %s.", why,
                     fm_usage(call, call->function).text);
}

static bool place_keyword(fm_compiler *c, const fm_node *call, const signature *expected,
                          const fm_node *keyword, fm_node **arguments) {
    size_t place = 0;
    while (place < expected->count && !fm_is_among(keyword->name, expected->names[place])) {
        place++;
    }
    if (place == expected->count || expected->open || arguments[place]) {
        return refuse_argument(c, call, keyword->name,
                               place < expected->count && !expected->open
                                   ? "is given twice"
                                   : "is not a keyword that this function takes");
    }
    arguments[place] = keyword->child;
    return true;
}

static bool place_arguments(fm_compiler *c, const fm_node *call, const signature *expected,
                            fm_node **arguments) {
    size_t place = 0;
    bool named = false;
    bool ok = true;
    for (fm_node *given = call->child; ok && given; given = given->next, place++) {
        named |= given->kind == FM_KEYWORD;
        if (named) {
            ok = given->kind == FM_KEYWORD
                     ? place_keyword(c, call, expected, given, arguments)
                     : refuse_argument(c, call, given->span, "follows a keyword, but has none");
        } else if (place < expected->count) {
            arguments[place] = given;
        } else if (!expected->open) {
            ok = refuse_argument(c, call, call->span, "has too many arguments");
        }
    }
    return ok;
}

static bool match_arguments(fm_compiler *c, fm_node *call) {
    signature expected = read_signature(call->function->parameters);
    fm_node *arguments[MOST_PARAMETERS] = {0};
    if (!place_arguments(c, call, &expected, arguments)) {
        return false;
    }
    for (size_t k = 0; k < expected.count; k++) {
        if (k < expected.required && !arguments[k]) {
            return refuse_argument(c, call, call->span, "has too few arguments");
        }
        if (k >= expected.required && arguments[k] && fm_is_none(arguments[k])) {
            arguments[k] = NULL;
        }
    }
    call->arguments = fm_take(&c->kept, sizeof arguments);
    return call->arguments && memcpy(call->arguments, arguments, sizeof arguments);
}

bool fm_evaluate_call(fm_compiler *c, fm_node *node, fm_value *value) {
    bool owner_unknown =
        node->dialect >= FM_METHOD && node->child->kind == FM_NAME && !node->child->value;
    if (!node->function || owner_unknown) {
        return fm_unknown_function(c, node);
    }
    if ((!node->arguments && !match_arguments(c, node)) || !node->function->call(c, node, value)) {
        return false;
    }
    if (value->type == FM_TYPE_ARRAY) {
        value->marks &= ~(unsigned)FM_PYTHON_LIST;
    }
    return true;
}

bool fm_read_flag(fm_compiler *c, fm_node *node, bool *flag) {
    return !node || fm_evaluate_condition(c, node, flag);
}

bool fm_read_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole) {
    return !node || fm_evaluate_whole(c, node, role, whole);
}

bool fm_to_wholes(fm_compiler *c, const fm_node *at, const fm_value *array, const char *role,
                  fm_wholes *wholes) {
    fm_cursor cursor = {.array = array};
    wholes->count = fm_count(array->shape);
    bool ok = (array->shape.rank <= 1 && wholes->count <= FM_MOST_AXES) ||
              fm_refuse(c, FM_SHAPE, at->span,
                        "is %s. Expected a whole number, or a tuple of at most %d.",
                        fm_describe(array->shape).text, FM_MOST_AXES);
    for (size_t k = 0; ok && k < wholes->count; k++) {
        ok = fm_to_whole(c, at, fm_next(&cursor), role, &wholes->whole[k]);
    }
    return ok;
}

bool fm_read_wholes(fm_compiler *c, fm_node *node, const char *role, fm_wholes *wholes) {
    fm_value array;
    return !node || (fm_evaluate(c, node, &array) && fm_to_wholes(c, node, &array, role, wholes));
}

bool fm_to_axis(fm_compiler *c, const fm_node *at, int64_t whole, size_t rank, size_t *axis) {
    *axis = (size_t)(whole < 0 ? whole + (int64_t)rank : whole);
    return *axis < rank ||
           fm_refuse(c, FM_SHAPE, at->span,
                     "works along axis %" PRId64 ", but its array has %zu ax%cs, counted from 0.%s",
                     whole, rank, rank == 1 ? 'i' : 'e',
                     fm_is_among(at->name, "min|max")
                         ? " For the lesser or greater of two values, use minimum or maximum."
                         : "");
}

bool fm_read_axis(fm_compiler *c, const fm_node *call, fm_node *node, int64_t usual, size_t rank,
                  size_t *axis) {
    return fm_read_whole(c, node, "an axis", &usual) && fm_to_axis(c, call, usual, rank, axis);
}

bool fm_says(const fm_node *node, const char *words) {
    return node && (node->kind == FM_TEXT || (node->kind == FM_NAME && !node->value)) &&
           fm_is_among(node->name, words);
}

bool fm_check_constant(fm_compiler *c, const fm_node *call, const fm_form *forms, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (forms[i].count > 0) {
            return fm_takes_constants(c, call);
        }
    }
    return true;
}
