/* What a job was given, what it found, what its model says of new rows, and what rows hold. */
#include "server/http/header.h"
#include "server/http/routes/routes.h"

#include <stdio.h>
#include <string.h>

#define WORKBOOK_TYPE "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

static void offer_download(http_call *call, const char *type, const char *suffix) {
    char disposition[128];
    snprintf(disposition, sizeof disposition, "attachment; filename=\"%s%s\"", call->job.id,
             suffix);
    http_add_header(call, "Content-Disposition", disposition);
    call->type = type;
}

static bool write_csv(http_call *call, const api_record *record) {
    offer_download(call, "text/csv; charset=utf-8", ".csv");
    return api_write_csv(record, &call->limits, &call->body, &call->error);
}

static bool answer_csv(http_call *call) {
    return http_use_record(call, JOB_SUBMITTED, write_csv);
}

static bool write_centers(http_call *call, const api_record *record) {
    offer_download(call, "text/csv; charset=utf-8", "-centers.csv");
    return api_write_centers_csv(record, &call->limits, &call->body, &call->error);
}

static bool answer_centers(http_call *call) {
    return http_use_record(call, JOB_SUBMITTED, write_centers);
}

static bool write_geojson(http_call *call, const api_record *record) {
    offer_download(call, "application/geo+json", ".geojson");
    return api_write_geojson(record, &call->limits, &call->body, &call->error);
}

static bool answer_geojson(http_call *call) {
    return http_use_record(call, JOB_SUBMITTED, write_geojson);
}

bool route_solution(http_call *call) {
    static const char *const formats[] = {"json", "csv", "centers_csv", "geojson"};
    static http_step *const answers[] = {NULL, answer_csv, answer_centers, answer_geojson};
    size_t format = 0;
    if (!http_query_choice(call, "format", formats, sizeof formats / sizeof *formats, &format) ||
        !http_find_job(call)) {
        return false;
    }
    return answers[format] ? http_move(call, LANE_LIGHT, answers[format])
                           : http_read_solution(call, &call->body);
}

bool route_request(http_call *call) {
    size_t part = API_REQUEST;
    job_record record = {0};
    bool read = http_query_choice(call, "part", api_part_names, API_PARTS, &part) &&
                http_find_job(call) && http_read_record(call, JOB_BIT(part), &record);
    call->body = record.blobs[part]; /* the only one, which the call now owns */
    if (read && part != API_REQUEST) {
        char suffix[32];
        bool workbook = call->body.size >= 4 && memcmp(call->body.data, "PK\x03\x04", 4) == 0;
        snprintf(suffix, sizeof suffix, "-%s.%s", api_part_names[part], workbook ? "xlsx" : "csv");
        offer_download(call, workbook ? WORKBOOK_TYPE : "text/csv", suffix);
    }
    return read && (call->body.size > 0 ||
                    api_fail(&call->error, 404, "no_table", NULL,
                             "No part `%s` was uploaded with this job. Its data are in the request "
                             "itself.",
                             api_part_names[part]));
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

/* JSON lines and GeoJSON open like a request, so only their type tells them from one. */
static bool has_table_type(const char *type) {
    return header_is(type, "application/x-ndjson") || header_is(type, "application/jsonl") ||
           header_is(type, "application/geo+json") || header_is(type, WORKBOOK_TYPE);
}

/* Otherwise the bytes count for more than the Content-Type, which many clients set unasked. */
static bool is_bare_table(const http_call *call) {
    api_bytes body = call->upload.request;
    const char *type = http_header(call, "Content-Type");
    return !call->upload.table.data &&
           (has_table_type(type) ||
            (!opens_object(body) && (header_is(type, "text/csv") || has_two_lines(body))));
}

static api_submission rows_of(const http_call *call) {
    if (!is_bare_table(call)) {
        return call->upload;
    }
    api_submission rows = {.table = call->upload.request};
    memcpy(rows.charsets[API_TABLE], call->upload.charsets[API_REQUEST], API_CHARSET_SIZE);
    return rows;
}

/* Release the loan whatever this returns. */
static bool read_rows(http_call *call, api_submission *rows, jobs_loan *loan) {
    *rows = rows_of(call);
    if (rows->existing.data || rows->candidates.data) {
        return api_fail(&call->error, 400, "invalid_multipart", NULL,
                        "This route takes only the parts `request` and `table`.");
    }
    return jobs_borrow(call->jobs, call->owner, http_read_limit(call), rows, loan, &call->error);
}

bool route_columns(http_call *call) {
    api_submission rows;
    jobs_loan loan = {0};
    bool described = read_rows(call, &rows, &loan) &&
                     api_describe_table(&rows, &call->limits, &call->body, &call->error);
    jobs_release_loan(&loan);
    return described;
}

static bool predict(http_call *call, const api_record *record) {
    api_submission rows;
    jobs_loan loan = {0};
    bool predicted = read_rows(call, &rows, &loan) &&
                     api_predict(record, &rows, &call->limits, &call->body, &call->error);
    jobs_release_loan(&loan);
    return predicted;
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
    return http_use_record(call, 0, predict);
}
