/* smcd serve: starts the job service and its HTTP face, and stops them on a signal. */
#include "server/cli/commands.h"
#include "server/log.h"
#include "server/version.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

#define STOP_SECONDS 3 /* of the 5 promised: the kernel needs time to free a large process */

typedef struct parts {
    http_server *server;
    jobs *service;
} parts;

static sem_t stop_asked;

static void ask_to_stop(int signal_number) {
    (void)signal_number;
    sem_post(&stop_asked);
}

/* Threads inherit the mask, which keeps their system calls from being interrupted. */
static void mask_interrupts(int how) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(how, &signals, NULL);
}

/* The port comes first, so that a mistake in the flags leaves the database alone. */
static bool start(const settings *given, parts *running, api_error *error) {
    if (!log_set_level(given->log_level)) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "--log-level takes debug, info, warning or error.");
    }
    if (!http_open(&given->http, &running->server, error)) {
        return false;
    }
    jobs_config config = given->jobs;
    config.listener = http_job_changed;
    config.listener_context = running->server;
    return jobs_open(&config, &running->service, error) &&
           http_start(running->server, running->service, &config, error);
}

static void announce(const settings *given, const char *url) {
    LOG(LOG_INFO, "listening", LOG_TEXT("url", url), LOG_TEXT("version", smcd_version),
        LOG_NUMBER("workers", given->jobs.workers), LOG_NUMBER("cores", given->jobs.cores));
    printf("smcd listening on %s\n", url);
    fflush(stdout);
}

static void close_parts(parts *running) {
    jobs_close(running->service);
    http_close(running->server);
}

static void *stop(void *context) {
    parts *running = context;
    http_drain(running->server);
    jobs_stop(running->service);
    http_stop(running->server);
    close_parts(running);
    return NULL;
}

/* A huge parse or a stalled client may outlast the time that we have. Leaving without them is
 * safe, because whatever was acknowledged is on disk. */
static void stop_in_time(parts *running) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += STOP_SECONDS;
    pthread_t stopper;
    if (pthread_create(&stopper, NULL, stop, running) != 0) {
        stop(running);
    } else if (pthread_timedjoin_np(stopper, NULL, &deadline) != 0) {
        LOG(LOG_WARNING, "stopped", LOG_TEXT("detail", "Requests under way were abandoned."));
        _exit(EXIT_SUCCESS);
    }
}

int cli_serve(const settings *given) {
    signal(SIGPIPE, SIG_IGN);
    sem_init(&stop_asked, 0, 0);
    cli_on_interrupt(ask_to_stop);
    mask_interrupts(SIG_BLOCK);
    parts running = {0};
    api_error error;
    if (!start(given, &running, &error)) {
        close_parts(&running);
        return cli_report(&error);
    }
    announce(given, http_url(running.server));

    mask_interrupts(SIG_UNBLOCK);
    /* The wait is renewed because ThreadSanitizer can hold a handler back until the next call. */
    while (sem_timedwait(&stop_asked, &(struct timespec){.tv_sec = time(NULL) + 1}) != 0) {
    }
    mask_interrupts(SIG_BLOCK);
    log_write(LOG_INFO, "stopping", &(log_field){0});
    stop_in_time(&running);
    log_write(LOG_INFO, "stopped", &(log_field){0});
    return EXIT_SUCCESS;
}
