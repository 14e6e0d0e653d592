/* POST /jobs and POST /validate. */
#include "server/http/routes/routes.h"
#include "server/jobs/render.h"

#include <ctype.h>
#include <string.h>

#define LONGEST_KEY 255
#define TRIAL_MEMORY ((size_t)16 << 20) /* for each of the many threads of LANE_SUBMIT */

static bool is_key(const char *key) {
    size_t length = 0;
    while (isprint((unsigned char)key[length])) {
        length++;
    }
    return !key[length] && length <= LONGEST_KEY;
}

static bool read_submission(http_call *call, jobs_submission *submission) {
    *submission = (jobs_submission){.body = call->upload,
                                    .owner = call->owner,
                                    .idempotency_key = http_header(call, "Idempotency-Key"),
                                    .trial_memory = call->lane == LANE_BULK ? 0 : TRIAL_MEMORY};
    if (submission->idempotency_key && !is_key(submission->idempotency_key)) {
        return api_fail(&call->error, 400, "invalid_parameter", NULL,
                        "An Idempotency-Key has at most %d printable ASCII characters.",
                        LONGEST_KEY);
    }
    return call->upload.request.data ||
           api_fail(&call->error, 400, "invalid_multipart", NULL,
                    "The form has no part `request`. Add it, as in: curl -F request=@job.json");
}

/* The job is stored, so from here on the client must learn its id. If the store fails meanwhile,
 * the answer is the 202 that it would have had without waiting. */
static bool await_solution(http_call *call) {
    job_info known = call->job;
    if (!http_find_job(call)) {
        call->job = known;
        render_job(&call->body, &call->job, NULL);
        return call->error.status != 404;
    }
    bool ended = job_has_ended(call->job.status);
    if (!ended && http_may_wait(call)) {
        call->next = await_solution;
        return true;
    }
    api_text solution = {0};
    if (ended && jobs_read(call->jobs, &call->job, JOB_SOLUTION, &solution, &call->error)) {
        call->status = 200;
    }
    render_job(&call->body, &call->job, call->status == 200 && solution.size ? &solution : NULL);
    api_text_release(&solution);
    return true;
}

bool route_submit(http_call *call) {
    jobs_submission submission;
    bool replayed = false;
    if (!http_query_wait(call) || !read_submission(call, &submission) ||
        !jobs_submit(call->jobs, &submission, &call->job, &replayed, &call->error)) {
        return false;
    }
    memcpy(call->id, call->job.id, sizeof call->id);
    http_add_location(call, "/jobs/", call->id);
    if (replayed) {
        http_add_header(call, "Idempotency-Replayed", "true");
    }
    call->status = 202;
    if (call->deadline > 0) {
        return await_solution(call);
    }
    render_job(&call->body, &call->job, NULL);
    return true;
}

bool route_validate(http_call *call) {
    jobs_submission submission;
    return read_submission(call, &submission) &&
           jobs_validate(call->jobs, &submission, &call->body, &call->error);
}
