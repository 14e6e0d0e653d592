/* What a job was given, what it found, what its model says of new rows, and what rows hold. */
#include "server/http/header.h"
#include "server/http/routes/routes.h"

#include <stdio.h>
#include <string.h>

static void offer_download(http_call *call, const char *type, const char *suffix) {
    char disposition[128];
    snprintf(disposition, sizeof disposition, "attachment; filename=\"%s%s\"", call->job.id,
             suffix);
    http_add_header(call, "Content-Disposition", disposition);
    call->type = type;
}

static bool write_csv(http_call *call, const api_record *record) {
    offer_download(call, "text/csv; charset=utf-8", ".csv");
    return api_write_csv(record, call->limits, &call->body, &call->error);
}

static bool answer_csv(http_call *call) {
    return http_use_record(call, write_csv);
}

bool route_solution(http_call *call) {
    static const char *const formats[] = {"json", "csv"};
    size_t csv = 0;
    if (!http_query_choice(call, "format", formats, 2, &csv) || !http_find_job(call)) {
        return false;
    }
    return csv ? http_move(call, LANE_BULK, answer_csv) : http_read_solution(call, &call->body);
}

bool route_request(http_call *call) {
    static const char *const parts[] = {"request", "table"};
    size_t table = 0;
    if (!http_query_choice(call, "part", parts, 2, &table) || !http_find_job(call) ||
        !jobs_read(call->jobs, &call->job, table ? JOB_TABLE : JOB_REQUEST, &call->body,
                   &call->error)) {
        return false;
    }
    if (table) {
        offer_download(call, "text/csv", "-table.csv");
    }
    /* Every job has a request, unless it was deleted since it was found. */
    return call->body.size > 0 ||
           (http_find_job(call) && api_fail(&call->error, 404, "no_table", NULL,
                                            "No table was uploaded with this job. Its data are in "
                                            "the request itself."));
}

/* Looks past blanks, byte-order marks and the zero bytes of UTF-16. */
static bool opens_object(api_bytes body) {
    static const char skipped[] = " \t\r\n\xef\xbb\xbf\xfe\xff";
    size_t at = 0;
    while (at < body.size && memchr(skipped, body.data[at], sizeof skipped)) {
        at++;
    }
    return at < body.size && body.data[at] == '{';
}

/* A table has a header and a row. One line of text is more likely JSON gone wrong. */
static bool has_two_lines(api_bytes body) {
    return body.size > 1 && memchr(body.data, '\n', body.size - 1);
}

/* The bytes count for more than the Content-Type, which many clients set unasked. */
static bool is_bare_table(const http_call *call) {
    api_bytes body = call->upload.request;
    return !call->upload.table.data && !opens_object(body) &&
           (header_is(http_header(call, "Content-Type"), "text/csv") || has_two_lines(body));
}

static api_submission rows_of(const http_call *call) {
    if (!is_bare_table(call)) {
        return call->upload;
    }
    api_submission rows = {.table = call->upload.request};
    memcpy(rows.charsets[API_TABLE], call->upload.charsets[API_REQUEST], API_CHARSET_SIZE);
    return rows;
}

bool route_columns(http_call *call) {
    api_submission rows = rows_of(call);
    return api_describe_table(&rows, call->limits, &call->body, &call->error);
}

static bool predict(http_call *call, const api_record *record) {
    api_submission rows = rows_of(call);
    return api_predict(record, &rows, call->limits, &call->body, &call->error);
}

bool route_predict(http_call *call) {
    if (!http_find_job(call)) {
        return false;
    }
    if (!job_has_ended(call->job.status)) {
        return api_fail(&call->error, 409, "job_not_ended", NULL,
                        "The job is still %s. Wait for it, or cancel it to use its best point.",
                        job_status_name(call->job.status));
    }
    return http_use_record(call, predict);
}
