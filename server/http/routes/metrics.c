/* GET /metrics, in Prometheus's text format. No label ever holds text from a client. */
#include "server/host.h"
#include "server/http/router.h"
#include "server/http/routes/routes.h"
#include "server/http/server.h"
#include "server/version.h"

#include <inttypes.h>
#include <stdio.h>

#define LABELS_SIZE 128

static void declare(api_text *out, const char *name, const char *type, const char *help) {
    api_text_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void add_value(api_text *out, const char *name, const char *type, const char *help,
                      uint64_t value) {
    declare(out, name, type, help);
    api_text_printf(out, "%s %" PRIu64 "\n", name, value);
}

static void add_histogram(api_text *out, const char *name, const char *help,
                          const jobs_histogram *histogram) {
    declare(out, name, "histogram", help);
    for (size_t i = 0; i < JOBS_BUCKETS; i++) {
        api_text_printf(out, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name, jobs_bucket_seconds[i],
                        histogram->at_most[i]);
    }
    api_text_printf(out, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n", name, histogram->count);
    api_text_printf(out, "%s_sum %.6f\n", name, histogram->sum);
    api_text_printf(out, "%s_count %" PRIu64 "\n", name, histogram->count);
}

static void add_statuses(api_text *out, const jobs_metrics *metrics) {
    declare(out, "smcd_jobs", "gauge", "Jobs in the database, from all replicas.");
    for (job_status status = 0; metrics->database_up && status < JOB_STATUSES; status++) {
        api_text_printf(out, "smcd_jobs{status=\"%s\"} %" PRId64 "\n", job_status_name(status),
                        metrics->stored[status]);
    }
    declare(out, "smcd_jobs_ended_total", "counter", "Jobs that this process ended.");
    for (job_status status = JOB_SUCCEEDED; status < JOB_STATUSES; status++) {
        api_text_printf(out, "smcd_jobs_ended_total{status=\"%s\"} %" PRIu64 "\n",
                        job_status_name(status), metrics->ended[status]);
    }
}

static void add_jobs(api_text *out, const jobs_metrics *metrics) {
    add_statuses(out, metrics);
    add_value(out, "smcd_jobs_submitted_total", "counter", "Jobs accepted.", metrics->submitted);
    add_value(out, "smcd_jobs_requeued_total", "counter", "Jobs put back into the queue.",
              metrics->requeued);
    add_histogram(out, "smcd_job_queue_seconds", "Time in the queue.", &metrics->queue_seconds);
    add_histogram(out, "smcd_job_run_seconds", "Time on a worker.", &metrics->run_seconds);
    add_value(out, "smcd_workers", "gauge", "Worker threads.", metrics->workers);
    add_value(out, "smcd_workers_busy", "gauge", "Workers with a job.", metrics->busy_workers);
    add_value(out, "smcd_database_up", "gauge", "1 if the database answers.", metrics->database_up);
    add_value(out, "smcd_store_writes_total", "counter", "Writes asked for.", metrics->writes);
    add_value(out, "smcd_store_syncs_total", "counter", "Commits to disk.", metrics->syncs);
    add_value(out, "smcd_store_errors_total", "counter", "Failed calls to the database.",
              metrics->store_errors);
    add_value(out, "smcd_callbacks_delivered_total", "counter", "Callbacks that were taken.",
              metrics->callbacks_delivered);
    add_value(out, "smcd_callback_failures_total", "counter", "Attempts at callbacks that failed.",
              metrics->callbacks_failed);
}

static void label_route(size_t index, char labels[LABELS_SIZE]) {
    bool routed = index < http_route_count;
    snprintf(labels, LABELS_SIZE, "method=\"%s\",route=\"%s\"",
             routed ? http_routes[index].method : "other",
             routed ? http_routes[index].path : "other");
}

static void add_requests(api_text *out, const http_tally *tallies) {
    char labels[LABELS_SIZE];
    declare(out, "smcd_http_requests_total", "counter", "Requests answered.");
    for (size_t i = 0; i <= http_route_count; i++) {
        label_route(i, labels);
        for (int status = 0; status < HTTP_STATUSES; status++) {
            uint64_t count = tallies[i].by_status[status];
            if (count > 0) {
                api_text_printf(out, "smcd_http_requests_total{%s,status=\"%d\"} %" PRIu64 "\n",
                                labels, status, count);
            }
        }
    }
    declare(out, "smcd_http_request_seconds_total", "counter", "Time in requests, waits included.");
    for (size_t i = 0; i <= http_route_count; i++) {
        label_route(i, labels);
        api_text_printf(out, "smcd_http_request_seconds_total{%s} %.6f\n", labels,
                        (double)tallies[i].microseconds / 1e6);
    }
}

static void add_server(api_text *out, const http_server *server) {
    add_requests(out, server->tallies);
    add_value(out, "smcd_http_connections", "gauge", "Open connections.",
              peers_count(server->peers));
    add_value(out, "smcd_http_waiting_clients", "gauge", "Long polls and event streams held.",
              waiters_count(server->waiters));
    add_value(out, "smcd_http_buffered_bytes", "gauge", "Bodies and large replies in flight.",
              server->buffered.used);
    add_value(out, "smcd_http_timeouts_total", "counter", "Connections cut for being slow or idle.",
              peers_timeouts(server->peers));
    add_value(out, "process_resident_memory_bytes", "gauge", "Resident memory.",
              host_resident_bytes());
    declare(out, "smcd_build_info", "gauge", "The version, as a label.");
    api_text_printf(out, "smcd_build_info{version=\"%s\"} 1\n", smcd_version);
}

bool route_metrics(http_call *call) {
    jobs_metrics metrics;
    jobs_measure(call->jobs, &metrics);
    add_jobs(&call->body, &metrics);
    add_server(&call->body, call->server);
    call->type = "text/plain; version=0.0.4; charset=utf-8";
    return true;
}
