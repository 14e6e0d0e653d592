#include "tests/support/workload.h"

#include "tests/support/database.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define PATIENCE_SECONDS 120

/* Scattered points with many local optima, so that the answer depends on every random draw. */
static char *write_request(int variant) {
    api_text text = {0};
    api_text_printf(&text,
                    "{\"name\": \"load\", \"solver\": {\"method\": \"maxmin\", \"starts\": %d, "
                    "\"seed\": %d}, \"problem\": {\"type\": \"facility_location\", \"k\": 7, "
                    "\"distance\": \"l1\", \"coordinates\": [\"x\", \"y\"], \"table\": \"x,y",
                    2 + 2 * variant, variant);
    for (int i = 0; i < 150; i++) {
        api_text_printf(&text, "\\n%d,%d", i * i * 37 % 1009, (i * i * i + variant * i) % 997);
    }
    api_text_add(&text, "\"}}");
    assert_false(text.failed);
    return text.data;
}

static test_reply final_solution(const test_daemon *daemon, const char *id) {
    test_reply job = GET(daemon, "/jobs/%s?wait=50", id);
    assert_string_equal(reply_text(&job, "status"), "succeeded");
    reply_release(&job);
    test_reply solution = GET(daemon, "/jobs/%s/solution", id);
    assert_true(cJSON_IsTrue(reply_item(&solution, "final")));
    return solution;
}

void workload_create(workload *load, size_t capacity) {
    *load = (workload){.jobs = calloc(capacity, sizeof *load->jobs), .capacity = capacity};
    assert_non_null(load->jobs);
    test_daemon reference;
    daemon_create(&reference);
    daemon_start(&reference, NULL);
    for (int i = 0; i < WORKLOAD_VARIANTS; i++) {
        load->requests[i] = write_request(i);
        test_job job = daemon_submit(&reference, load->requests[i]);
        test_reply solution = final_solution(&reference, job.id);
        load->answers[i] = cJSON_Duplicate(solution.json, true);
        reply_release(&solution);
    }
    daemon_destroy(&reference);
}

void workload_destroy(workload *load) {
    for (int i = 0; i < WORKLOAD_VARIANTS; i++) {
        free(load->requests[i]);
        cJSON_Delete(load->answers[i]);
    }
    free(load->jobs);
}

bool workload_submit(workload *load, const test_daemon *daemon) {
    size_t next = load->acknowledged;
    if (next == load->capacity) {
        return false;
    }
    char key[64];
    snprintf(key, sizeof key, "Idempotency-Key: load-%zu", next);
    test_call call = {.body = load->requests[next % WORKLOAD_VARIANTS], .headers = STRINGS(key)};
    test_reply reply = daemon_call(daemon, call, "/jobs");
    bool acknowledged = reply.status == 202 || reply.status == 200;
    snprintf(load->jobs[next].id, sizeof load->jobs[next].id, "%s", reply_text(&reply, "id"));
    reply_release(&reply);
    load->acknowledged += acknowledged;
    return acknowledged;
}

static void expect_answer(const test_reply *solution, const cJSON *answer) {
    const char *const parts[] = {"objective", "variables", "selection", "optimality"};
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++) {
        assert_true(cJSON_Compare(reply_item(solution, parts[i]),
                                  cJSON_GetObjectItemCaseSensitive(answer, parts[i]), true));
    }
}

void workload_verify(const workload *load, const test_daemon *daemon) {
    for (size_t i = 0; i < load->acknowledged; i++) {
        test_reply solution = final_solution(daemon, load->jobs[i].id);
        expect_answer(&solution, load->answers[i % WORKLOAD_VARIANTS]);
        reply_release(&solution);
    }
    assert_int_equal(
        database_ask(daemon->database, "SELECT count(*) FROM jobs WHERE name = 'load'"),
        load->acknowledged);
    assert_int_equal(database_ask(daemon->database,
                                  "SELECT count(*) FROM events JOIN jobs ON number = job WHERE "
                                  "name = 'load' AND kind IN ('succeeded', 'failed', 'cancelled')"),
                     load->acknowledged);
}

char *large_request(int rows) {
    api_text text = {0};
    api_text_add(&text, "{\"solver\": {\"method\": \"am\", \"starts\": 1, \"max_iterations\": 3}, "
                        "\"problem\": {\"type\": \"clustering\", \"k\": 3, \"table\": \"x,y");
    for (int i = 0; i < rows; i++) {
        api_text_printf(&text, "\\n%d,%d", i % 1009, i % 997);
    }
    api_text_add(&text, "\"}}");
    assert_false(text.failed);
    return text.data;
}

void await_reply(const test_daemon *daemon, const char *path, int status) {
    double deadline = smc_clock() + PATIENCE_SECONDS;
    while (reply_status(GET(daemon, "%s", path)) != status) {
        assert_true(smc_clock() < deadline);
        usleep(10000);
    }
}

void await_solution(const test_daemon *daemon, const char *id) {
    char path[128];
    snprintf(path, sizeof path, "/jobs/%s/solution", id);
    await_reply(daemon, path, 200);
}

long long job_column(const test_daemon *daemon, const char *id, const char *column) {
    char sql[256];
    snprintf(sql, sizeof sql, "SELECT %s FROM jobs WHERE id = '%s'", column, id);
    return database_ask(daemon->database, sql);
}
