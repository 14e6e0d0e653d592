#include "server/http/route.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_WAIT 300

static const char *look_up(const http_call *call, enum MHD_ValueKind kind, const char *name) {
    const char *value = MHD_lookup_connection_value(call->connection, kind, name);
    return value && *value ? value : NULL;
}

const char *http_header(const http_call *call, const char *name) {
    return look_up(call, MHD_HEADER_KIND, name);
}

const char *http_query(const http_call *call, const char *name) {
    return look_up(call, MHD_GET_ARGUMENT_KIND, name);
}

static bool refuse(http_call *call, const char *name, const char *text, const char *expected) {
    return api_fail(&call->error, 400, "invalid_parameter", NULL, "`%s` must be %s, not \"%.64s\".",
                    name, expected, text);
}

bool http_read_count(http_call *call, const char *name, const char *text, int64_t *value) {
    if (!text) {
        return true;
    }
    errno = 0;
    *value = strtoll(text, NULL, 10);
    return (errno == 0 && !text[strspn(text, "0123456789")]) ||
           refuse(call, name, text, "a whole number, 0 or more");
}

bool http_query_choice(http_call *call, const char *name, const char *const *choices, size_t count,
                       size_t *value) {
    const char *text = http_query(call, name);
    if (!text) {
        return true;
    }
    for (size_t i = 0; i < count; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *value = i;
            return true;
        }
    }
    api_text expected = {0};
    for (size_t i = 0; i < count; i++) {
        api_text_add(&expected, i == 0 ? "" : i + 1 < count ? ", " : " or ");
        api_text_add(&expected, choices[i]);
    }
    refuse(call, name, text, expected.data ? expected.data : "a known word");
    api_text_release(&expected);
    return false;
}

bool http_query_wait(http_call *call) {
    const char *text = http_query(call, "wait");
    if (!text) {
        return true;
    }
    char *end = NULL;
    double seconds = strtod(text, &end);
    call->deadline = smc_clock() + seconds;
    return (!*end && seconds >= 0 && seconds <= LONGEST_WAIT) ||
           refuse(call, "wait", text, "a number of seconds from 0 to 300");
}

bool http_may_wait(const http_call *call) {
    return !call->dismissed && call->deadline > 0 && smc_clock() < call->deadline;
}

bool http_move(http_call *call, http_lane lane, http_step *sequel) {
    call->lane = lane;
    call->sequel = sequel;
    return true;
}

/* Names and values take turns, each with its terminator. */
void http_add_header(http_call *call, const char *name, const char *value) {
    api_text_append(&call->headers, name, strlen(name) + 1);
    api_text_append(&call->headers, value, strlen(value) + 1);
}

bool http_find_job(http_call *call) {
    return jobs_get(call->jobs, (job_ref){call->id, call->owner}, &call->job, &call->error);
}

bool http_read_solution(http_call *call, api_text *solution) {
    if (!jobs_read(call->jobs, &call->job, JOB_SOLUTION, solution, &call->error)) {
        return false;
    }
    return solution->size > 0 ||
           api_fail(&call->error, 409, "no_solution", NULL, "The job is %s and has no solution%s.",
                    job_status_name(call->job.status),
                    job_has_ended(call->job.status) ? ""
                                                    : " yet. Wait with GET /jobs/{id}?wait=60");
}

static api_bytes bytes_of(const api_text *text) {
    return (api_bytes){text->size ? text->data : NULL, text->size};
}

bool http_use_record(http_call *call, bool (*use)(http_call *call, const api_record *record)) {
    api_text solution = {0};
    api_text request = {0};
    api_text table = {0};
    bool used = http_read_solution(call, &solution) &&
                jobs_read(call->jobs, &call->job, JOB_REQUEST, &request, &call->error) &&
                jobs_read(call->jobs, &call->job, JOB_TABLE, &table, &call->error) &&
                use(call, &(api_record){{.request = bytes_of(&request), .table = bytes_of(&table)},
                                        bytes_of(&solution)});
    api_text_release(&solution);
    api_text_release(&request);
    api_text_release(&table);
    return used;
}
