#include "server/cli/bar.h"

#include "api/sense.h"
#include "server/jobs/thread.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CELLS "################"
#define FRAME_SECONDS 0.1
#define CLEAR_REST "\033[K"

/* A thread of its own draws it, so that it moves during a long start too. */
struct progress_bar {
    double began, time_limit;
    pthread_t painter;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    smc_event latest;
    bool negated, finished;
};

static int terminal_width(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void add_figures(api_text *line, bool negated, size_t starts, double objective,
                        double lower_bound) {
    api_text_printf(line, ", %zu start%s", starts, starts == 1 ? "" : "s");
    if (isfinite(objective)) {
        api_text_printf(line, ", best %.7g", api_signed(negated, objective));
    }
    if (isfinite(lower_bound)) {
        api_text_printf(line, ", bound %.7g", api_signed(negated, lower_bound));
    }
}

static void draw(const progress_bar *bar, const smc_event *state) {
    double seconds = smc_clock() - bar->began;
    int cells = (int)strlen(CELLS);
    int filled = (int)ceil(cells * fmin(1, seconds / bar->time_limit));
    api_text line = {0};
    if (isfinite(bar->time_limit)) {
        api_text_printf(&line, "[%-*.*s] %.1f/%g s %s", cells, filled, CELLS, seconds,
                        bar->time_limit, state->phase);
    } else {
        api_text_printf(&line, "%.1f s %s", seconds, state->phase);
    }
    add_figures(&line, bar->negated, state->starts_done, state->objective, state->lower_bound);
    if (!line.failed) {
        fprintf(stderr, "\r%.*s" CLEAR_REST, terminal_width() - 1, line.data);
    }
    api_text_release(&line);
}

/* Drawing is done unlocked: a terminal that is held up must not hold up the solver. */
static void *paint(void *context) {
    progress_bar *bar = context;
    pthread_mutex_lock(&bar->lock);
    while (!bar->finished) {
        smc_event state = bar->latest;
        pthread_mutex_unlock(&bar->lock);
        draw(bar, &state);
        pthread_mutex_lock(&bar->lock);
        if (!bar->finished) {
            thread_wait_until(&bar->wake, &bar->lock, smc_clock() + FRAME_SECONDS);
        }
    }
    pthread_mutex_unlock(&bar->lock);
    return NULL;
}

progress_bar *bar_start(double time_limit, bool negated) {
    progress_bar *bar = isatty(STDERR_FILENO) ? malloc(sizeof *bar) : NULL;
    if (!bar) {
        return NULL;
    }
    *bar = (progress_bar){
        .began = smc_clock(),
        .time_limit = time_limit,
        .negated = negated,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
        .latest = {.phase = "search", .objective = INFINITY, .lower_bound = -INFINITY}};
    if (pthread_create(&bar->painter, NULL, paint, bar) != 0) {
        free(bar);
        return NULL;
    }
    return bar;
}

void bar_listen(void *context, const smc_event *event) {
    progress_bar *bar = context;
    pthread_mutex_lock(&bar->lock);
    bar->latest = *event;
    pthread_mutex_unlock(&bar->lock);
}

static void print_verdict(const api_verdict *verdict, bool negated) {
    api_text line = {0};
    api_text_printf(&line, "%s (%s) in %.3g s", verdict->outcome, verdict->stop_reason,
                    verdict->seconds);
    add_figures(&line, negated, verdict->starts, verdict->objective, verdict->lower_bound);
    if (verdict->optimality) {
        api_text_printf(&line, ", optimality %s", verdict->optimality);
    }
    if (!line.failed) {
        fprintf(stderr, "%s\n", line.data);
    }
    api_text_release(&line);
}

void bar_finish(progress_bar *bar, const api_verdict *verdict) {
    if (!bar) {
        return;
    }
    pthread_mutex_lock(&bar->lock);
    bar->finished = true;
    pthread_cond_signal(&bar->wake);
    pthread_mutex_unlock(&bar->lock);
    pthread_join(bar->painter, NULL);
    fputs("\r" CLEAR_REST, stderr);
    if (verdict) {
        print_verdict(verdict, bar->negated);
    }
    free(bar);
}
