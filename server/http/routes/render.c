#include "server/http/routes/render.h"

#include "api/api.h"
#include "server/timestamp.h"

/* Each `lead` is the JSON before the value, such as `,"name":`. */
static void add_string(api_text *json, const char *lead, const char *value) {
    api_text_add(json, lead);
    api_text_json_string(json, value);
}

static void add_number(api_text *json, const char *lead, double value) {
    api_text_add(json, lead);
    api_text_json_number(json, value);
}

static void add_time(api_text *json, const char *lead, int64_t milliseconds) {
    api_text_add(json, lead);
    timestamp_write(json, milliseconds);
}

static void add_progress(api_text *json, const job_progress *progress) {
    add_string(json, "\"phase\":", progress->phase[0] ? progress->phase : NULL);
    add_number(json, ",\"starts_done\":", (double)progress->starts_done);
    add_number(json, ",\"objective\":", progress->objective);
    add_number(json, ",\"lower_bound\":", progress->lower_bound);
    add_number(json, ",\"seconds\":", progress->seconds);
}

static void add_failure(api_text *json, const job_failure *failure) {
    api_error error;
    api_fail(&error, failure->status, failure->code, failure->pointer, "%s", failure->detail);
    api_write_error(&error, json);
}

void render_job(api_text *json, const job_info *job, const api_text *solution) {
    add_string(json, "{\"id\":", job->id);
    add_string(json, ",\"name\":", job->named ? job->name : NULL);
    add_string(json, ",\"status\":", job_status_name(job->status));
    add_number(json, ",\"priority\":", job->priority);
    add_number(json, ",\"attempts\":", job->attempts);
    api_text_add(json, ",\"cancel_requested\":");
    api_text_add(json, job->cancel_requested ? "true" : "false");
    add_time(json, ",\"created_at\":", job->created_at);
    add_time(json, ",\"started_at\":", job->started_at);
    add_time(json, ",\"finished_at\":", job->finished_at);
    api_text_add(json, ",\"progress\":{");
    add_progress(json, &job->progress);
    api_text_add(json, "},\"error\":");
    if (job->status == JOB_FAILED) {
        add_failure(json, &job->failure);
    } else {
        api_text_add(json, "null");
    }
    if (solution) {
        api_text_add(json, ",\"solution\":");
        api_text_append(json, solution->data, solution->size);
    }
    api_text_add(json, "}");
}

void render_event(api_text *json, const job_event *event) {
    add_number(json, "{\"seq\":", (double)event->seq);
    add_time(json, ",\"time\":", event->at);
    add_string(json, ",\"kind\":", event->kind);
    api_text_add(json, ",");
    add_progress(json, &event->progress);
    api_text_add(json, "}");
}
