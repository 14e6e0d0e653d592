#include "api/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#define WARNINGS_KEPT 50

void api_warn(api_warnings *warnings, const char *code, const char *format, ...) {
    if (warnings->count == WARNINGS_KEPT) {
        return;
    }
    char detail[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    api_text_add(&warnings->items, warnings->count++ > 0 ? ",{" : "{");
    api_text_string_member(&warnings->items, "code", code);
    api_text_string_member(&warnings->items, "detail", detail);
    api_text_add(&warnings->items, "}");
}

api_warnings api_copy_warnings(const api_warnings *warnings) {
    api_warnings copy = {.count = warnings->count};
    api_text_join(&copy.items, &warnings->items);
    return copy;
}

void api_write_warnings(const api_warnings *warnings, api_text *json) {
    api_text_key(json, "warnings");
    api_text_add(json, "[");
    api_text_join(json, &warnings->items);
    api_text_add(json, "]");
}
