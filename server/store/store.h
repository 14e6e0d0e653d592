/* The jobs in a database: SQLite for one process, or PostgreSQL for replicas. All SQL is behind it.
 *
 * Every call is thread-safe and atomic. One that writes has reached the disk when it returns,
 * except that a power cut may undo a claim or a report, which only makes a job run again. After
 * STORE_UNAVAILABLE a write may or may not have happened. */
#ifndef SERVER_STORE_STORE_H
#define SERVER_STORE_STORE_H

#include "api/api.h"
#include "server/store/job.h"

typedef struct store store;

typedef enum store_status {
    STORE_OK,
    STORE_NOT_FOUND, /* no such job, or the claim on it is void */
    STORE_QUEUE_FULL,
    STORE_KEY_TAKEN, /* another job has this idempotency key */
    /* From here on, the database itself failed. The store has logged how. */
    STORE_UNAVAILABLE,
    STORE_DISK_FULL,
    STORE_NO_MEMORY,
    STORE_FAILED
} store_status;

typedef enum store_change {
    STORE_PROGRESSED, /* the job has new events, or ended */
    STORE_QUEUED,     /* it waits for a worker */
    STORE_WITHDRAWN,  /* it was running, and was cancelled or deleted */
    STORE_ANYTHING    /* changes may have been missed; the id is NULL */
} store_change;

/* Hears of changes by any replica, once they can be read. It must not call the store. */
typedef void store_listener(void *context, store_change change, const char *id);

typedef struct store_config {
    const char *location; /* a file or a postgresql:// URL */
    bool must_exist;      /* do not create a file */
    bool may_be_down;     /* open although the server is down, and migrate once it is up */
    size_t max_queue;     /* 0 for no limit */
    size_t max_attempts;  /* see store_setback */
    double lease;         /* seconds */
    store_listener *listener;
    void *listener_context;
} store_config;

/* Connects and migrates. Refuses a file that is in use, damaged, foreign or of a newer format. */
bool store_open(const store_config *config, store **opened, api_error *error);
void store_close(store *db);

/* Whether other processes may run jobs from it. If so, claims need renewing, and reads can wait
 * for the network. */
bool store_is_shared(const store *db);

/* A number that stays the same for as long as nothing stored changes. It is 0 when that cannot be
 * told: during a commit, and always for a shared database. */
uint64_t store_edition(const store *db);

/* After so many seconds, every call that waits for the network fails. */
void store_hang_up(store *db, double seconds);

/* What a write would meet, as far as is known without trying. */
store_status store_health(const store *db);

/* Tries a small write, so that store_health notices when a full disk has room again. */
store_status store_probe(store *db);

typedef struct store_activity {
    uint64_t writes, syncs, errors;
} store_activity;

store_activity store_measure(const store *db);

/* What clients do. */

typedef struct store_submission {
    const char *id, *owner, *idempotency_key, *name; /* all but the id may be NULL */
    int priority;
    api_submission body;
    api_bytes start;
} store_submission;

store_status store_submit(store *db, const store_submission *submission, job_info *job);

/* The job with the submission's owner and key: STORE_OK if it has the same body, byte for byte,
 * and STORE_KEY_TAKEN if not. */
store_status store_find_repeat(store *db, const store_submission *submission, job_info *job);

store_status store_get(store *db, job_ref ref, job_info *job);
store_status store_list(store *db, const job_filter *filter, job_info *page, size_t *count);
store_status store_count(store *db, int64_t counts[JOB_STATUSES]);

/* Appends the blob. If there is none, the text stays as it is. */
store_status store_read(store *db, int64_t number, job_blob blob, api_text *bytes);

/* At most `*count` events with seq > `after`; *count becomes the number found. */
store_status store_events(store *db, int64_t number, int64_t after, job_event *events,
                          size_t *count);

/* Ends a queued job, or asks for a running one to stop. *ended says whether this call ended it. */
store_status store_cancel(store *db, job_ref ref, job_info *job, bool *ended);
store_status store_delete(store *db, job_ref ref);

/* Deletes a batch of the jobs that ended more than `age` seconds ago; STORE_NOT_FOUND if none. */
store_status store_expire(store *db, double age, size_t *count);

/* What workers do. */

/* The right to run a job. Each claim on a job has a higher fence, and voids the earlier ones. */
typedef struct store_claim {
    int64_t number, fence;
    char id[JOB_ID_SIZE];
} store_claim;

typedef struct store_assignment {
    store_claim claim;
    int attempt;
    bool suspect;    /* it may have killed a process, so nothing else may run beside it */
    double waited;   /* seconds since it was submitted */
    double retry_in; /* with STORE_NOT_FOUND: when a held-back job is due; else INFINITY */
} store_assignment;

/* Starts the queued job of highest priority, oldest first. If that is a suspect and the process
 * is not `idle`, it starts none, so that the process drains. */
store_status store_claim_next(store *db, bool idle, store_assignment *assignment);

store_status store_renew(store *db, const store_claim *claim);

/* Reads whether the claim stands, and whether the job should stop. */
store_status store_check(store *db, const store_claim *claim, bool *cancel_requested);

typedef struct store_update {
    job_status status; /* JOB_RUNNING, or how the job ended */
    job_progress progress;
    const job_event *events; /* the store gives them their `seq` and `at` */
    size_t event_count;
    api_bytes solution;       /* if present, it replaces the stored one */
    const api_error *failure; /* with JOB_FAILED */
} store_update;

store_status store_report(store *db, const store_claim *claim, const store_update *update);

/* Why a job stopped without a result. */
typedef enum store_setback {
    STORE_RELEASED,    /* not its fault: the attempt does not count */
    STORE_INTERRUPTED, /* the process died, cause unknown: fails after many in a row */
    STORE_CRASHED      /* it brought the process down: fails after max_attempts */
} store_setback;

/* Requeues the job, or ends it if it was cancelled or has had too many setbacks. */
store_status store_put_back(store *db, const store_claim *claim, store_setback setback,
                            job_status *status);

/* Puts back one job whose lease ran out, or STORE_NOT_FOUND. A store that is not shared has no
 * leases and takes any running job, so call it before the first claim only. */
store_status store_recover(store *db, store_claim *claim, job_status *status);

#endif
