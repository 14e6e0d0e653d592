/* An exchange belongs to one thread at a time. The polling thread admits it and collects its body,
 * then suspends the connection and hands it to a lane. From there it may go to the waiters and
 * back any number of times, until a step answers and the connection is resumed. */
#include "server/http/exchange.h"

#include "server/http/body.h"
#include "server/http/reply.h"
#include "server/http/router.h"
#include "server/http/server.h"
#include "server/log.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STREAM_BLOCK 4096

/* A client that has only closed its sending side looks gone too. It still gets a quick answer. */
#define HANGUP_GRACE_SECONDS 0.25

/* The limits of LANE_LIGHT: a fraction of a second of work. */
#define LIGHT_MEMORY ((size_t)32 << 20)
#define LIGHT_MODEL_SIZE 100000

typedef struct exchange {
    http_call call; /* first, so that a step of this file finds its exchange */
    const http_route *route;
    peer *client;
    http_body upload;
    waiter waiter;
    http_step *step; /* the one to run; NULL once the reply is decided */
    double began;
    size_t held; /* of the buffer budget, by the reply */
    size_t sent; /* of a stream's current piece */
    bool head, detached, queued;
} exchange;

static void refuse(exchange *x) {
    x->step = x->call.next = x->call.more = x->call.sequel = NULL;
    body_release(&x->upload, &x->call);
    if (x->queued) {
        api_text_release(&x->call.body);
    } else {
        reply_with_error(&x->call);
    }
}

/* Running steps. */

static bool first_step(http_call *call) {
    exchange *x = (exchange *)call;
    return (!x->detached || http_accepting(call->server, &call->error)) &&
           (!x->route->takes_body || body_decode(&x->upload, call)) && x->route->step(call);
}

/* Whatever a POST did is done, so its reply is not refused for want of buffers. */
static bool pack(exchange *x) {
    return reply_pack(&x->call, strcmp(x->route->method, "GET") == 0 ? &x->held : NULL);
}

static api_limits limits_of(const exchange *x) {
    api_limits limits = x->call.server->limits;
    limits.cancel = &x->client->gone;
    if (x->call.lane == LANE_LIGHT) {
        limits.memory =
            limits.memory && limits.memory < LIGHT_MEMORY ? limits.memory : LIGHT_MEMORY;
        limits.model_size =
            limits.model_size < LIGHT_MODEL_SIZE ? limits.model_size : LIGHT_MODEL_SIZE;
    }
    return limits;
}

static bool is_on_trial(http_lane lane) {
    return lane == LANE_SUBMIT || lane == LANE_LIGHT;
}

/* A short body can mean much work, as when a formula expands. So a step is first tried under tight
 * limits, and starts over among the large ones if it does not fit. Those never keep it waiting. */
static bool try_step(exchange *x) {
    http_call *call = &x->call;
    size_t headers = call->headers.size;
    call->limits = limits_of(x);
    if (x->step(call)) {
        return true;
    }
    if (call->error.status != 413 || !is_on_trial(call->lane)) {
        return false;
    }
    api_text_release(&call->body);
    call->headers.size = headers;
    return http_move(call, LANE_BULK, x->step);
}

static void take_step(exchange *x) {
    http_call *call = &x->call;
    call->next = call->more = call->sequel = NULL;
    call->dismissed = x->waiter.dismissed || call->server->draining;
    x->waiter.seen = waiters_changes(call->server->waiters);
    bool done = try_step(x);
    x->client->watched_from = INFINITY;
    if (!call->sequel) {
        body_release(&x->upload, call);
    }
    x->step = call->sequel ? call->sequel : call->next;
    bool whole = !x->step && !call->more && !x->queued;
    if (!done || (whole && !pack(x))) {
        refuse(x);
    }
}

static void enter_lane(exchange *x) {
    x->client->watched_from = smc_clock() + HANGUP_GRACE_SECONDS;
    thread_pool_push(x->call.server->pools[x->call.lane], &x->waiter.task);
}

/* Gives a suspended exchange to whoever has the next turn. It must not be touched afterwards. */
static void pass_on(exchange *x) {
    http_server *server = x->call.server;
    if (x->call.sequel) {
        enter_lane(x);
    } else if (x->step) {
        x->call.lane = LANE_QUICK;
        x->waiter.deadline = x->call.deadline;
        waiters_park(server->waiters, &x->waiter);
    } else {
        MHD_resume_connection(x->call.connection);
    }
}

static void run_in_lane(void *context) {
    take_step(context);
    pass_on(context);
}

/* Sending the reply. */

static ssize_t read_stream(void *context, uint64_t position, char *buffer, size_t room) {
    (void)position;
    exchange *x = context;
    api_text *piece = &x->call.body;
    if (piece->failed) {
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    if (x->sent < piece->size) {
        size_t size = piece->size - x->sent < room ? piece->size - x->sent : room;
        memcpy(buffer, piece->data + x->sent, size);
        x->sent += size;
        return (ssize_t)size;
    }
    if (!x->call.more) {
        return MHD_CONTENT_READER_END_OF_STREAM;
    }
    x->sent = piece->size = 0;
    x->step = x->call.more;
    MHD_suspend_connection(x->call.connection);
    thread_pool_push(x->call.server->pools[LANE_QUICK], &x->waiter.task);
    return 0;
}

/* The response borrows the call's body, which lives until exchange_end. */
static bool send_reply(exchange *x) {
    http_call *call = &x->call;
    struct MHD_Response *response = NULL;
    if (call->more && !x->head) {
        response =
            MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_stream, x, NULL);
    } else {
        response = MHD_create_response_from_buffer(call->body.size, call->body.data,
                                                   MHD_RESPMEM_PERSISTENT);
        x->client->deadline = smc_clock() + http_allowance(call->server, call->body.size);
    }
    x->queued = true;
    return reply_queue(call, response, x->client->surplus || call->server->draining);
}

/* Dispatching a whole request. */

static http_lane lane_of(const exchange *x) {
    http_lane lane = x->route->lane;
    return is_on_trial(lane) && body_is_bulky(&x->upload) ? LANE_BULK : lane;
}

/* Counting comes before asking, and http_stop does the two in the other order: so either it sees
 * this exchange, or the exchange sees the drain. */
static bool detach(exchange *x) {
    x->detached = true;
    x->call.server->detached++;
    if (!http_accepting(x->call.server, &x->call.error)) {
        refuse(x);
        return false;
    }
    MHD_suspend_connection(x->call.connection);
    return true;
}

static bool dispatch(exchange *x) {
    x->client->deadline = INFINITY;
    http_lane lane = x->call.lane = lane_of(x);
    if (lane == LANE_INLINE) {
        take_step(x);
    }
    if (!x->step || !detach(x)) {
        return send_reply(x);
    }
    if (lane == LANE_INLINE) {
        pass_on(x);
    } else {
        enter_lane(x);
    }
    return true;
}

/* Admitting a request and receiving its body. */

static bool refuse_unrouted(http_call *call, const char *path, char allowed[ROUTER_ALLOW_SIZE]) {
    router_allowed(path, allowed);
    if (*allowed) {
        return api_fail(&call->error, 405, "method_not_allowed", NULL, "This path takes only %s.",
                        allowed);
    }
    return api_fail(&call->error, 404, "not_found", NULL,
                    "There is no such path. GET /openapi.json lists the routes.");
}

/* Probes are answered even past the limit: a busy daemon is not a dead one. */
static bool check_client(exchange *x) {
    http_call *call = &x->call;
    bool is_public = x->route && x->route->is_public;
    if (x->client->surplus && !is_public) {
        return api_fail(&call->error, 503, "too_many_connections", NULL,
                        "The daemon has its %zu connections. Try again in a moment, or raise "
                        "--max-connections.",
                        call->server->config.max_connections);
    }
    access_request request = {http_header(call, "Authorization"), http_header(call, "Host"),
                              http_header(call, "Origin"), is_public};
    return access_check(&call->server->access, &request, &call->owner, &call->error);
}

/* A proxy may pass the base path on, or take it off. */
static const char *within_base(const http_server *server, const char *path) {
    size_t length = strlen(server->base_path);
    bool inside = strncmp(path, server->base_path, length) == 0 && path[length] == '/';
    return inside ? path + length : path;
}

/* Two requests have an answer but no route. The page's links are relative, so it needs its slash.
 */
static bool answer_unrouted(http_call *call, const char *method, const char *path) {
    const http_server *server = call->server;
    if (strcmp(method, "OPTIONS") == 0 && http_header(call, "Access-Control-Request-Method") &&
        access_shares_with(&server->access, http_header(call, "Origin"))) {
        reply_to_preflight(call);
        return true;
    }
    if (*server->base_path && strcmp(path, server->base_path) == 0) {
        call->status = 308;
        http_add_location(call, "/", "");
        return true;
    }
    return false;
}

/* An answer before the body closes the connection, so it is given only to spare an upload. */
static bool admit(exchange *x, const char *method, const char *path) {
    http_call *call = &x->call;
    char allowed[ROUTER_ALLOW_SIZE] = "";
    bool has_body = body_is_announced(call);
    x->head = strcmp(method, "HEAD") == 0;
    const char *inner = within_base(call->server, path);
    x->route = router_find(method, inner, call->id);
    x->client->deadline = x->began + http_allowance(call->server, 0);
    if (!x->route && !has_body && answer_unrouted(call, method, path)) {
        x->step = NULL;
        return true;
    }
    if (check_client(x) && (x->route || refuse_unrouted(call, inner, allowed)) &&
        (!has_body || body_expect(&x->upload, call))) {
        return true;
    }
    refuse(x);
    if (*allowed) {
        http_add_header(call, "Allow", allowed);
    }
    x->client->unread = has_body;
    return !has_body || send_reply(x);
}

/* No reply can go out in mid-upload. The rest of a refused body is dropped, for a short while. */
static void receive(exchange *x, api_bytes piece) {
    if (!x->step) {
        return;
    }
    if (body_receive(&x->upload, &x->call, piece, x->route->takes_body)) {
        x->client->deadline = x->began + http_allowance(x->call.server, x->upload.received);
    } else {
        refuse(x);
        x->client->deadline = smc_clock() + PEER_GRACE_SECONDS;
    }
}

static exchange *create(http_server *server, struct MHD_Connection *connection) {
    peer *client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    exchange *x = client ? calloc(1, sizeof *x) : NULL;
    if (!x) {
        return NULL;
    }
    x->call.jobs = server->jobs;
    x->call.server = server;
    x->call.connection = connection;
    x->call.status = 200;
    x->call.type = "application/json";
    x->client = client;
    client->gone = false;
    x->waiter = (waiter){
        .task = {.run = run_in_lane, .context = x}, .id = x->call.id, .socket = client->socket};
    x->step = first_step;
    x->began = smc_clock();
    return x;
}

enum MHD_Result exchange_advance(void *context, struct MHD_Connection *connection, const char *path,
                                 const char *method, const char *version, const char *piece,
                                 size_t *size, void **state) {
    (void)version;
    exchange *x = *state;
    bool alive = true;
    if (!x) {
        x = *state = create(context, connection);
        alive = x && admit(x, method, path);
    } else if (*size > 0) {
        receive(x, (api_bytes){piece, *size});
        *size = 0;
    } else {
        alive = x->step ? dispatch(x) : send_reply(x);
    }
    return alive ? MHD_YES : MHD_NO;
}

/* The end. */

/* The log gets the route and never the path or the query, where a client may have put a secret. */
static void record(const exchange *x) {
    const http_call *call = &x->call;
    double seconds = smc_clock() - x->began;
    size_t index = x->route ? (size_t)(x->route - http_routes) : http_route_count;
    http_tally *tally = &call->server->tallies[index];
    tally->by_status[call->status % HTTP_STATUSES]++;
    tally->microseconds += (uint64_t)(seconds * 1e6);

    log_level level = call->status < 400 ? LOG_DEBUG : call->status < 500 ? LOG_INFO : LOG_WARNING;
    if (log_enabled(level)) {
        LOG(level, "request", LOG_TEXT("method", x->route ? x->route->method : NULL),
            LOG_TEXT("route", x->route ? x->route->path : NULL), LOG_NUMBER("status", call->status),
            LOG_TEXT("code", call->status >= 400 ? call->error.code : NULL),
            LOG_TEXT("job", job_is_id(call->id) ? call->id : NULL), LOG_TEXT("owner", call->owner),
            LOG_NUMBER("seconds", round(seconds * 1e6) / 1e6));
    }
}

void exchange_end(void *context, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode reason) {
    (void)connection;
    (void)reason;
    http_server *server = context;
    exchange *x = *state;
    if (!x) {
        return;
    }
    if (x->queued) {
        record(x);
    }
    x->client->deadline = smc_clock() + http_allowance(server, 0);
    body_release(&x->upload, &x->call);
    smc_budget_refund(&server->buffered, x->held);
    api_text_release(&x->call.body);
    api_text_release(&x->call.headers);
    server->detached -= x->detached;
    free(x);
    *state = NULL;
}
