#include "server/http/server.h"

#include "server/file.h"
#include "server/host.h"
#include "server/http/exchange.h"
#include "server/http/router.h"
#include "server/log.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SURPLUS_CONNECTIONS = 128, /* accepted past the limit, to be told so */
    OTHER_DESCRIPTORS = 256,   /* the store, callbacks, polling and lingering sockets */
    MOST_POLLING_THREADS = 4,
    QUICK_THREADS = 16,
    SUBMIT_THREADS = 32,
    LIGHT_THREADS = 4,
    FEWEST_BULK_THREADS = 2, /* otherwise one for each core */
    MOST_BULK_THREADS = 8
};

#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

http_config http_default_config(void) {
    return (http_config){.listen = "127.0.0.1:8080",
                         .max_body = (size_t)512 << 20,
                         .max_buffered = (size_t)2 << 30,
                         .max_connections = 4096,
                         .client_timeout = 30,
                         .min_rate = (size_t)16 << 10};
}

bool http_accepting(const http_server *server, api_error *error) {
    return !server->draining || api_fail(error, 503, "shutting_down", NULL,
                                         "The daemon is stopping. Try again in a moment.");
}

bool http_hold(http_server *server, size_t bytes, size_t *held, api_error *error) {
    if (!smc_budget_charge(&server->buffered, bytes)) {
        return api_fail(error, 503, "server_busy", NULL,
                        "Other transfers fill the daemon's buffers. Try again in a moment, or "
                        "raise --max-buffered.");
    }
    *held += bytes;
    return true;
}

double http_allowance(const http_server *server, size_t bytes) {
    return server->config.client_timeout + (double)bytes / (double)server->config.min_rate;
}

static bool load_tls(http_server *server, api_error *error) {
    const http_config *config = &server->config;
    if (!config->tls_certificate != !config->tls_key) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "TLS needs both --tls-cert and --tls-key.");
    }
    return !config->tls_key || (file_read(config->tls_certificate, &server->certificate, error) &&
                                file_read(config->tls_key, &server->key, error));
}

/* It goes into headers and JSON as it is, so it has only characters that need no escape. */
static bool read_base_path(http_server *server, api_error *error) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~/";
    const char *path = server->config.base_path ? server->config.base_path : "/";
    size_t length = strlen(path);
    if (*path != '/' || strspn(path, plain) < length || strstr(path, "//") || strstr(path, "/.") ||
        length >= sizeof server->base_path) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "--base-path takes a path of letters, digits and -._~, such as /solver.");
    }
    memcpy(server->base_path, path, length - (path[length - 1] == '/'));
    return true;
}

static size_t clamp(size_t value, size_t least, size_t most) {
    return value < least ? least : value > most ? most : value;
}

/* A body that is allowed must fit the buffers, and a connection must find a descriptor. */
static void fit_limits(http_config *config) {
    config->max_body = clamp(config->max_body, 1, config->max_buffered);
    size_t spare = SURPLUS_CONNECTIONS + OTHER_DESCRIPTORS;
    size_t allowed = host_allow_descriptors(config->max_connections + spare);
    if (allowed < config->max_connections + spare) {
        size_t room = allowed > 2 * spare ? allowed - spare : allowed / 2;
        config->max_connections = clamp(config->max_connections, 1, room);
        LOG(LOG_WARNING, "few_descriptors", LOG_NUMBER("descriptors", allowed),
            LOG_NUMBER("max_connections", config->max_connections));
    }
}

static bool create_parts(http_server *server, api_error *error) {
    const size_t threads[HTTP_POOLS] = {
        [LANE_QUICK] = QUICK_THREADS,
        [LANE_SUBMIT] = SUBMIT_THREADS,
        [LANE_LIGHT] = LIGHT_THREADS,
        [LANE_BULK] = clamp(host_cores(), FEWEST_BULK_THREADS, MOST_BULK_THREADS)};
    bool created = true;
    for (size_t lane = 0; lane < HTTP_POOLS; lane++) {
        server->pools[lane] = thread_pool_create(threads[lane]);
        created = created && server->pools[lane];
    }
    fit_limits(&server->config);
    server->buffered.limit = server->config.max_buffered;
    server->waiters = waiters_create(server->pools[LANE_QUICK]);
    server->peers = peers_create(server->config.max_connections);
    server->polls = status_cache_create();
    server->tallies = calloc(http_route_count + 1, sizeof *server->tallies);
    return (created && server->waiters && server->peers && server->polls && server->tallies) ||
           api_fail(error, 500, "cannot_start", NULL, "There is no room for the server's threads.");
}

static bool take_port(http_server *server, api_error *error) {
    server->listener = address_listen(&server->address, error);
    char address[ADDRESS_TEXT_SIZE];
    address_format(&server->address, address);
    snprintf(server->url, sizeof server->url, "%s://%s", server->key.data ? "https" : "http",
             address);
    return server->listener >= 0;
}

bool http_open(const http_config *config, http_server **server, api_error *error) {
    http_server *opened = *server = calloc(1, sizeof *opened);
    if (!opened) {
        return api_fail_memory(error);
    }
    opened->config = *config;
    opened->listener = -1;
    return address_parse(config->listen, &opened->address, error) &&
           access_open(&opened->access, config, address_is_loopback(&opened->address), error) &&
           read_base_path(opened, error) && load_tls(opened, error) && take_port(opened, error) &&
           create_parts(opened, error);
}

const char *http_url(const http_server *server) {
    return server->url;
}

void http_job_changed(void *server, const char *id) {
    waiters_notify(((http_server *)server)->waiters, id);
}

static void track_connection(void *context, struct MHD_Connection *connection, void **client,
                             enum MHD_ConnectionNotificationCode change) {
    http_server *server = context;
    if (change == MHD_CONNECTION_NOTIFY_STARTED) {
        int socket =
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *client = peers_add(server->peers, socket, http_allowance(server, 0));
    } else if (*client) {
        peers_remove(server->peers, *client);
    }
}

/* Once it runs, the library reports only clients' mishaps. */
static void log_library(void *context, const char *format, va_list arguments) {
    const http_server *server = context;
    char message[256];
    vsnprintf(message, sizeof message, format, arguments);
    message[strcspn(message, "\n")] = '\0';
    LOG(server->started ? LOG_DEBUG : LOG_WARNING, "http_library", LOG_TEXT("message", message));
}

/* A decoded %00 would cut the text short and make it mean something else. */
static size_t unescape(void *context, struct MHD_Connection *connection, char *text) {
    (void)context;
    (void)connection;
    return strstr(text, "%00") ? strlen(text) : MHD_http_unescape(text);
}

static struct MHD_Daemon *start_library(http_server *server, size_t cores) {
    bool tls = server->key.data != NULL;
    size_t threads = clamp(cores, 1, MOST_POLLING_THREADS);
    struct MHD_OptionItem tls_options[] = {
        {tls ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, server->key.data},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, server->certificate.data},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES},
        {MHD_OPTION_END, 0, NULL}};
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_EXTERNAL_LOGGER, (intptr_t)log_library, server},
        {MHD_OPTION_LISTEN_SOCKET, server->listener, NULL},
        {MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)track_connection, server},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)exchange_end, server},
        {MHD_OPTION_UNESCAPE_CALLBACK, (intptr_t)unescape, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, (intptr_t)ceil(server->config.client_timeout), NULL},
        {MHD_OPTION_CONNECTION_LIMIT,
         (intptr_t)server->config.max_connections + SURPLUS_CONNECTIONS, NULL},
        {MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1, NULL},
        {threads > 1 ? MHD_OPTION_THREAD_POOL_SIZE : MHD_OPTION_END, (intptr_t)threads, NULL},
        {MHD_OPTION_END, 0, NULL}};
    unsigned flags = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME | MHD_USE_ERROR_LOG |
                     (tls ? MHD_USE_TLS : 0U);
    return MHD_start_daemon(flags, 0, NULL, NULL, exchange_advance, server, MHD_OPTION_ARRAY,
                            options, MHD_OPTION_ARRAY, tls_options, MHD_OPTION_END);
}

bool http_start(http_server *server, jobs *service, const jobs_config *service_config,
                api_error *error) {
    server->jobs = service;
    server->limits = service_config->limits;
    server->daemon = start_library(server, service_config->cores);
    server->listener = -1;
    server->started = true;
    return server->daemon ||
           api_fail(error, 500, "cannot_start", NULL, "The HTTP server did not start.%s",
                    server->key.data ? " --tls-cert and --tls-key must be PEM files that belong "
                                       "together, and the key must have no password."
                                     : "");
}

void http_drain(http_server *server) {
    server->draining = true;
    waiters_close(server->waiters);
}

/* libmicrohttpd aborts if it is stopped with a suspended connection. */
void http_stop(http_server *server) {
    http_drain(server);
    while (server->detached > 0) {
        usleep(1000);
    }
    /* A thread may still be inside the call that resumed its last connection. */
    for (size_t lane = 0; lane < HTTP_POOLS; lane++) {
        thread_pool_destroy(server->pools[lane]);
        server->pools[lane] = NULL;
    }
    MHD_stop_daemon(server->daemon);
    server->daemon = NULL;
}

void http_close(http_server *server) {
    if (!server) {
        return;
    }
    waiters_destroy(server->waiters);
    for (size_t lane = 0; lane < HTTP_POOLS; lane++) {
        thread_pool_destroy(server->pools[lane]);
    }
    peers_destroy(server->peers);
    if (server->listener >= 0) {
        close(server->listener);
    }
    access_release(&server->access);
    api_text_release(&server->certificate);
    api_text_release(&server->key);
    free(server->polls);
    free(server->tallies);
    free(server);
}
