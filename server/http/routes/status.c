/* Looking at a job, and ending it. */
#include "server/http/routes/routes.h"
#include "server/http/server.h"
#include "server/jobs/render.h"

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
