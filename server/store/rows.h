/* The rows of jobs, events and blobs, as several operations read and write them. */
#ifndef SERVER_STORE_ROWS_H
#define SERVER_STORE_ROWS_H

#include "server/store/transaction.h"

#define PROGRESS_COLUMNS "phase, starts_done, objective, lower_bound, seconds"
#define JOB_COLUMNS                                                                                \
    "number, id, name, priority, status, cancel_requested, attempts, created_at, started_at, "     \
    "finished_at, " PROGRESS_COLUMNS ", error_status, error_code, error_pointer, error_detail"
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

/* The writers below need the job's row to be locked by this transaction. */

void rows_add_event(sql_link *link, int64_t number, const job_event *event);

/* Adds the event for the status that the job has just entered. */
void rows_add_status_event(sql_link *link, int64_t number);

/* Ends the job, with its last event. `failure` is NULL unless it failed. */
void rows_end_job(sql_link *link, int64_t number, job_status status, const api_error *failure);

/* Stores a blob that the job does not have yet. Absent bytes store nothing. */
void rows_add_blob(sql_link *link, int64_t number, job_blob blob, api_bytes bytes);
void rows_replace_blob(sql_link *link, int64_t number, job_blob blob, api_bytes bytes);

/* Passes each part of a blob to the reader, in order, as a row of one column. */
store_status rows_read_blob(store *db, int64_t number, job_blob blob, sql_reader *reader,
                            void *context);

#endif
