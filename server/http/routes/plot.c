/* GET /jobs/{id}/plot.svg. */
#include "api/plot/plot.h"
#include "api/sense.h"
#include "server/http/routes/routes.h"

#include <string.h>

#define PAGE 256

static plot_moment moment_of(const job_info *job, const job_progress *progress) {
    return (plot_moment){progress->seconds, api_signed(job->maximizes, progress->objective),
                         api_signed(job->maximizes, progress->lower_bound), job->maximizes};
}

/* Appends a plot_moment for each report of the solver in the job's latest attempt. */
static bool read_moments(http_call *call, api_text *moments) {
    job_event events[PAGE];
    int64_t after = 0;
    for (size_t count = PAGE; count == PAGE;) {
        if (!jobs_events(call->jobs, &call->job, after, events, &count, &call->error)) {
            return false;
        }
        for (const job_event *event = events; event < events + count; event++) {
            plot_moment moment = moment_of(&call->job, &event->progress);
            job_status entered = job_status_named(event->kind);
            if (entered == JOB_STATUSES) {
                api_text_append(moments, (const char *)&moment, sizeof moment);
            } else if (!job_has_ended(entered)) {
                moments->size = 0;
            }
            after = event->seq;
        }
    }
    return true;
}

/* The job's own progress carries the lines on to the present, unless an event has overtaken it. */
static bool draw_events(http_call *call, size_t width) {
    api_text bytes = {0};
    bool drawn = read_moments(call, &bytes);
    plot_moment now = moment_of(&call->job, &call->job.progress);
    plot_moment last = now;
    if (bytes.size > 0) {
        memcpy(&last, bytes.data + bytes.size - sizeof last, sizeof last);
    }
    if (now.seconds >= last.seconds) {
        api_text_append(&bytes, (const char *)&now, sizeof now);
    }
    drawn = drawn && (!bytes.failed || api_fail_memory(&call->error)) &&
            plot_progress((const plot_moment *)bytes.data, bytes.size / sizeof now, width,
                          &call->body, &call->error);
    api_text_release(&bytes);
    return drawn;
}

static bool draw_stored(http_call *call, size_t width,
                        bool (*plot)(api_bytes, size_t, api_text *, api_error *)) {
    api_text solution = {0};
    bool drawn = http_read_solution(call, &solution) &&
                 plot((api_bytes){solution.data, solution.size}, width, &call->body, &call->error);
    api_text_release(&solution);
    return drawn;
}

static bool read_width(http_call *call, size_t *width) {
    int64_t asked = PLOT_USUAL_WIDTH;
    if (!http_read_count(call, "width", http_query(call, "width"), &asked)) {
        return false;
    }
    *width = (size_t)asked;
    return (asked >= PLOT_LEAST_WIDTH && asked <= PLOT_MOST_WIDTH) ||
           api_fail(&call->error, 400, "invalid_parameter", NULL,
                    "`width` must be from %d to %d pixels.", PLOT_LEAST_WIDTH, PLOT_MOST_WIDTH);
}

/* Only a job that ran to a verdict is sure to have a solution with a trace. */
static bool answer_convergence(http_call *call) {
    size_t width = 0;
    return read_width(call, &width) &&
           (call->job.status == JOB_SUCCEEDED ? draw_stored(call, width, plot_convergence)
                                              : draw_events(call, width));
}

static bool answer_starts(http_call *call) {
    size_t width = 0;
    return read_width(call, &width) && draw_stored(call, width, plot_starts);
}

static bool draw_record(http_call *call, const api_record *record) {
    size_t width = 0;
    return read_width(call, &width) &&
           plot_solution(record, &call->limits, width, &call->body, &call->error);
}

static bool answer_solution(http_call *call) {
    return http_use_record(call, JOB_SUBMITTED, draw_record);
}

bool route_plot(http_call *call) {
    static const char *const kinds[] = {"convergence", "starts", "solution"};
    static http_step *const answers[] = {answer_convergence, answer_starts, answer_solution};
    size_t kind = 0;
    if (!http_query_choice(call, "kind", kinds, 3, &kind) || !http_find_job(call)) {
        return false;
    }
    call->type = "image/svg+xml";
    http_add_header(call, "Content-Security-Policy", "default-src 'none'");
    return http_move(call, LANE_LIGHT, answers[kind]);
}
