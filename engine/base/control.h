/* The one object that reaches every loop: deadline, cancellation, memory, threads and progress. */
#ifndef SMC_BASE_CONTROL_H
#define SMC_BASE_CONTROL_H

#include "engine/base/memory.h"

typedef enum smc_event_kind {
    SMC_EVENT_PHASE,     /* a new phase began */
    SMC_EVENT_INCUMBENT, /* a better point was found */
    SMC_EVENT_BOUND,     /* the lower bound rose */
    SMC_EVENT_START      /* a start ended; these can come every few microseconds */
} smc_event_kind;

/* The state of a job at the moment of an event. */
typedef struct smc_event {
    smc_event_kind kind;
    const char *phase; /* "search", "certify" or "global", in static storage */
    size_t starts_done;
    double objective;   /* INFINITY before the first point */
    double lower_bound; /* -INFINITY while none is proven */
    double seconds;
    const double *x; /* the incumbent, or NULL; valid during the call only */
} smc_event;

/* Called from any of the job's threads, one call at a time. It should return quickly. */
typedef void smc_listener(void *context, const smc_event *event);

/* Zero-initialised, it never stops and runs on the calling thread. Copy it to narrow it. */
typedef struct smc_control {
    double deadline;            /* on smc_clock(); 0 for none */
    const atomic_bool *cancel;  /* may be NULL, like the pointers below */
    const atomic_bool *abandon; /* the engine sets it when it no longer needs some work */
    /* Counts down each time that a loop asks whether to stop, and stops it at 0: a limit on work
     * that, unlike a deadline, ends every run at the same place. For work on one thread. */
    size_t *fuel;
    smc_budget *budget;
    struct smc_cores *cores; /* that this job shares with others; see cores.h */
    struct smc_team *team;   /* see team.h */
    smc_listener *listener;
    void *listener_context;
} smc_control;

/* Monotonic seconds. */
double smc_clock(void);

bool smc_cancelled(const smc_control *control);

/* Cancelled, abandoned, out of fuel or past the deadline. Loops ask at least ten times a second. */
bool smc_should_stop(const smc_control *control);

/* INFINITY without a deadline, and never negative. */
double smc_seconds_left(const smc_control *control);

/* The same control, with a deadline at most `seconds` from now. */
smc_control smc_control_within(const smc_control *control, double seconds);

#endif
