/* What is known about a job, as plain values that own no memory. */
#ifndef SERVER_STORE_JOB_H
#define SERVER_STORE_JOB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define JOB_ID_SIZE 37     /* a UUID and its terminator */
#define JOB_NAME_SIZE 4001 /* the 1,000 characters that a request may give it */
#define JOB_WORD_SIZE 32

typedef enum job_status {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_SUCCEEDED,
    JOB_FAILED,
    JOB_CANCELLED,
    JOB_STATUSES
} job_status;

const char *job_status_name(job_status status);
job_status job_status_named(const char *name); /* JOB_STATUSES if there is none */
bool job_has_ended(job_status status);

/* Whether the text has the form of a job's id. */
bool job_is_id(const char *text);

size_t job_hash_id(const char *id); /* for tables in memory */

/* A new id: a version 7 UUID, whose leading time keeps the index compact. */
bool job_new_id(char id[JOB_ID_SIZE]);

typedef struct job_progress {
    char phase[JOB_WORD_SIZE]; /* empty until the solver has reported */
    int64_t starts_done;
    double objective, lower_bound; /* not finite when there is none */
    double seconds;
} job_progress;

/* Why a job failed, in the terms of an api_error. */
typedef struct job_failure {
    int status;
    char code[64], pointer[256], detail[1024];
} job_failure;

typedef struct job_info {
    int64_t number; /* rises with submission; the cursor of listings */
    char id[JOB_ID_SIZE];
    char name[JOB_NAME_SIZE];
    bool named, cancel_requested;
    int priority;
    job_status status;
    int attempts;                                /* starts, less those that a shutdown took back */
    job_failure failure;                         /* when the status is JOB_FAILED */
    int64_t created_at, started_at, finished_at; /* milliseconds since 1970; 0 for not yet */
    job_progress progress;
} job_info;

/* `kind` is "phase", "incumbent" or "bound" from the solver, or the name of the status that the
 * job entered. A job's last event is the status that it ended in. */
typedef struct job_event {
    int64_t seq; /* 1, 2, 3, ... within a job, across attempts */
    int64_t at;  /* milliseconds since 1970 */
    char kind[JOB_WORD_SIZE];
    job_progress progress;
} job_event;

/* The large values of a job. */
typedef enum job_blob {
    JOB_REQUEST,
    JOB_TABLE,
    JOB_START,   /* the solution that a warm start named, as it was at submission */
    JOB_SOLUTION /* the best so far, then the final one */
} job_blob;

/* A job as a client names it. With an owner, other owners' jobs do not exist; NULL sees all. */
typedef struct job_ref {
    const char *id, *owner;
} job_ref;

/* Selects jobs for a listing, newest first. */
typedef struct job_filter {
    const char *owner; /* NULL for all */
    job_status status; /* JOB_STATUSES for all */
    int64_t before;    /* the last `number` of the previous page; 0 for the first page */
    size_t limit;
} job_filter;

#endif
