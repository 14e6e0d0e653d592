#include "server/cli/remote.h"

#include "api/json/document.h"
#include "server/cli/bar.h"
#include "server/cli/client.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#define OUTAGE_SECONDS 60.0 /* for which a daemon that has the job may be away */
#define FEW_TRIES 3         /* of a submission, and of any call after an interrupt */
#define RETRY_MICROSECONDS 500000

typedef struct remote_job {
    client daemon;
    const atomic_bool *interrupted;
    progress_bar *bar;
    char id[JOB_ID_SIZE];
    job_status status;
} remote_job;

static const char *text_of(const cJSON *object, const char *key) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
    return text ? text : "";
}

static double number_of(const cJSON *object, const char *key, double otherwise) {
    const cJSON *member = cJSON_GetObjectItem(object, key);
    return cJSON_IsNumber(member) ? member->valuedouble : otherwise;
}

/* The daemon's figures have the user's sign already, and the bar shows a bound of either side. */
static double bound_of(const cJSON *object) {
    return number_of(object, "upper_bound", number_of(object, "lower_bound", -INFINITY));
}

static void show_progress(const remote_job *job, const cJSON *progress) {
    if (job->bar) {
        bar_listen(job->bar,
                   &(smc_event){.phase = job_status_name(job->status),
                                .starts_done = (size_t)number_of(progress, "starts_done", 0),
                                .objective = number_of(progress, "objective", INFINITY),
                                .lower_bound = bound_of(progress)});
    }
}

/* Reads the job in the latest reply. One that has failed is an error. */
static bool read_job(remote_job *job, api_error *error) {
    cJSON *reply = cJSON_Parse(job->daemon.reply.data);
    job->status = job_status_named(text_of(reply, "status"));
    bool read = (job->status != JOB_STATUSES && job_is_id(text_of(reply, "id"))) ||
                api_fail(error, 500, "no_daemon", NULL,
                         "The answer is not a job. Check that --url names a daemon.");
    if (read) {
        memcpy(job->id, text_of(reply, "id"), JOB_ID_SIZE);
        show_progress(job, cJSON_GetObjectItem(reply, "progress"));
        read = job->status != JOB_FAILED ||
               client_read_problem(cJSON_GetObjectItem(reply, "error"), 500, error);
    }
    cJSON_Delete(reply);
    return read;
}

/* 502 and 504 are a proxy's words for a daemon that is away. */
static bool may_pass(const api_error *error) {
    return error->status == 429 || (error->status >= 502 && error->status <= 504);
}

/* Its idempotency key makes it safe to try again. */
static bool submit(remote_job *job, const api_submission *submission, api_error *error) {
    client_request request = {.path = "", .form = submission, .cancel = job->interrupted};
    for (int tries = 1; !client_call(&job->daemon, request, error); tries++) {
        if (!may_pass(error) || tries == FEW_TRIES || *job->interrupted) {
            error->status = may_pass(error) ? 503 : error->status;
            return false;
        }
        usleep(RETRY_MICROSECONDS);
    }
    return read_job(job, error);
}

static bool call_patiently(remote_job *job, client_request request, api_error *error) {
    double deadline = smc_clock() + OUTAGE_SECONDS;
    request.id = job->id;
    for (int tries = 1; !client_call(&job->daemon, request, error); tries++) {
        if (!may_pass(error) || (*job->interrupted && tries >= FEW_TRIES) ||
            smc_clock() > deadline) {
            api_error cause = *error;
            return api_fail(error, 500, cause.code, NULL, "Job %s: %s", job->id, cause.detail);
        }
        usleep(RETRY_MICROSECONDS);
    }
    return true;
}

/* Waits are short, so that the bar moves and an interrupt is passed on soon. */
static bool await_end(remote_job *job, api_error *error) {
    while (!job_has_ended(job->status)) {
        bool cancel = *job->interrupted;
        client_request request = {.path = cancel ? "/cancel" : "?wait=0.5", .post = cancel};
        if (!call_patiently(job, request, error) || !read_job(job, error)) {
            return false;
        }
    }
    return true;
}

static bool read_verdict(remote_job *job, remote_result *result, api_error *error) {
    json_document solution;
    api_bytes bytes = {result->solution.data, result->solution.size};
    bool read = json_open_solution(&solution, bytes, error);
    const cJSON *solver = cJSON_GetObjectItem(solution.tree, "solver");
    api_verdict verdict = {
        .outcome = text_of(solution.tree, "outcome"),
        .stop_reason = text_of(solution.tree, "stop_reason"),
        .optimality = cJSON_GetStringValue(cJSON_GetObjectItem(solution.tree, "optimality")),
        .objective = number_of(solution.tree, "objective", INFINITY),
        .lower_bound = bound_of(solution.tree),
        .starts = (size_t)number_of(solver, "starts", 0),
        .seconds = number_of(solver, "seconds", 0),
    };
    snprintf(result->outcome, sizeof result->outcome, "%s", verdict.outcome);
    bar_finish(job->bar, read ? &verdict : NULL);
    job->bar = NULL;
    json_close(&solution);
    return read;
}

static bool fetch_solution(remote_job *job, remote_result *result, api_error *error) {
    if (!call_patiently(job, (client_request){.path = "/solution"}, error)) {
        long status = 0;
        curl_easy_getinfo(job->daemon.curl, CURLINFO_RESPONSE_CODE, &status);
        result->stopped_early = status == 409;
        return false;
    }
    result->solution = job->daemon.reply;
    job->daemon.reply = (api_text){0};
    return read_verdict(job, result, error);
}

bool remote_solve(const settings *given, const api_submission *submission,
                  const atomic_bool *interrupted, remote_result *result, api_error *error) {
    remote_job job = {.interrupted = interrupted};
    *result = (remote_result){0};
    bool solved = client_open(&job.daemon, given->url, given->http.tokens, error) &&
                  submit(&job, submission, error);
    job.bar = solved && !given->quiet ? bar_start(INFINITY, false) : NULL;
    solved = solved && await_end(&job, error) && fetch_solution(&job, result, error);
    bar_finish(job.bar, NULL);
    client_close(&job.daemon);
    return solved;
}
