/* What is known about a job, as plain values that own no memory. */
#ifndef SERVER_STORE_JOB_H
#define SERVER_STORE_JOB_H

#include "api/api.h"

#include <stdint.h>

#define JOB_ID_SIZE 37     /* a UUID and its terminator */
#define JOB_NAME_SIZE 4001 /* the 1,000 characters that a request may give it */
#define JOB_WORD_SIZE 32
#define JOB_OWNER_SIZE 65
#define JOB_CURSOR_SIZE 33
#define JOB_FILTER_LABELS 8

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

/* Where the ended job is to be POSTed, and how that went. */
typedef struct job_callback {
    char url[API_URL_SIZE]; /* empty for none */
    int attempts;
    int64_t due;     /* of the next attempt; 0 before the job ends, and after the last */
    int status;      /* HTTP, of the latest attempt; 0 without an answer */
    char error[256]; /* why that attempt failed, or empty */
} job_callback;

typedef struct job_info {
    int64_t number; /* rises with submission, over all owners: never show it */
    char id[JOB_ID_SIZE];
    char name[JOB_NAME_SIZE];
    char owner[JOB_OWNER_SIZE];   /* empty for none */
    char labels[API_LABELS_SIZE]; /* a JSON object; empty for none */
    bool named, cancel_requested;
    bool maximizes; /* its progress is then of the negative: see api/sense.h */
    int priority;
    job_status status;
    int attempts;                                /* starts, less those that a shutdown took back */
    job_failure failure;                         /* when the status is JOB_FAILED */
    int64_t created_at, started_at, finished_at; /* milliseconds since 1970; 0 for not yet */
    job_progress progress;
    job_callback callback;
} job_info;

/* `kind` is "phase", "incumbent" or "bound" from the solver, or the name of the status that the
 * job entered. A job's last event is the status that it ended in. */
typedef struct job_event {
    int64_t seq; /* 1, 2, 3, ... within a job, across attempts */
    int64_t at;  /* milliseconds since 1970 */
    char kind[JOB_WORD_SIZE];
    job_progress progress;
} job_event;

/* The large values of a job. Each api_part is one of them. */
typedef enum job_blob {
    JOB_REQUEST = API_REQUEST,
    JOB_TABLE = API_TABLE,
    JOB_RESOLVED = API_PARTS, /* what is read in place of a request that borrowed its table */
    JOB_START,                /* the solution that a warm start named, as it was at submission */
    JOB_SOLUTION,             /* the best so far, then the final one */
    JOB_BLOBS
} job_blob;

/* Sets of blobs, and of statuses. */
#define JOB_BIT(member) (1U << (member))
#define JOB_SUBMITTED (JOB_BIT(JOB_START) - 1) /* all that makes up an api_submission */

/* Which blobs to read, and when to give up. */
typedef struct job_wants {
    unsigned blobs;
    size_t most;               /* bytes of them in all; 0 for no limit */
    const atomic_bool *cancel; /* may be NULL */
} job_wants;

/* A job's blobs in memory, with the submission that they make up. Unlike the rest, it owns them. */
typedef struct job_record {
    api_text blobs[JOB_BLOBS];
    api_submission submission;
} job_record;

api_bytes job_record_bytes(const job_record *record, job_blob blob);
void job_record_release(job_record *record); /* leaves it zeroed */

/* A job as a client names it. With an owner, other owners' jobs do not exist; NULL sees all. */
typedef struct job_ref {
    const char *id, *owner;
} job_ref;

/* Selects jobs for a listing, newest first. A zeroed member selects all. Text is valid UTF-8. */
typedef struct job_filter {
    const char *owner, *name;
    const char *labels[JOB_FILTER_LABELS]; /* KEY:VALUE, each of which a job must have */
    unsigned statuses;                     /* JOB_BITs */
    int64_t created_after;                 /* milliseconds since 1970 */
    int64_t before;                        /* the last `number` of the previous page */
    size_t limit;
} job_filter;

#endif
