/* Looking at jobs, and ending them. */
#include "server/http/routes/render.h"
#include "server/http/routes/routes.h"
#include "server/http/server.h"

#include <inttypes.h>
#include <stdlib.h>

#define DEFAULT_PAGE 100
#define LARGEST_PAGE 1000
#define CANCEL_PATIENCE 2.0 /* seconds; a job stops within one */

static http_step await_end;

static bool answer_or_wait(http_call *call) {
    if (!job_has_ended(call->job.status) && http_may_wait(call)) {
        call->next = await_end;
    } else {
        render_job(&call->body, &call->job, NULL);
    }
    return true;
}

static bool await_end(http_call *call) {
    return http_find_job(call) && answer_or_wait(call);
}

/* Most polls are answered on the polling thread, which spares them two changes of thread. */
bool route_job(http_call *call) {
    if (!http_query_wait(call)) {
        return false;
    }
    job_ref ref = {call->id, call->owner};
    uint64_t edition = call->deadline > 0 ? 0 : jobs_edition(call->jobs);
    if (status_cache_get(call->server->polls, ref, edition, &call->body)) {
        return true;
    }
    if (!jobs_peek(call->jobs, ref, &call->job)) {
        return http_move(call, LANE_QUICK, await_end);
    }
    answer_or_wait(call);
    status_cache_put(call->server->polls, ref, edition, &call->body);
    return true;
}

/* It answers once the job has stopped, so that the client can fetch the solution right away. */
bool route_cancel(http_call *call) {
    if (!jobs_cancel(call->jobs, (job_ref){call->id, call->owner}, &call->job, &call->error)) {
        return false;
    }
    call->deadline = smc_clock() + CANCEL_PATIENCE;
    return await_end(call);
}

bool route_delete(http_call *call) {
    call->status = 204;
    return jobs_delete(call->jobs, (job_ref){call->id, call->owner}, &call->error);
}

static bool read_filter(http_call *call, job_filter *filter) {
    const char *statuses[JOB_STATUSES];
    for (job_status status = 0; status < JOB_STATUSES; status++) {
        statuses[status] = job_status_name(status);
    }
    size_t status = JOB_STATUSES;
    int64_t limit = DEFAULT_PAGE;
    int64_t before = 0;
    bool read = http_query_choice(call, "status", statuses, JOB_STATUSES, &status) &&
                http_read_count(call, "limit", http_query(call, "limit"), &limit) &&
                http_read_count(call, "cursor", http_query(call, "cursor"), &before);
    *filter = (job_filter){.owner = call->owner,
                           .status = (job_status)status,
                           .before = before,
                           .limit = limit < LARGEST_PAGE ? (size_t)limit : LARGEST_PAGE};
    return read && (limit > 0 || api_fail(&call->error, 400, "invalid_parameter", NULL,
                                          "`limit` must be at least 1."));
}

static void render_page(api_text *json, const job_info *page, size_t count, size_t limit) {
    api_text_add(json, "{\"jobs\":[");
    for (size_t i = 0; i < count && i < limit; i++) {
        api_text_comma(json);
        render_job(json, &page[i], NULL);
    }
    if (count > limit) {
        api_text_printf(json, "],\"next_cursor\":\"%" PRId64 "\"}", page[limit - 1].number);
    } else {
        api_text_add(json, "],\"next_cursor\":null}");
    }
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
    bool listed = jobs_list(call->jobs, &filter, page, &count, &call->error);
    if (listed) {
        render_page(&call->body, page, count, limit);
    }
    free(page);
    return listed;
}
