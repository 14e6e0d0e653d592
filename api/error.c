#include "api/error.h"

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
