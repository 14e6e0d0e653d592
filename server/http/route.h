/* What a route sees of a request, and how it answers. To add one, write its step in routes/,
 * declare it in routes/routes.h and give it a line in the table of router.c. */
#ifndef SERVER_HTTP_ROUTE_H
#define SERVER_HTTP_ROUTE_H

#include "server/jobs/jobs.h"

/* The threads on which a step runs. */
typedef enum http_lane {
    LANE_QUICK,  /* short calls to the store, and every step that follows a wait */
    LANE_SUBMIT, /* many threads, so that submissions share syncs */
    LANE_LIGHT,  /* work that grows with a table, under limits that keep it short */
    LANE_BULK,  /* few threads, for the large bodies of those two, and their steps that met a 413 */
    LANE_INLINE /* the polling thread, for first steps that never block */
} http_lane;

typedef struct http_call http_call;

/* Writes the reply and returns true, or fills in `error` and returns false. The steps of one call
 * run one at a time, on any thread. */
typedef bool http_step(http_call *call);

struct http_call {
    jobs *jobs;
    api_limits limits; /* of this step's lane; `cancel` is set when the client has left */
    struct http_server *server;
    struct MHD_Connection *connection;

    const char *owner;     /* whose jobs the client sees; NULL for all */
    char id[JOB_ID_SIZE];  /* the {id} of the path, or empty */
    api_submission upload; /* the body, inflated and split; for the first step and its sequel */

    /* Kept from one step to the next. */
    job_info job;
    int64_t cursor;

    int status;       /* 200 at first */
    const char *type; /* application/json at first */
    api_text body;    /* a failed allocation in it is noticed by the caller */
    api_text headers; /* see http_add_header */
    api_error error;

    /* A step that has no answer yet sets `next`, to be run when the job `id` has changed or the
     * deadline has come. It may do so only while http_may_wait. */
    http_step *next;
    double deadline; /* on smc_clock(); 0 at first */
    bool dismissed;  /* the client has left, or the daemon is stopping */

    /* A step whose body is one piece of a stream sets `more`, to be run with an empty body once
     * that piece is sent. A later step that fails just ends the stream. */
    http_step *more;

    http_lane lane;    /* in which this step runs */
    http_step *sequel; /* see http_move */
};

typedef struct http_route {
    const char *method; /* GET also serves HEAD */
    const char *path;   /* may hold one {id} */
    http_step *step;    /* the first one */
    http_lane lane;
    bool takes_body;
    bool is_public; /* needs no token */
} http_route;

/* A header or a query parameter of the request; NULL if it is absent or empty. */
const char *http_header(const http_call *call, const char *name);
const char *http_query(const http_call *call, const char *name);

/* Collects the values of a parameter that may be repeated, at most `most` times, into a list that
 * starts as NULLs. A text that is not UTF-8 is a 400. */
bool http_query_texts(http_call *call, const char *name, const char **values, size_t most);

/* These keep *value for a NULL text or an absent parameter, and refuse a bad one with a 400. */
bool http_read_count(http_call *call, const char *name, const char *text, int64_t *value);
bool http_query_choice(http_call *call, const char *name, const char *const *choices, size_t count,
                       size_t *value);

bool http_query_time(http_call *call, const char *name, int64_t *milliseconds);

/* Sets the deadline from ?wait=SECONDS. */
bool http_query_wait(http_call *call);
bool http_may_wait(const http_call *call);

/* For a step that finds its work too much for its lane: has `sequel` run in another instead of
 * answering. Returns true. */
bool http_move(http_call *call, http_lane lane, http_step *sequel);

/* Adds a header to a successful reply. The value must not come from a client. */
void http_add_header(http_call *call, const char *name, const char *value);

/* Adds a Location: the base path, and then `path` and `id`. */
void http_add_location(http_call *call, const char *path, const char *id);

/* Reads the job of the path into call->job, or fails with 404. */
bool http_find_job(http_call *call);

/* Fills an empty text with the solution of call->job, or fails with 409 while it has none. */
bool http_read_solution(http_call *call, api_text *solution);

/* The most bytes that a step of this lane should read of a job; 0 for no limit. */
size_t http_read_limit(const http_call *call);

/* Fills a zeroed record with these blobs of call->job. Release it in any case. */
bool http_read_record(http_call *call, unsigned blobs, job_record *record);

/* Loads the solution of call->job with these other blobs, or fails likewise, and has `use` answer.
 */
bool http_use_record(http_call *call, unsigned blobs,
                     bool (*use)(http_call *call, const api_record *record));

#endif
