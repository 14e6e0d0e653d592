/* When the process is about to die of a fatal signal, this records which job caused it.
 *
 * A handler may do almost nothing, so it wakes a thread that was kept for the purpose, and waits a
 * moment while that thread tells the store. If the crash has left too little working for that, the
 * death is a silent one, which the next process counts against all the jobs that were running.
 *
 * The culprit is known by the name of the faulting thread, which the solver's threads inherit from
 * their worker. */
#include "server/jobs/service.h"
#include "server/log.h"

#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#define WORKER_NAME "smcd-job-"
#define THREAD_NAME_SIZE 16
#define PATIENCE_MILLISECONDS 3000

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
#define FATAL_SIGNALS (sizeof fatal_signals / sizeof fatal_signals[0])

/* A handler has no context, so this is global. */
static struct {
    thread recorder;
    sem_t wake;
    struct sigaction earlier[FATAL_SIGNALS];
    atomic_bool crashing, recorded;
    int signal;
    bool from_outside;
    char thread_name[THREAD_NAME_SIZE];
} watch;

static void restore_handlers(void) {
    for (size_t i = 0; i < FATAL_SIGNALS; i++) {
        sigaction(fatal_signals[i], &watch.earlier[i], NULL);
    }
}

/* A fault happens again on return, now under the earlier handler. A sent signal must be resent. */
static void handle_fatal_signal(int signal, siginfo_t *info, void *context) {
    (void)context;
    bool sent = info->si_code <= 0;
    if (!atomic_exchange(&watch.crashing, true)) {
        watch.signal = signal;
        watch.from_outside = sent && info->si_pid != getpid();
        prctl(PR_GET_NAME, watch.thread_name);
        sem_post(&watch.wake);
    }
    for (int waited = 0; waited < PATIENCE_MILLISECONDS && !atomic_load(&watch.recorded);
         waited += 10) {
        poll(NULL, 0, 10);
    }
    restore_handlers();
    if (sent && getpid() == 1) {
        _exit(128 + signal); /* a container's first process would survive it, without workers */
    }
    if (sent) {
        raise(signal);
    }
}

/* A signal from outside, such as a watchdog's, has no faulting thread: it can only be held against
 * a job that runs alone. */
static store_setback judge(size_t index, size_t running) {
    size_t prefix = strlen(WORKER_NAME);
    if (strncmp(watch.thread_name, WORKER_NAME, prefix) == 0) {
        return strtoul(watch.thread_name + prefix, NULL, 10) == index ? STORE_CRASHED
                                                                      : STORE_RELEASED;
    }
    return watch.from_outside && running == 1 ? STORE_CRASHED : STORE_INTERRUPTED;
}

/* Halted workers store nothing more, since their memory may be damaged. They keep their last claim,
 * and putting back one that has ended does nothing. */
static void *record_crash(void *argument) {
    jobs *service = argument;
    while (sem_wait(&watch.wake) != 0) {
    }
    if (!atomic_load(&watch.crashing)) {
        return NULL;
    }
    pthread_mutex_lock(&service->lock);
    size_t running = service->metrics.busy_workers;
    service_stop_claims(service, HALT_LOST);
    pthread_mutex_unlock(&service->lock);
    for (size_t i = 0; i < service->config.workers; i++) {
        store_claim claim;
        service_claim_of(&service->workers[i], &claim);
        service_put_back(service, &claim, judge(i, running));
    }
    LOG(LOG_ERROR, "fatal_signal", LOG_NUMBER("signal", watch.signal),
        LOG_TEXT("thread", watch.thread_name));
    atomic_store(&watch.recorded, true);
    return NULL;
}

bool crash_watch(jobs *service) {
    sem_init(&watch.wake, 0, 0);
    if (!thread_start(&watch.recorder, record_crash, service)) {
        return false;
    }
    struct sigaction action = {.sa_sigaction = handle_fatal_signal,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < FATAL_SIGNALS; i++) {
        sigaction(fatal_signals[i], &action, &watch.earlier[i]);
    }
    return true;
}

void crash_unwatch(void) {
    if (watch.recorder.started) {
        restore_handlers();
        sem_post(&watch.wake);
        thread_join(&watch.recorder);
        sem_destroy(&watch.wake);
    }
}

/* A sanitizer gives each thread a signal stack of its own, and frees whichever it finds. */
void crash_enlist_thread(const worker *self, void *stack, size_t size) {
    char name[THREAD_NAME_SIZE];
    snprintf(name, sizeof name, WORKER_NAME "%hu", (unsigned short)self->index);
    prctl(PR_SET_NAME, name);
    stack_t present;
    if (sigaltstack(NULL, &present) == 0 && (present.ss_flags & SS_DISABLE)) {
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = size}, NULL);
    }
}
