/* Many short jobs with known answers, for tests that break things under them. */
#ifndef TESTS_SUPPORT_WORKLOAD_H
#define TESTS_SUPPORT_WORKLOAD_H

#include "tests/support/daemon.h"

#define WORKLOAD_VARIANTS 8

typedef struct workload {
    char *requests[WORKLOAD_VARIANTS];
    cJSON *answers[WORKLOAD_VARIANTS]; /* the solutions of an undisturbed daemon on SQLite */
    test_job *jobs;
    size_t acknowledged, capacity;
} workload;

void workload_create(workload *load, size_t capacity);
void workload_destroy(workload *load);

/* Submits the next job under its own idempotency key; false if it was not acknowledged, and then
 * the next call repeats it. It asserts nothing, so another thread may call it. */
bool workload_submit(workload *load, const test_daemon *daemon);

/* Waits for every acknowledged job. Each must have succeeded exactly once with its known answer,
 * and the database must hold no other job whose name is "load". */
void workload_verify(const workload *load, const test_daemon *daemon);

/* A short clustering job with so many rows. The caller frees it. */
char *large_request(int rows);

/* Waits until the job has a solution, final or not. */
void await_solution(const test_daemon *daemon, const char *id);

/* Waits until GET of the path gives this status. */
void await_reply(const test_daemon *daemon, const char *path, int status);

/* A column of a job's row. */
long long job_column(const test_daemon *daemon, const char *id, const char *column);

#endif
