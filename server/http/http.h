/* The HTTP face of the daemon.
 *
 * A few polling threads move bytes and answer what takes microseconds. Anything that computes or
 * blocks runs in a lane, a pool of threads, while its connection is suspended; a client that waits
 * for a job holds no thread at all. exchange.c follows one request from end to end. */
#ifndef SERVER_HTTP_HTTP_H
#define SERVER_HTTP_HTTP_H

#include "server/jobs/jobs.h"

/* Strings may be NULL, except `listen`, and must outlive the server. */
typedef struct http_config {
    const char *listen;              /* HOST:PORT */
    const char *token_file, *tokens; /* see tokens.h */
    bool no_auth;                    /* serve strangers beyond loopback */
    const char *allowed_hosts;       /* names besides loopback's, between commas */
    const char *cors_origins;        /* of other web pages that may call, likewise; or * */
    const char *base_path;           /* under which a reverse proxy shows the daemon */
    const char *tls_certificate, *tls_key;
    size_t max_body;     /* bytes, before and after inflation */
    size_t max_buffered; /* bytes of all bodies and large replies in flight */
    size_t max_connections;
    double client_timeout; /* seconds to send a request or take a reply, ... */
    size_t min_rate;       /* ... plus one for every so many bytes */
} http_config;

http_config http_default_config(void);

typedef struct http_server http_server;

/* Checks the configuration and takes the port, but answers nobody yet. The error's detail is a
 * sentence for the operator. Close *server even after a failure. */
bool http_open(const http_config *config, http_server **server, api_error *error);

/* The jobs_listener that wakes waiting clients. Its context is the server. */
void http_job_changed(void *server, const char *id);

/* Starts to answer for a service that was opened with `service_config`. */
bool http_start(http_server *server, jobs *service, const jobs_config *service_config,
                api_error *error);

const char *http_url(const http_server *server); /* with the port that was taken */

/* Refuses new work with 503, and has waiting clients answered. It does not block. */
void http_drain(http_server *server);

/* Drains, waits until every request under way has been answered, and closes the connections. The
 * service is not used afterwards. */
void http_stop(http_server *server);

/* After http_stop, once http_job_changed can no longer be called. NULL is ignored. */
void http_close(http_server *server);

#endif
