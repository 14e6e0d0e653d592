/* No phase of a job may work for long without asking whether to stop, or after it was told to.
 *
 * Work is counted in basic blocks, and the clock that the engine reads is that count, so every run
 * gives the same figures. This machine is about a hundred times slower than a real one, and its
 * jobs are that much smaller: a pass over the rows fits into its second, and a pass over the rows
 * for every centre, line or piece does not. */
#include "api/api.h"
#include "engine/base/random.h"
#include "engine/engine.h"

#include <cblas.h>
#include <errno.h>
#include <execinfo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define SECOND 10000000ULL    /* blocks */
#define PRODUCTS_PER_BLOCK 16 /* in BLAS, which is not compiled with the hook */
#define FRAMES 9

static struct {
    unsigned long long now, asked, longest;
    unsigned long long alarm; /* when the next thing happens: a second of silence, or `cancel_at` */
    unsigned long long cancel_at;
    atomic_bool cancel;
    void *frames[FRAMES]; /* of the latest silence */
    int depth;
} meter;

static void set_alarm(void) {
    meter.alarm = meter.now < meter.asked + SECOND ? meter.asked + SECOND : ~0ULL;
    meter.alarm = !meter.cancel && meter.cancel_at < meter.alarm ? meter.cancel_at : meter.alarm;
}

static void ring(void) {
    if (meter.now >= meter.cancel_at && !meter.cancel) {
        meter.cancel = true;
    } else {
        meter.depth = backtrace(meter.frames, FRAMES);
    }
    set_alarm();
}

static void spend(unsigned long long blocks) {
    if ((meter.now += blocks) >= meter.alarm) {
        ring();
    }
}

static void note_check(void) {
    unsigned long long silence = meter.now - meter.asked;
    if (silence > SECOND) {
        printf("  %.1f s without a check: addr2line -fipse %s", (double)silence / SECOND,
               program_invocation_name);
        for (int i = 1; i < meter.depth; i++) {
            printf(" %p", (void *)((char *)meter.frames[i] - 1));
        }
        putchar('\n');
    }
    meter.longest = silence > meter.longest ? silence : meter.longest;
    meter.asked = meter.now;
    set_alarm();
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the toolchain's names
void __sanitizer_cov_trace_pc(void) {
    spend(1);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *time) {
    (void)clock;
    *time = (struct timespec){(time_t)(1 + meter.now / SECOND),
                              (long)(meter.now % SECOND * (1000000000 / SECOND))};
    return 0;
}

__typeof__(smc_should_stop) __real_smc_should_stop;
__typeof__(cblas_dsyrk) __real_cblas_dsyrk;
__typeof__(cblas_dgemm) __real_cblas_dgemm;
__typeof__(cblas_sgemm) __real_cblas_sgemm;

bool __wrap_smc_should_stop(const smc_control *control) {
    note_check();
    return __real_smc_should_stop(control);
}

void __wrap_cblas_dsyrk(CBLAS_ORDER order, CBLAS_UPLO half, CBLAS_TRANSPOSE turn, int n, int k,
                        double alpha, const double *a, int lda, double beta, double *c, int ldc) {
    spend(1ULL * n * n * k / 2 / PRODUCTS_PER_BLOCK);
    __real_cblas_dsyrk(order, half, turn, n, k, alpha, a, lda, beta, c, ldc);
}

#define WRAP_GEMM(name, real)                                                                      \
    void __wrap_##name(CBLAS_ORDER order, CBLAS_TRANSPOSE turn_a, CBLAS_TRANSPOSE turn_b, int m,   \
                       int n, int k, real alpha, const real a[], int lda, const real b[], int ldb, \
                       real beta, real c[], int ldc) {                                             \
        spend(1ULL * m * n * k / PRODUCTS_PER_BLOCK);                                              \
        __real_##name(order, turn_a, turn_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);        \
    }
WRAP_GEMM(cblas_dgemm, double)
WRAP_GEMM(cblas_sgemm, float)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

typedef struct test_case {
    const char *name, *problem, *solver; /* members, with ' for " */
    size_t rows, columns;                /* a, b, c, ...; the last is also called y */
    double seconds;                      /* after which it is stopped */
} test_case;

#define CLUSTERS "'type': 'clustering', 'k': 1000"
#define HUBS(distance)                                                                             \
    "'type': 'facility_location', 'k': 1000, 'coordinates': ['a', 'y'], 'distance': '" distance "'"
#define LINES(loss) "'type': 'robust_regression', 'target': 'y', 'models': 500, 'loss': " loss
#define PIECES                                                                                     \
    "'type': 'piecewise_linear_regression', 'target': 'y', 'convex_pieces': 400, "                 \
    "'concave_pieces': 400"
#define HUBER "'huber', 'huber_delta': 1, 'cap': 100"
#define BRIEF "'starts': 1, 'max_iterations': 1, "

static const test_case cases[] = {
    {"clusters", CLUSTERS, "", 10000, 2, 16},
    {"clusters in 12 dimensions", CLUSTERS, "", 4000, 12, 16},
    {"clusters by am", CLUSTERS, "'method': 'am', ", 10000, 2, 8},
    {"clusters by softmin", CLUSTERS, "'method': 'softmin', ", 10000, 2, 8},
    {"clusters by dca", CLUSTERS, "'method': 'dca', ", 10000, 2, 8},
    {"clusters trimmed", CLUSTERS ", 'trim': 0.1", "", 10000, 2, 8},
    {"clusters proven", CLUSTERS, BRIEF "'method': 'global', ", 3000, 2, 32},
    {"hubs", HUBS("l2"), "", 10000, 2, 16},
    {"hubs on the Earth", HUBS("haversine_km"), "", 10000, 2, 24},
    {"hubs with capacities", HUBS("l2") ", 'capacity': 5", "", 4000, 2, 16},
    {"hubs among the rows", HUBS("l2") ", 'candidates': 'rows'", "", 4000, 2, 16},
    {"lines", LINES("'squared'"), "", 3000, 6, 32},
    {"lines of huber", LINES(HUBER), "", 3000, 6, 16},
    {"lines by maxmin", LINES("'squared'"), "'method': 'maxmin', ", 3000, 6, 16},
    {"pieces", PIECES, "", 3000, 3, 16},
    {"segments", "'type': 'segmented_regression', 'target': 'y', 'x': 'a', 'segments': 100", "",
     10000, 2, 16},
};

static void write_table(const test_case *test, api_text *table) {
    smc_random random = smc_random_stream(test->rows, test->columns);
    for (size_t j = 0; j + 1 < test->columns; j++) {
        api_text_printf(table, "%c,", (int)('a' + j));
    }
    api_text_add(table, "y");
    for (size_t i = 0; i < test->rows * test->columns; i++) {
        api_text_printf(table, "%c%.3f", i % test->columns ? ',' : '\n',
                        120 * smc_uniform(&random) - 60);
    }
}

static api_task *open_task(const test_case *test, double time_limit) {
    api_text request = {0};
    api_text table = {0};
    api_text_printf(&request, "{'problem': {%s}, 'solver': {%s'time_limit': %g}}", test->problem,
                    test->solver, time_limit);
    for (char *quote = request.data; (quote = strchr(quote, '\''));) {
        *quote = '"';
    }
    write_table(test, &table);
    api_submission submission = {{request.data, request.size}, {table.data, table.size}};
    api_limits limits = api_default_limits();
    api_task *task = NULL;
    api_error error;
    if (!api_task_open(&submission, &limits, &task, &error)) {
        printf("%s: %s\n", test->name, error.detail);
    }
    api_text_release(&request);
    api_text_release(&table);
    return task;
}

/* It is stopped after so many seconds, by its time limit or else by a cancellation. */
static bool stops_promptly(const test_case *test, double seconds, bool cancelled) {
    meter.cancel_at = meter.alarm = ~0ULL;
    api_task *task = open_task(test, cancelled ? 1000 : seconds);
    unsigned long long stop = meter.now + (unsigned long long)(seconds * SECOND);
    meter.asked = meter.now;
    meter.longest = 0;
    meter.cancel = false;
    meter.cancel_at = cancelled ? stop : ~0ULL;
    set_alarm();
    api_text solution = {0};
    api_verdict verdict = {.outcome = "failed"};
    api_error error;
    api_run run = {.threads = 1, .cancel = &meter.cancel};
    bool solved = task && api_task_solve(task, &run, &solution, &verdict, &error);
    note_check();
    double late = meter.now > stop ? (double)(meter.now - stop) / SECOND : 0;
    bool prompt = solved && meter.longest <= SECOND && late <= 1;
    printf("%s %s, %s at %g s: %s, %.2f s late, %.2f s between checks\n", prompt ? "ok  " : "FAIL",
           test->name, cancelled ? "cancelled" : "limited", seconds, verdict.outcome, late,
           (double)meter.longest / SECOND);
    api_text_release(&solution);
    api_task_close(task);
    return prompt;
}

int main(int count, char **arguments) {
    setlinebuf(stdout);
    bool passed = smc_engine_setup();
    for (const test_case *test = cases; test < cases + sizeof cases / sizeof *cases; test++) {
        if (count < 2 || strstr(test->name, arguments[1])) {
            passed &= stops_promptly(test, test->seconds, false);
            passed &= stops_promptly(test, test->seconds / 8, true);
        }
    }
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
