#include "server/jobs/render.h"

#include "api/api.h"
#include "api/sense.h"
#include "server/timestamp.h"

#include <math.h>

static void add_progress(api_text *json, const job_info *job, const job_progress *progress) {
    api_text_string_member(json, "phase", progress->phase[0] ? progress->phase : NULL);
    api_text_count_member(json, "starts_done", (size_t)progress->starts_done);
    api_text_number_member(json, "objective", api_signed(job->maximizes, progress->objective));
    api_write_bound(json, job->maximizes, progress->lower_bound);
    api_text_number_member(json, "seconds", round(progress->seconds * 1e6) / 1e6);
}

static void add_failure(api_text *json, const job_info *job) {
    api_text_key(json, "error");
    if (job->status != JOB_FAILED) {
        api_text_add(json, "null");
        return;
    }
    const job_failure *failure = &job->failure;
    api_error error;
    api_fail(&error, failure->status, failure->code, failure->pointer, "%s", failure->detail);
    api_write_error(&error, json);
}

static const char *callback_status(const job_info *job) {
    if (!job_has_ended(job->status) || job->callback.due > 0) {
        return "pending";
    }
    return job->callback.error[0] ? "failed" : "delivered";
}

static void add_callback(api_text *json, const job_info *job) {
    const job_callback *callback = &job->callback;
    api_text_add(json, ",\"callback\":{");
    api_text_string_member(json, "url", callback->url);
    api_text_string_member(json, "status", callback_status(job));
    api_text_number_member(json, "attempts", callback->attempts);
    api_text_number_member(json, "http_status",
                           callback->status > 0 ? callback->status : (double)NAN);
    api_text_string_member(json, "error", callback->error[0] ? callback->error : NULL);
    timestamp_member(json, "next_attempt_at", callback->due);
    api_text_add(json, "}");
}

void render_job(api_text *json, const job_info *job, const api_text *solution) {
    api_text_add(json, "{");
    api_text_string_member(json, "id", job->id);
    api_text_string_member(json, "name", job->named ? job->name : NULL);
    api_text_string_member(json, "owner", job->owner[0] ? job->owner : NULL);
    api_text_key(json, "labels");
    api_text_add(json, job->labels[0] ? job->labels : "{}");
    api_text_string_member(json, "status", job_status_name(job->status));
    api_text_number_member(json, "priority", job->priority);
    api_text_number_member(json, "attempts", job->attempts);
    api_text_bool_member(json, "cancel_requested", job->cancel_requested);
    timestamp_member(json, "created_at", job->created_at);
    timestamp_member(json, "started_at", job->started_at);
    timestamp_member(json, "finished_at", job->finished_at);
    api_text_add(json, ",\"progress\":{");
    add_progress(json, job, &job->progress);
    api_text_add(json, "}");
    add_failure(json, job);
    if (job->callback.url[0]) {
        add_callback(json, job);
    }
    if (solution) {
        api_text_key(json, "solution");
        api_text_join(json, solution);
    }
    api_text_add(json, "}");
}

void render_event(api_text *json, const job_info *job, const job_event *event) {
    api_text_add(json, "{");
    api_text_count_member(json, "seq", (size_t)event->seq);
    timestamp_member(json, "time", event->at);
    api_text_string_member(json, "kind", event->kind);
    add_progress(json, job, &event->progress);
    api_text_add(json, "}");
}
