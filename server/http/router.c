#include "server/http/router.h"

#include "server/http/routes/routes.h"

#include <stdio.h>
#include <string.h>

const http_route http_routes[] = {
    {"GET", "/jobs/{id}", route_job, .lane = LANE_INLINE},
    {"DELETE", "/jobs/{id}", route_delete, .lane = LANE_QUICK},
    {"GET", "/jobs", route_list, .lane = LANE_QUICK},
    {"POST", "/jobs", route_submit, .lane = LANE_SUBMIT, .takes_body = true},
    {"POST", "/validate", route_validate, .lane = LANE_SUBMIT, .takes_body = true},
    {"POST", "/columns", route_columns, .lane = LANE_LIGHT, .takes_body = true},
    {"GET", "/jobs/{id}/solution", route_solution, .lane = LANE_QUICK},
    {"GET", "/jobs/{id}/events", route_events, .lane = LANE_QUICK},
    {"GET", "/jobs/{id}/request", route_request, .lane = LANE_LIGHT},
    {"GET", "/jobs/{id}/plot.svg", route_plot, .lane = LANE_QUICK},
    {"POST", "/jobs/{id}/cancel", route_cancel, .lane = LANE_QUICK},
    {"POST", "/jobs/{id}/predict", route_predict, .lane = LANE_LIGHT, .takes_body = true},
    {"GET", "/healthz", route_health, .lane = LANE_INLINE, .is_public = true},
    {"GET", "/readyz", route_ready, .lane = LANE_INLINE, .is_public = true},
    {"GET", "/metrics", route_metrics, .lane = LANE_QUICK},
    {"GET", "/openapi.json", route_openapi, .lane = LANE_QUICK, .is_public = true},
    {"GET", "/", route_page, .lane = LANE_QUICK, .is_public = true},
    {"GET", "/web/{id}", route_page_file, .lane = LANE_QUICK, .is_public = true},
};
const size_t http_route_count = sizeof http_routes / sizeof *http_routes;

/* A segment too long for an id leaves `id` empty, which names no job. */
static bool matches(const char *pattern, const char *path, char id[JOB_ID_SIZE]) {
    id[0] = '\0';
    const char *slot = strchr(pattern, '{');
    if (!slot) {
        return strcmp(pattern, path) == 0;
    }
    size_t before = (size_t)(slot - pattern);
    if (strncmp(pattern, path, before) != 0) {
        return false;
    }
    size_t length = strcspn(path + before, "/");
    if (length == 0 || strcmp(slot + strlen("{id}"), path + before + length) != 0) {
        return false;
    }
    strncat(id, path + before, length < JOB_ID_SIZE ? length : 0);
    return true;
}

const http_route *router_find(const char *method, const char *path, char id[JOB_ID_SIZE]) {
    const char *wanted = strcmp(method, "HEAD") == 0 ? "GET" : method;
    for (const http_route *route = http_routes; route < http_routes + http_route_count; route++) {
        if (strcmp(route->method, wanted) == 0 && matches(route->path, path, id)) {
            return route;
        }
    }
    return NULL;
}

void router_allowed(const char *path, char methods[ROUTER_ALLOW_SIZE]) {
    char id[JOB_ID_SIZE];
    methods[0] = '\0';
    for (const http_route *route = http_routes; route < http_routes + http_route_count; route++) {
        if (matches(route->path, path, id)) {
            size_t used = strlen(methods);
            snprintf(methods + used, ROUTER_ALLOW_SIZE - used, "%s%s", used ? ", " : "",
                     strcmp(route->method, "GET") == 0 ? "GET, HEAD" : route->method);
        }
    }
}
