#include "server/http/route.h"

#include "server/http/server.h"
#include "server/timestamp.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_WAIT 300
#define LIGHT_RECORD_SIZE ((size_t)8 << 20) /* a solution for a million rows */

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

typedef struct repeated_parameter {
    const char *name, **values;
    size_t most, count;
} repeated_parameter;

static enum MHD_Result collect_value(void *context, enum MHD_ValueKind kind, const char *name,
                                     const char *value) {
    (void)kind;
    repeated_parameter *found = context;
    if (strcmp(name, found->name) == 0 && value && *value && found->count++ < found->most) {
        found->values[found->count - 1] = value;
    }
    return MHD_YES;
}

static bool is_utf8(const char *text) {
    size_t length = 1;
    for (size_t left = strlen(text); left > 0 && length > 0; left -= length, text += length) {
        length = api_utf8_length(text, left);
    }
    return length > 0;
}

bool http_query_texts(http_call *call, const char *name, const char **values, size_t most) {
    repeated_parameter found = {name, values, most, 0};
    MHD_get_connection_values(call->connection, MHD_GET_ARGUMENT_KIND, collect_value, &found);
    if (found.count > most) {
        return api_fail(&call->error, 400, "invalid_parameter", NULL,
                        "`%s` is given %zu times, and the most is %zu.", name, found.count, most);
    }
    for (size_t i = 0; i < found.count; i++) {
        if (!is_utf8(values[i])) {
            return refuse(call, name, values[i], "UTF-8");
        }
    }
    return true;
}

bool http_query_time(http_call *call, const char *name, int64_t *milliseconds) {
    const char *text = http_query(call, name);
    return !text || timestamp_read(text, milliseconds) ||
           refuse(call, name, text, "a time such as 2026-01-05T10:00:00Z, or a date");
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

void http_add_location(http_call *call, const char *path, const char *id) {
    char location[2 * sizeof call->server->base_path];
    snprintf(location, sizeof location, "%s%s%s", call->server->base_path, path, id);
    http_add_header(call, "Location", location);
}

bool http_find_job(http_call *call) {
    return jobs_get(call->jobs, (job_ref){call->id, call->owner}, &call->job, &call->error);
}

static bool check_solution(http_call *call, const api_text *solution) {
    return solution->size > 0 ||
           api_fail(&call->error, 409, "no_solution", NULL, "The job is %s and has no solution%s.",
                    job_status_name(call->job.status),
                    job_has_ended(call->job.status) ? ""
                                                    : " yet. Wait with GET /jobs/{id}?wait=60");
}

bool http_read_solution(http_call *call, api_text *solution) {
    return jobs_read(call->jobs, &call->job, JOB_SOLUTION, solution, &call->error) &&
           check_solution(call, solution);
}

size_t http_read_limit(const http_call *call) {
    return call->lane == LANE_LIGHT ? LIGHT_RECORD_SIZE : 0;
}

bool http_read_record(http_call *call, unsigned blobs, job_record *record) {
    job_wants wants = {blobs, http_read_limit(call), call->limits.cancel};
    return jobs_read_record(call->jobs, &call->job, wants, record, &call->error);
}

bool http_use_record(http_call *call, unsigned blobs,
                     bool (*use)(http_call *call, const api_record *record)) {
    job_record record = {0};
    bool used =
        http_read_record(call, blobs | JOB_BIT(JOB_SOLUTION), &record) &&
        check_solution(call, &record.blobs[JOB_SOLUTION]) &&
        use(call, &(api_record){record.submission, job_record_bytes(&record, JOB_SOLUTION)}) &&
        (!atomic_load(call->limits.cancel) ||
         api_fail(&call->error, 409, "cancelled", NULL, "The client closed its connection."));
    job_record_release(&record);
    return used;
}
