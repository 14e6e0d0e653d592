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
    STORE_OWNER_QUEUE_FULL,
    STORE_KEY_TAKEN, /* another job has this idempotency key */
    STORE_BAD_CURSOR,
    STORE_TOO_LARGE, /* for a job_wants, */
    STORE_ABANDONED, /* or its flag was set */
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
    bool may_be_down;     /* open although the server is in a state that passes, and migrate then */
    size_t max_queue;     /* 0 for no limit, like the next two */
    size_t max_queue_per_owner, max_running_per_owner;
    size_t max_attempts; /* see store_setback */
    double lease;        /* seconds */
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

/* Tries a small write, so that store_health notices when a full disk has room again. If a file
 * has lost its log, this also saves what was in it. */
store_status store_probe(store *db);

typedef struct store_activity {
    uint64_t writes, syncs, errors;
} store_activity;

store_activity store_measure(const store *db);

/* What clients do. */

typedef struct store_submission {
    const char *id, *owner, *idempotency_key, *name; /* all but the id may be NULL */
    const char *labels, *callback_url;               /* likewise; see api_envelope */
    int priority;
    bool maximizes;
    api_submission body;
    api_bytes resolved, start; /* see job_blob */
} store_submission;

store_status store_submit(store *db, const store_submission *submission, job_info *job);

/* Whether store_submit would find room for a job of this owner now. */
store_status store_find_room(store *db, const char *owner);

/* The job with the submission's owner and key: STORE_OK if it has the same body, byte for byte,
 * and STORE_KEY_TAKEN if not. */
store_status store_find_repeat(store *db, const store_submission *submission, job_info *job);

store_status store_get(store *db, job_ref ref, job_info *job);
store_status store_list(store *db, const job_filter *filter, job_info *page, size_t *count);
store_status store_count(store *db, int64_t counts[JOB_STATUSES]);

/* A cursor is a job's number, encrypted so that it does not tell how many jobs others have. Bare
 * numbers, which version 1 gave out, are read too. For an `owner` they reach no later job. */
store_status store_seal_cursor(store *db, int64_t number, char cursor[JOB_CURSOR_SIZE]);
store_status store_open_cursor(store *db, const char *cursor, const char *owner, int64_t *number);

/* Fills a zeroed record with those of the wanted blobs that the job has. Release it in any case. */
store_status store_read_record(store *db, int64_t number, job_wants wants, job_record *record);

/* Appends the blob. If there is none, the text stays as it is. */
store_status store_read(store *db, int64_t number, job_blob blob, api_text *bytes);

/* At most `*count` events with seq > `after`; *count becomes the number found. */
store_status store_events(store *db, int64_t number, int64_t after, job_event *events,
                          size_t *count);

/* Ends a queued job, or asks for a running one to stop. *ended says whether this call ended it. */
store_status store_cancel(store *db, job_ref ref, job_info *job, bool *ended);
store_status store_delete(store *db, job_ref ref);

/* Deletes a batch of the jobs that ended more than `age` seconds ago and owe no callback;
 * STORE_NOT_FOUND if none. */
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
    job_progress progress; /* as earlier attempts left it */
    bool suspect;          /* it may have killed a process, so nothing else may run beside it */
    double waited;         /* seconds since it was submitted */
    double retry_in;       /* with STORE_NOT_FOUND: when a held-back job is due; else INFINITY */
} store_assignment;

/* Starts the next job: see scheduler.c. If that is a suspect and the process is not `idle`, it
 * starts none, so that the process drains. */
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

/* What the sender of callbacks does. Ending a job makes its callback due. */

/* Seconds until one is due, which may be negative. STORE_NOT_FOUND if none is owed. */
store_status store_callback_due(store *db, double *seconds);

/* Counts an attempt at the callback that has been due longest, and keeps others off it for `lease`
 * seconds. It passes over URLs that start with `avoided`, unless that is NULL. */
store_status store_claim_callback(store *db, const char *avoided, double lease, job_info *job);

typedef struct store_delivery {
    int64_t number;
    int attempt;       /* as claimed; a later claim voids it */
    int status;        /* HTTP; 0 without an answer */
    const char *error; /* NULL if it was delivered */
    double retry_in;   /* INFINITY for never */
} store_delivery;

store_status store_settle_callback(store *db, const store_delivery *delivery);

/* Makes the callbacks that are due within so many seconds due now. */
store_status store_hasten_callbacks(store *db, double seconds);

#endif
