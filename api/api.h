/* Translation between the outside world and the engine. Everything here is thread-safe. Functions
 * that return false have filled in the error; those that take a `text` append to it. */
#ifndef API_API_H
#define API_API_H

#include "api/error.h"
#include "api/text.h"
#include "engine/base/control.h"

/* Borrowed bytes, with no terminator promised. `data` is NULL when they are absent. */
typedef struct api_bytes {
    const char *data;
    size_t size;
} api_bytes;

/* The parts of a multipart form. */
typedef enum api_part {
    API_REQUEST,
    API_TABLE,
    API_EXISTING,
    API_CANDIDATES,
    API_PARTS
} api_part;

extern const char *const api_part_names[API_PARTS];

#define API_CHARSET_SIZE 41 /* RFC 2978 allows 40 characters */

/* The editions of the rules by which tables are read. A stored job keeps its own, so that its rows
 * stay those that were solved. */
typedef enum api_reading {
    API_READING_PRESENT,
    API_READING_FIRST /* of jobs that were stored in version 1 of the database */
} api_reading;

/* What a client sent, as it sent it. */
typedef struct api_submission {
    api_bytes request;              /* JSON */
    api_bytes table;                /* an uploaded table */
    api_bytes existing, candidates; /* uploaded tables of sites */
    /* What each part's Content-Type says, in printable ASCII; empty for nothing. */
    char charsets[API_PARTS][API_CHARSET_SIZE];
    api_reading reading;
} api_submission;

api_bytes api_get_part(const api_submission *submission, api_part part);
void api_set_part(api_submission *submission, api_part part, api_bytes bytes);
size_t api_submission_size(const api_submission *submission); /* of all parts */

typedef struct api_limits {
    size_t json_depth, json_values;
    size_t model_size; /* numbers in a model: table cells, or the entries of an expanded formula */
    double time_limit; /* the most seconds that a request may ask for */
    size_t memory;     /* bytes per job; 0 for no limit */
    const atomic_bool
        *cancel; /* once set, work gives up with a 409 or an output to drop; or NULL */
} api_limits;

api_limits api_default_limits(void);

/* A checked request with its model built. */
typedef struct api_task api_task;

/* The task keeps nothing of the submission, which may be freed before solving. */
bool api_task_open(const api_submission *submission, const api_limits *limits, api_task **task,
                   api_error *error);
void api_task_close(api_task *task);

const char *api_task_name(const api_task *task); /* valid UTF-8, or NULL */

#define API_LABELS_SIZE 4097
#define API_URL_SIZE 2049

/* Each is NULL, or fits its size above. Labels are a JSON object of strings, with no : in a key. */
const char *api_task_labels(const api_task *task);
const char *api_task_callback_url(const api_task *task); /* printable ASCII */

int api_task_priority(const api_task *task);
size_t api_task_variables(const api_task *task); /* the length of an event's x */
double api_task_time_limit(const api_task *task);

/* The id in `solver.start.job`, or NULL. The caller finds that job's solution and passes it on. */
const char *api_task_start_job(const api_task *task);
bool api_task_start_from(api_task *task, api_bytes solution, api_error *error);

/* Tells the task of its earlier attempts: their last snapshot, if any, and their last progress. It
 * then never reports a worse point or bound. If they ran for over a minute, it goes on from that
 * point with the time that is left. Otherwise it starts over, to the same answer. */
bool api_task_resume(api_task *task, api_bytes snapshot, const smc_event *last, api_error *error);

/* The answer of POST /validate: the problem's size and class. */
bool api_task_describe(const api_task *task, api_text *json, api_error *error);

typedef struct api_run {
    size_t threads;          /* the most; the request may ask for fewer */
    struct smc_cores *cores; /* which the caller has entered; NULL to have them all */
    const atomic_bool *cancel;
    smc_listener *listener;
    void *listener_context;
} api_run;

/* The gist of a solution, for callers that do not read JSON. Strings are static. */
typedef struct api_verdict {
    const char *outcome, *stop_reason, *optimality; /* optimality is NULL without a point */
    double objective, lower_bound;                  /* infinite when there is none */
    size_t starts;
    double seconds;
} api_verdict;

/* Solves the task and writes its solution. A cancelled or timed-out solve still succeeds. */
bool api_task_solve(api_task *task, const api_run *run, api_text *solution, api_verdict *verdict,
                    api_error *error);

/* Writes a solution with "final": false from an event whose x the caller has kept. It evaluates
 * the model once, and may be called from another thread while the task is being solved. */
bool api_task_snapshot(const api_task *task, const smc_event *event, api_text *solution,
                       api_error *error);

/* Makes a snapshot the final solution of a cancelled job. Any other text stays as it is. */
void api_snapshot_cancel(api_text *solution);

/* A stored job: what was submitted, and the solution that was written for it. */
typedef struct api_record {
    api_submission submission;
    api_bytes solution;
} api_record;

/* One CSV line per table row, with its centre or prediction, residual and outlier flag. */
bool api_write_csv(const api_record *record, const api_limits *limits, api_text *csv,
                   api_error *error);

/* For centres: one CSV line for each, as in the solution's summary; and centres and rows as
 * GeoJSON. */
bool api_write_centers_csv(const api_record *record, const api_limits *limits, api_text *csv,
                           api_error *error);
bool api_write_geojson(const api_record *record, const api_limits *limits, api_text *json,
                       api_error *error);

/* {"predictions": [...]} for new rows: {"table": ...} in `rows->request`, an upload, or both. */
bool api_predict(const api_record *record, const api_submission *rows, const api_limits *limits,
                 api_text *json, api_error *error);

/* The answer of POST /columns, for rows that are given as to api_predict. */
bool api_describe_table(const api_submission *rows, const api_limits *limits, api_text *json,
                        api_error *error);

/* The error as application/problem+json. */
void api_write_error(const api_error *error, api_text *json);

#endif
