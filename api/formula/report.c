/* Words the errors. */
#include "api/formula/scope.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_QUOTE = 90,
    LONGEST_NAME = 24,
    MOST_BINDINGS_SHOWN = 4,
    WORK_BETWEEN_CHECKPOINTS = 1 << 18 /* a few milliseconds */
};

static bool continues_character(char byte) {
    return (byte & 0xC0) == 0x80;
}

/* The length of `span`, cut to at most `most` bytes between two characters. */
static int shortened(fm_span span, size_t most) {
    size_t length = smc_min_size(span.length, most);
    while (length > 0 && length < span.length && continues_character(span.start[length])) {
        length--;
    }
    return (int)length;
}

fm_phrase fm_quote(const fm_compiler *c, fm_span part) {
    size_t position = 1;
    for (const char *byte = c->text; byte < part.start; byte++) {
        position += !continues_character(*byte);
    }
    fm_phrase phrase;
    if (*part.start == '\0') {
        snprintf(phrase.text, sizeof phrase.text, "The end of the formula at position %zu",
                 position);
        return phrase;
    }
    int length = shortened(part, LONGEST_QUOTE);
    snprintf(phrase.text, sizeof phrase.text, "`%.*s%s` at position %zu", length, part.start,
             (size_t)length < part.length ? "..." : "", position);
    return phrase;
}

fm_phrase fm_describe(fm_shape shape) {
    fm_phrase phrase = {"a scalar"};
    if (shape.rank == 1) {
        snprintf(phrase.text, sizeof phrase.text, "a vector of %zu", shape.size[0]);
    } else if (shape.rank == 2) {
        snprintf(phrase.text, sizeof phrase.text, "a %zu x %zu matrix", shape.size[0],
                 shape.size[1]);
    } else if (shape.rank == 3) {
        snprintf(phrase.text, sizeof phrase.text, "a %zu x %zu x %zu array", shape.size[0],
                 shape.size[1], shape.size[2]);
    } else if (shape.rank == 4) {
        snprintf(phrase.text, sizeof phrase.text, "a %zu x %zu x %zu x %zu array", shape.size[0],
                 shape.size[1], shape.size[2], shape.size[3]);
    }
    return phrase;
}

/* Says in which round of the loops the fault showed. */
static void add_bindings(const fm_compiler *c, char *detail, size_t size) {
    size_t shown = 0;
    for (const fm_binding *binding = c->bindings; binding; binding = binding->outer) {
        double number = 0;
        if (shown < MOST_BINDINGS_SHOWN && fm_is_number(&binding->value, &number)) {
            size_t used = strlen(detail);
            snprintf(detail + used, size - used, "%s%.*s = %.15g", shown++ ? ", " : " Here ",
                     shortened(binding->name, LONGEST_NAME), binding->name.start, number);
        }
    }
    size_t used = strlen(detail);
    snprintf(detail + used, size - used, "%s", shown ? "." : "");
}

void fm_report(fm_compiler *c, fm_fault fault, fm_span part, const char *format, ...) {
    static const char *const codes[] = {
        [FM_SYNTAX] = "formula_syntax", [FM_UNKNOWN] = "unknown_name",
        [FM_SHAPE] = "shape_mismatch",  [FM_VALUE] = "invalid_value",
        [FM_CONVEXITY] = "not_convex",  [FM_SIZE] = "formula_too_large",
    };
    char rest[sizeof c->error->detail - sizeof(fm_phrase)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(rest, sizeof rest, format, arguments);
    va_end(arguments);
    if (fault == FM_VALUE || fault == FM_SHAPE) {
        add_bindings(c, rest, sizeof rest);
    }
    api_fail(c->error, 422, codes[fault], c->pointer, "%s %s", fm_quote(c, part).text, rest);
}

void fm_report_size(fm_compiler *c) {
    fm_span part = c->loop ? c->loop->span : (fm_span){c->text, strlen(c->text)};
    fm_report(c, FM_SIZE, part,
              "is too large: it would expand past the limit of %zu numbers in a model. Use fewer "
              "terms, or a ready-made problem type.",
              c->source->size_limit);
}

bool fm_pass_checkpoint(fm_compiler *c) {
    const atomic_bool *cancel = c->source->cancel;
    if (c->work > c->allowance || c->forecast > (double)c->allowance) {
        fm_report_size(c);
        return false;
    }
    c->checkpoint = smc_min_size(c->work + WORK_BETWEEN_CHECKPOINTS, c->allowance);
    return !cancel || !atomic_load_explicit(cancel, memory_order_relaxed) ||
           api_fail(c->error, 409, "cancelled", NULL, "The job was cancelled.");
}

bool fm_afford(fm_compiler *c, double work) {
    double allowance = (double)c->allowance;
    if (work + (double)c->work <= allowance && work * c->repeats + c->forecast <= allowance) {
        return true;
    }
    fm_report_size(c);
    return false;
}
