/* A job's events, as pages of JSON or as a stream of server-sent events. */
#include "server/http/header.h"
#include "server/http/routes/routes.h"
#include "server/jobs/render.h"

#include <inttypes.h>

#define PAGE 1000
#define HEARTBEAT_SECONDS 15 /* keeps proxies from closing a quiet stream */

typedef struct event_page {
    job_event events[PAGE + 1];
    size_t count;
    bool more;     /* others follow already */
    bool complete; /* none will ever follow */
} event_page;

/* The job is read first: if it has ended by then, no event can be missed. */
static bool read_page(http_call *call, event_page *page) {
    page->count = PAGE + 1;
    if (!http_find_job(call) || !jobs_events(call->jobs, &call->job, call->cursor, page->events,
                                             &page->count, &call->error)) {
        return false;
    }
    page->more = page->count > PAGE;
    page->count -= page->more;
    page->complete = !page->more && job_has_ended(call->job.status);
    return true;
}

static bool should_wait(const http_call *call, const event_page *page) {
    return page->count == 0 && !page->complete && http_may_wait(call);
}

static bool answer_page(http_call *call) {
    event_page page;
    if (!read_page(call, &page)) {
        return false;
    }
    if (should_wait(call, &page)) {
        call->next = answer_page;
        return true;
    }
    api_text_add(&call->body, "{\"events\":[");
    for (size_t i = 0; i < page.count; i++) {
        api_text_comma(&call->body);
        render_event(&call->body, &call->job, &page.events[i]);
    }
    api_text_printf(&call->body, "],\"more\":%s}", page.more ? "true" : "false");
    return true;
}

static bool stream_page(http_call *call) {
    event_page page;
    if (!read_page(call, &page)) {
        return false;
    }
    if (should_wait(call, &page)) {
        call->next = stream_page;
        return true;
    }
    for (size_t i = 0; i < page.count; i++) {
        call->cursor = page.events[i].seq;
        api_text_printf(&call->body, "id: %" PRId64 "\ndata: ", call->cursor);
        render_event(&call->body, &call->job, &page.events[i]);
        api_text_add(&call->body, "\n\n");
    }
    if (!page.complete && !call->dismissed) {
        api_text_add(&call->body, page.count ? "" : ": waiting\n\n");
        call->deadline = smc_clock() + HEARTBEAT_SECONDS;
        call->more = stream_page;
    }
    return true;
}

/* A browser reconnects whenever a stream ends, until it is answered with a 204. */
static bool open_stream(http_call *call) {
    const char *last = http_header(call, "Last-Event-ID");
    if (!http_read_count(call, "Last-Event-ID", last, &call->cursor) || !stream_page(call)) {
        return false;
    }
    call->type = "text/event-stream";
    http_add_header(call, "X-Accel-Buffering", "no");
    if (call->body.size == 0 && job_has_ended(call->job.status)) {
        call->status = 204;
    }
    return true;
}

bool route_events(http_call *call) {
    if (!http_read_count(call, "after", http_query(call, "after"), &call->cursor)) {
        return false;
    }
    if (header_lists(http_header(call, "Accept"), "text/event-stream")) {
        return open_stream(call);
    }
    return http_query_wait(call) && answer_page(call);
}
