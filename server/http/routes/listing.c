/* GET /jobs. */
#include "server/http/routes/routes.h"
#include "server/jobs/render.h"
#include "server/list.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_PAGE 100
#define LARGEST_PAGE 1000

static bool add_statuses(http_call *call, const char *list, unsigned *statuses) {
    for (list_walk walk = {.rest = list}; list_next(&walk);) {
        job_status status = job_status_named(walk.item);
        if (status == JOB_STATUSES) {
            return api_fail(&call->error, 400, "invalid_parameter", NULL,
                            "`status` must be queued, running, succeeded, failed or cancelled, or "
                            "several between commas, not \"%.64s\".",
                            walk.item);
        }
        *statuses |= JOB_BIT(status);
    }
    return true;
}

static bool read_statuses(http_call *call, unsigned *statuses) {
    const char *lists[JOB_STATUSES] = {0};
    bool read = http_query_texts(call, "status", lists, JOB_STATUSES);
    for (size_t i = 0; read && i < JOB_STATUSES; i++) {
        read = add_statuses(call, lists[i], statuses);
    }
    return read;
}

static bool read_labels(http_call *call, const char *labels[JOB_FILTER_LABELS]) {
    bool read = http_query_texts(call, "label", labels, JOB_FILTER_LABELS);
    for (size_t i = 0; read && i < JOB_FILTER_LABELS && labels[i]; i++) {
        read = strchr(labels[i], ':') ||
               api_fail(&call->error, 400, "invalid_parameter", NULL,
                        "`label` must be KEY:VALUE, as in team:routing, not \"%.64s\".", labels[i]);
    }
    return read;
}

static bool read_page(http_call *call, job_filter *filter) {
    int64_t limit = DEFAULT_PAGE;
    const char *cursor = http_query(call, "cursor");
    if (!http_read_count(call, "limit", http_query(call, "limit"), &limit)) {
        return false;
    }
    if (limit == 0) {
        return api_fail(&call->error, 400, "invalid_parameter", NULL,
                        "`limit` must be at least 1.");
    }
    filter->limit = limit < LARGEST_PAGE ? (size_t)limit : LARGEST_PAGE;
    return !cursor ||
           jobs_open_cursor(call->jobs, cursor, call->owner, &filter->before, &call->error);
}

static bool read_filter(http_call *call, job_filter *filter) {
    *filter = (job_filter){0};
    return read_statuses(call, &filter->statuses) && read_labels(call, filter->labels) &&
           http_query_texts(call, "name", &filter->name, 1) &&
           http_query_texts(call, "owner", &filter->owner, 1) &&
           http_query_time(call, "created_after", &filter->created_after) &&
           read_page(call, filter);
}

/* To a named token, other owners have no jobs. */
static bool find_jobs(http_call *call, job_filter *filter, job_info *page, size_t *count) {
    if (call->owner && filter->owner && strcmp(call->owner, filter->owner) != 0) {
        return true;
    }
    filter->owner = call->owner ? call->owner : filter->owner;
    return jobs_list(call->jobs, filter, page, count, &call->error);
}

static bool render_page(http_call *call, const job_info *page, size_t count, size_t limit) {
    char cursor[JOB_CURSOR_SIZE];
    bool more = count > limit;
    if (more && !jobs_seal_cursor(call->jobs, &page[limit - 1], cursor, &call->error)) {
        return false;
    }
    api_text_add(&call->body, "{\"jobs\":[");
    for (size_t i = 0; i < count && i < limit; i++) {
        api_text_comma(&call->body);
        render_job(&call->body, &page[i], NULL);
    }
    api_text_add(&call->body, "]");
    api_text_string_member(&call->body, "next_cursor", more ? cursor : NULL);
    api_text_add(&call->body, "}");
    return true;
}

bool route_list(http_call *call) {
    job_filter filter;
    if (!read_filter(call, &filter)) {
        return false;
    }
    size_t limit = filter.limit++; /* one more shows whether another page follows */
    job_info *page = malloc(filter.limit * sizeof *page);
    if (!page) {
        return api_fail_memory(&call->error);
    }
    size_t count = 0;
    bool listed = find_jobs(call, &filter, page, &count) && render_page(call, page, count, limit);
    free(page);
    return listed;
}
