/* The life of a job, from submission to removal: all that the routes need of store and workers.
 *
 * Everything is thread-safe. A function that returns false has filled in the error, ready to send:
 * 404 `job_not_found`, 503 `database_unavailable`, 507 `storage_full`, or what its comment names.
 * Reads never wait for a write. Writes block until they are on disk; concurrent ones share a sync.
 */
#ifndef SERVER_JOBS_JOBS_H
#define SERVER_JOBS_JOBS_H

#include "api/api.h"
#include "server/store/job.h"

typedef struct jobs jobs;

/* A job has a new status or new events, or is gone, through any replica. `id` is NULL when any job
 * may have changed. Called from any thread once the change can be read, and possibly for nothing.
 * It must return quickly, and must not call the functions here. */
typedef void jobs_listener(void *context, const char *id);

typedef struct jobs_config {
    const char *database; /* a SQLite file, or a postgresql:// URL */
    size_t workers;       /* 0 runs no jobs */
    size_t cores;         /* shared among the running jobs */
    size_t max_queue;     /* 0 for no limit, like the next two */
    size_t max_queue_per_owner, max_running_per_owner;
    size_t max_attempts; /* a job fails when it has crashed the process this often */
    double lease;        /* seconds of silence after which a replica's jobs go to another */
    double retention;    /* seconds for which an ended job is kept; 0 for ever */
    const char *callback_hosts, *callback_secrets; /* see webhook_policy */
    api_limits limits;
    jobs_listener *listener; /* may be NULL */
    void *listener_context;
} jobs_config;

/* One worker on one core, and the documented defaults. */
jobs_config jobs_default_config(void);

/* Opens and migrates the database, requeues what a dead process left running, starts the workers
 * and installs handlers for SIGSEGV and its kin. One per process. Block SIGTERM before calling.
 * A PostgreSQL server that is down is no error: the service is not ready until it is up.
 * The error's detail is a sentence for the operator, without passwords. */
bool jobs_open(const jobs_config *config, jobs **service, api_error *error);

/* Refuses further submissions (503 `shutting_down`), stops the workers and requeues their jobs
 * without counting an attempt. It returns within 2.5 s, and reads still work afterwards. */
void jobs_stop(jobs *service);

/* Stops, if that is still to do. No other call may be in progress. NULL is ignored. */
void jobs_close(jobs *service);

typedef struct jobs_submission {
    api_submission body;
    const char *owner;           /* NULL for none */
    const char *idempotency_key; /* printable ASCII; NULL for none. Each owner has its own keys. */
    size_t trial_memory; /* a tighter budget for the checks, and not for the job; 0 for none */
} jobs_submission;

/* What a body points at once it has borrowed a table. Start it zeroed. */
typedef struct jobs_loan {
    job_record lender;
    api_text request, table;
} jobs_loan;

/* Resolves a body that names the table of an earlier job: see api_borrow_table. Fails with 422
 * `table_job_unusable`, or with 413 if that job has more than `most` bytes, unless that is 0. */
bool jobs_borrow(jobs *service, const char *owner, size_t most, api_submission *body,
                 jobs_loan *loan, api_error *error);
void jobs_release_loan(jobs_loan *loan); /* whatever jobs_borrow returned */

/* Checks the request (slow for a large one), finds its table and warm start and stores the job. A
 * repeated key gives the first job as it is now, with *replayed set. Fails as api_task_open does,
 * or with 409 `idempotency_conflict`, 429 `queue_full` or 422 `start_job_unusable`,
 * `table_job_unusable` or `callback_not_allowed`. */
bool jobs_submit(jobs *service, const jobs_submission *submission, job_info *job, bool *replayed,
                 api_error *error);

/* The checks of jobs_submit alone, warm start included. Appends api_task_describe's answer. */
bool jobs_validate(jobs *service, const jobs_submission *submission, api_text *json,
                   api_error *error);

bool jobs_get(jobs *service, job_ref ref, job_info *job, api_error *error);

/* jobs_get for threads that must not wait for the network. If it returns false, ask jobs_get. */
bool jobs_peek(jobs *service, job_ref ref, job_info *job);

/* What is read after this call stays true while it returns the same number, unless that is 0. */
uint64_t jobs_edition(const jobs *service);

/* Fills `page`, which has room for filter->limit jobs. */
bool jobs_list(jobs *service, const job_filter *filter, job_info *page, size_t *count,
               api_error *error);

/* A page's last job as a cursor, and back to the `before` of a filter. A text that is no cursor is
 * a 400. */
bool jobs_seal_cursor(jobs *service, const job_info *last, char cursor[JOB_CURSOR_SIZE],
                      api_error *error);
bool jobs_open_cursor(jobs *service, const char *cursor, const char *owner, int64_t *before,
                      api_error *error);

/* Fills a zeroed record of a job that jobs_get found. Release it in any case. Past `wants.most` it
 * fails with 413, and once `wants.cancel` is set with 409. */
bool jobs_read_record(jobs *service, const job_info *job, job_wants wants, job_record *record,
                      api_error *error);

/* Fills an empty text with a blob of a job that jobs_get found, if it has such a blob (yet). */
bool jobs_read(jobs *service, const job_info *job, job_blob blob, api_text *bytes,
               api_error *error);

/* The first `*count` events with seq > `after`; *count becomes the number found. If `job` had
 * ended when it was read, its events are complete. */
bool jobs_events(jobs *service, const job_info *job, int64_t after, job_event *events,
                 size_t *count, api_error *error);

/* A queued job ends at once, a running one within a second, and an ended one stays as it is. */
bool jobs_cancel(jobs *service, job_ref ref, job_info *job, api_error *error);

/* Removes the job, and stops it if it is running. */
bool jobs_delete(jobs *service, job_ref ref, api_error *error);

/* Whether a submission could be stored now, as far as is known. It does not block. */
bool jobs_ready(jobs *service, api_error *error);

#define JOBS_BUCKETS 8
extern const double jobs_bucket_seconds[JOBS_BUCKETS]; /* upper bounds; +Inf is `count` */

typedef struct jobs_histogram {
    uint64_t at_most[JOBS_BUCKETS]; /* cumulative */
    uint64_t count;
    double sum;
} jobs_histogram;

typedef struct jobs_metrics {
    bool database_up;             /* if not, `stored` is unknown */
    int64_t stored[JOB_STATUSES]; /* in the database, from all replicas */
    /* The rest is of this process, since it started. */
    size_t workers, busy_workers;
    uint64_t submitted, requeued;
    uint64_t ended[JOB_STATUSES];
    uint64_t writes, syncs, store_errors; /* transactions asked for; commits that hit the disk */
    uint64_t callbacks_delivered, callbacks_failed; /* attempts */
    jobs_histogram queue_seconds, run_seconds;
} jobs_metrics;

void jobs_measure(jobs *service, jobs_metrics *metrics);

#endif
