/* The inside of an http_server, for the files of this folder. */
#ifndef SERVER_HTTP_SERVER_H
#define SERVER_HTTP_SERVER_H

#include "server/http/access.h"
#include "server/http/address.h"
#include "server/http/http.h"
#include "server/http/peers.h"
#include "server/http/route.h"
#include "server/http/status_cache.h"
#include "server/http/waiters.h"

#define HTTP_POOLS (LANE_BULK + 1)
#define HTTP_STATUSES 600

/* The requests that one route has answered. */
typedef struct http_tally {
    _Atomic uint64_t by_status[HTTP_STATUSES];
    _Atomic uint64_t microseconds;
} http_tally;

struct http_server {
    http_config config;
    access_policy access;
    char base_path[256]; /* without a closing slash, so empty for the root */
    api_text certificate, key;
    http_address address;
    int listener; /* -1 once libmicrohttpd owns it */
    char url[ADDRESS_TEXT_SIZE + sizeof "https://"];

    jobs *jobs;
    api_limits limits;

    struct MHD_Daemon *daemon;
    thread_pool *pools[HTTP_POOLS];
    waiters *waiters;
    peers *peers;
    status_cache *polls;
    smc_budget buffered; /* bodies and large replies in flight */
    http_tally *tallies; /* one for each route, then one for requests that found none */

    atomic_bool started, draining;
    atomic_size_t detached; /* unfinished requests that may be suspended; a stop waits for them */
};

/* Fails with 503 once the server drains. */
bool http_accepting(const http_server *server, api_error *error);

/* Counts bytes against the budget and adds them to *held, or fails with 503. */
bool http_hold(http_server *server, size_t bytes, size_t *held, api_error *error);

/* Seconds that a client is given to move so many bytes. */
double http_allowance(const http_server *server, size_t bytes);

#endif
