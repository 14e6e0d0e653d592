#include "server/store/rows.h"

#include <math.h>
#include <string.h>

#define NEXT_SEQ "(SELECT coalesce(max(seq), 0) + 1 FROM events WHERE job = $1)"

const sql_value *rows_read_progress(job_progress *progress, const sql_value *column) {
    sql_copy_text(progress->phase, sizeof progress->phase, column[0]);
    progress->starts_done = column[1].integer;
    progress->objective = column[2].null ? INFINITY : column[2].real;
    progress->lower_bound = column[3].null ? -INFINITY : column[3].real;
    progress->seconds = column[4].real;
    return column + 5;
}

static void read_failure(job_failure *failure, const sql_value *column) {
    failure->status = (int)column[0].integer;
    sql_copy_text(failure->code, sizeof failure->code, column[1]);
    sql_copy_text(failure->pointer, sizeof failure->pointer, column[2]);
    sql_copy_text(failure->detail, sizeof failure->detail, column[3]);
}

static void read_callback(job_callback *callback, const sql_value *column) {
    sql_copy_text(callback->url, sizeof callback->url, column[0]);
    callback->attempts = (int)column[1].integer;
    callback->due = column[2].integer;
    callback->status = (int)column[3].integer;
    sql_copy_text(callback->error, sizeof callback->error, column[4]);
}

/* A word that only a hand edit could have put there reads as `failed`. */
static job_status read_status(sql_value column) {
    job_status status = column.bytes.data ? job_status_named(column.bytes.data) : JOB_STATUSES;
    return status == JOB_STATUSES ? JOB_FAILED : status;
}

void rows_read_job(void *job, sql_values row) {
    job_info *info = job;
    const sql_value *column = row.items;
    info->number = column[0].integer;
    sql_copy_text(info->id, sizeof info->id, column[1]);
    info->named = !column[2].null;
    sql_copy_text(info->name, sizeof info->name, column[2]);
    info->priority = (int)column[3].integer;
    info->status = read_status(column[4]);
    info->cancel_requested = column[5].integer != 0;
    info->attempts = (int)column[6].integer;
    info->created_at = column[7].integer;
    info->started_at = column[8].integer;
    info->finished_at = column[9].integer;
    read_failure(&info->failure, rows_read_progress(&info->progress, column + 10));
    sql_copy_text(info->owner, sizeof info->owner, column[19]);
    sql_copy_text(info->labels, sizeof info->labels, column[20]);
    read_callback(&info->callback, column + 21);
    info->maximizes = column[26].integer != 0;
}

void rows_read_event(void *event, sql_values row) {
    job_event *read = event;
    read->seq = row.items[0].integer;
    read->at = row.items[1].integer;
    sql_copy_text(read->kind, sizeof read->kind, row.items[2]);
    rows_read_progress(&read->progress, row.items + 3);
}

size_t rows_count_owned(sql_link *link, const char *owner, job_status status) {
    int64_t count = 0;
    sql_integers(link, "SELECT count(*) FROM jobs WHERE owner = $1 AND status = $2",
                 SQL_WITH(sql_text(owner), sql_text(job_status_name(status))), &count);
    return (size_t)count;
}

void rows_lock_owned(sql_link *link, const char *owner, job_status status) {
    if (link->db->driver->shared) {
        sql_execute(link, "SELECT pg_advisory_xact_lock(hashtext($1), hashtext($2))",
                    SQL_WITH(sql_text(owner), sql_text(job_status_name(status))));
    }
}

void rows_add_event(sql_link *link, int64_t number, const job_event *event) {
    const job_progress *progress = &event->progress;
    sql_execute(link,
                "INSERT INTO events (job, " EVENT_COLUMNS ") "
                "VALUES ($1, " NEXT_SEQ ", now_ms(), $2, $3, $4, $5, $6, $7)",
                SQL_WITH(sql_integer(number), sql_text(event->kind), sql_text(progress->phase),
                         sql_integer(progress->starts_done), sql_real(progress->objective),
                         sql_real(progress->lower_bound), sql_real(progress->seconds)));
}

void rows_add_status_event(sql_link *link, int64_t number) {
    sql_execute(link,
                "INSERT INTO events (job, " EVENT_COLUMNS ") "
                "SELECT number, " NEXT_SEQ ", now_ms(), status, " PROGRESS_COLUMNS
                " FROM jobs WHERE number = $1",
                SQL_WITH(sql_integer(number)));
}

void rows_mend_text(char *text) {
    for (size_t left = strlen(text); left > 0;) {
        size_t length = api_utf8_length(text, left);
        if (length == 0) {
            *text = '?';
            length = 1;
        }
        text += length;
        left -= length;
    }
}

static void record_failure(sql_link *link, int64_t number, api_error failure) {
    rows_mend_text(failure.pointer);
    rows_mend_text(failure.detail);
    sql_execute(link,
                "UPDATE jobs SET error_status = $2, error_code = $3, error_pointer = $4, "
                "error_detail = $5 WHERE number = $1",
                SQL_WITH(sql_integer(number), sql_integer(failure.status), sql_text(failure.code),
                         sql_text(failure.pointer), sql_text(failure.detail)));
}

void rows_end_job(sql_link *link, int64_t number, job_status status, const api_error *failure) {
    if (failure) {
        record_failure(link, number, *failure);
    }
    sql_execute(link,
                "UPDATE jobs SET status = $2, finished_at = now_ms(), lease_until = NULL, "
                "callback_due = CASE WHEN callback_url IS NOT NULL THEN now_ms() END "
                "WHERE number = $1",
                SQL_WITH(sql_integer(number), sql_text(job_status_name(status))));
    rows_add_status_event(link, number);
}
