/* The rows of jobs and events, as several operations read and write them. */
#ifndef SERVER_STORE_ROWS_H
#define SERVER_STORE_ROWS_H

#include "server/store/transaction.h"

#define PROGRESS_COLUMNS "phase, starts_done, objective, lower_bound, seconds"
#define JOB_COLUMNS                                                                                \
    "number, id, name, priority, status, cancel_requested, attempts, created_at, started_at, "     \
    "finished_at, " PROGRESS_COLUMNS ", error_status, error_code, error_pointer, error_detail, "   \
    "owner, labels, callback_url, callback_attempts, callback_due, callback_status, "              \
    "callback_error, maximizes"
#define EVENT_COLUMNS "seq, at, kind, " PROGRESS_COLUMNS

/* The job that a job_ref names, with its id in $1 and its owner in $2. */
#define WHERE_REF " WHERE id = $1 AND ($2 IS NULL OR owner = $2)"

/* The job of a claim that still stands, with its number in $1 and its fence in $2. */
#define WHERE_CLAIMED " WHERE number = $1 AND fence = $2 AND status = 'running'"

/* A job is a suspect after a crash, or after so many silent deaths. One is most likely a
 * coincidence, and is not worth draining a process for. */
#define SUSPECT_INTERRUPTIONS 2

/* Readers of JOB_COLUMNS into a job_info, and of EVENT_COLUMNS into a job_event. */
void rows_read_job(void *job, sql_values row);
void rows_read_event(void *event, sql_values row);

/* Reads PROGRESS_COLUMNS, and returns the column after them. */
const sql_value *rows_read_progress(job_progress *progress, const sql_value *column);

/* Puts ? for the bytes that are not UTF-8, which PostgreSQL would refuse. A message may quote a
 * user's bytes, or be cut in mid-character. */
void rows_mend_text(char *text);

size_t rows_count_owned(sql_link *link, const char *owner, job_status status);

/* Until this transaction ends, keeps out others that ask the same: those that would add to the
 * owner's jobs in this status. */
void rows_lock_owned(sql_link *link, const char *owner, job_status status);

/* The writers below need the job's row to be locked by this transaction. */

void rows_add_event(sql_link *link, int64_t number, const job_event *event);

/* Adds the event for the status that the job has just entered. */
void rows_add_status_event(sql_link *link, int64_t number);

/* Ends the job, with its last event, and makes its callback due. `failure` is NULL unless it
 * failed. */
void rows_end_job(sql_link *link, int64_t number, job_status status, const api_error *failure);

#endif
