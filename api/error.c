#include "api/error.h"

#include "api/api.h"

#include <stdarg.h>
#include <stdio.h>

bool api_fail(api_error *error, int status, const char *code, const char *pointer,
              const char *format, ...) {
    error->status = status;
    error->code = code;
    snprintf(error->pointer, sizeof error->pointer, "%s", pointer ? pointer : "");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->detail, sizeof error->detail, format, arguments);
    va_end(arguments);
    return false;
}

bool api_fail_memory(api_error *error) {
    return api_fail(error, 413, "out_of_memory", NULL,
                    "The job needs more memory than it may use. Send a smaller problem, or raise "
                    "--job-memory.");
}

static const char *title_of(int status) {
    static const struct {
        int status;
        const char *title;
    } titles[] = {
        {400, "Bad Request"},
        {401, "Unauthorized"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {406, "Not Acceptable"},
        {408, "Request Timeout"},
        {409, "Conflict"},
        {413, "Content Too Large"},
        {415, "Unsupported Media Type"},
        {421, "Misdirected Request"},
        {422, "Unprocessable Content"},
        {429, "Too Many Requests"},
        {503, "Service Unavailable"},
        {507, "Insufficient Storage"},
    };
    for (size_t i = 0; i < sizeof titles / sizeof *titles; i++) {
        if (titles[i].status == status) {
            return titles[i].title;
        }
    }
    return status < 500 ? "Bad Request" : "Internal Server Error";
}

void api_write_error(const api_error *error, api_text *json) {
    api_text_printf(json, "{\"status\":%d", error->status);
    api_text_string_member(json, "title", title_of(error->status));
    api_text_string_member(json, "code", error->code);
    api_text_string_member(json, "detail", error->detail);
    if (error->pointer[0]) {
        api_text_string_member(json, "pointer", error->pointer);
    }
    api_text_add(json, "}");
}
