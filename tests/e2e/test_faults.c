/* Kills, crashes, shutdowns and a full disk, against the real daemon.
 * SMCD_TEST_KILLS=200 runs the long form of the first test. */
#include "engine/base/random.h"
#include "tests/support/database.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define JOBS_PER_ROUND 12
#define TWO_WORKERS STRINGS("--workers", "2")

typedef struct client {
    workload *load;
    test_daemon target; /* a copy, since the kill changes the original */
} client;

static void *submit_a_round(void *argument) {
    client *self = argument;
    for (int i = 0; i < JOBS_PER_ROUND && workload_submit(self->load, &self->target); i++) {
    }
    return NULL;
}

static void kill_under_load(test_daemon *daemon, workload *load, useconds_t delay) {
    daemon_start(daemon, TWO_WORKERS);
    assert_true(workload_submit(load, daemon)); /* so that even a slow machine has work to lose */
    client submitter = {load, *daemon};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, submit_a_round, &submitter), 0);
    usleep(delay);
    daemon_kill(daemon);
    pthread_join(thread, NULL);
}

/* Every fifth kill falls into the start, where the last one is being recovered from. */
static void test_kills_at_random_moments_lose_nothing(void **state) {
    test_daemon *daemon = *state;
    const char *wanted = getenv("SMCD_TEST_KILLS");
    size_t kills = wanted ? strtoul(wanted, NULL, 10) : 15;
    smc_random random = smc_random_stream(6, 0);
    workload load;
    workload_create(&load, kills * (JOBS_PER_ROUND + 1) + 1);
    for (size_t i = 0; i < kills; i++) {
        useconds_t delay = (useconds_t)smc_below(&random, 60000);
        if (i % 5 == 0) {
            daemon_launch(daemon, TWO_WORKERS);
            usleep(delay / 2);
            daemon_kill(daemon);
        } else {
            kill_under_load(daemon, &load, delay);
        }
    }
    daemon_start(daemon, TWO_WORKERS);
    assert_true(workload_submit(&load, daemon));
    workload_verify(&load, daemon);
    print_message("%zu kills, %zu jobs, %lld runs cut short\n", kills, load.acknowledged,
                  (long long)database_ask(daemon->database, "SELECT sum(attempts - 1) FROM jobs"));
    workload_destroy(&load);
}

/* The worker that the log last gave the job to. */
static long worker_of(const test_daemon *daemon, const char *id) {
    char mark[128];
    snprintf(mark, sizeof mark, "\"job\":\"%s\",\"worker\":", id);
    char *log = daemon_read_file(daemon, "log");
    long worker = -1;
    for (const char *at = log; (at = strstr(at, mark)); at++) {
        worker = strtol(at + strlen(mark), NULL, 10);
    }
    free(log);
    return worker;
}

static pid_t thread_named(pid_t process, const char *name) {
    char pattern[64];
    snprintf(pattern, sizeof pattern, "/proc/%d/task/*/comm", process);
    glob_t found;
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    pid_t thread = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char line[32] = "";
        FILE *file = fopen(found.gl_pathv[i], "r");
        if (file && fgets(line, sizeof line, file) && strcmp(line, name) == 0) {
            thread = (pid_t)strtol(strstr(found.gl_pathv[i], "task/") + 5, NULL, 10);
        }
        assert_true(!file || fclose(file) == 0);
    }
    globfree(&found);
    return thread;
}

/* Progress beyond the last attempt's shows that this one has begun, and so is in the log. */
static void crash_in_job(test_daemon *daemon, const char *id) {
    daemon_await_status(daemon, id, "running");
    while (job_column(daemon, id,
                      "(SELECT kind = 'running' FROM events WHERE job = number "
                      "ORDER BY seq DESC LIMIT 1)")) {
        usleep(10000);
    }
    char name[32];
    snprintf(name, sizeof name, "smcd-job-%ld\n", worker_of(daemon, id));
    assert_int_equal(tgkill(daemon->pid, thread_named(daemon->pid, name), SIGSEGV), 0);
    assert_int_not_equal(daemon_wait(daemon), 0);
}

static void expect_failure(const test_daemon *daemon, const char *id, const char *code) {
    test_reply job = GET(daemon, "/jobs/%s?wait=50", id);
    assert_string_equal(reply_text(&job, "status"), "failed");
    assert_string_equal(reply_text(&job, "error.code"), code);
    reply_release(&job);
}

/* Unlike a fault in a solver, a sent signal can land while its thread holds a lock that recording
 * the crash needs. That death is a silent one, which the next test covers: it gives false here. */
static bool crash_three_times(test_daemon *daemon, test_job *culprit, test_job *bystander) {
    daemon_start(daemon, TWO_WORKERS);
    *culprit = daemon_submit(daemon, endless_job);
    *bystander = daemon_submit(daemon, endless_job);
    daemon_await_status(daemon, bystander->id, "running");
    for (int crashes = 1; crashes <= 3; crashes++) {
        crash_in_job(daemon, culprit->id);
        if (job_column(daemon, culprit->id, "crashes") != crashes ||
            job_column(daemon, bystander->id, "status = 'running'")) {
            return false;
        }
        daemon_start(daemon, TWO_WORKERS);
    }
    return true;
}

static void test_a_crashing_job_fails_alone(void **state) {
    test_daemon *daemon = *state;
    test_job culprit;
    test_job bystander;
    for (int tries = 1; !crash_three_times(daemon, &culprit, &bystander); tries++) {
        print_message("a crash went unrecorded\n");
        assert_true(tries < 5);
        daemon_destroy(daemon);
        daemon_create(daemon);
    }
    expect_failure(daemon, culprit.id, "job_crashed");
    daemon_await_status(daemon, bystander.id, "running");
    assert_int_equal(job_column(daemon, bystander.id, "crashes + interruptions"), 0);
    assert_int_equal(job_column(daemon, bystander.id, "fence"), 2); /* never beside the suspect */
}

/* As when the kernel kills the process for want of memory. */
static void test_a_job_that_is_always_killed_fails_alone(void **state) {
    test_daemon *daemon = *state;
    const char *const *flags = STRINGS("--workers", "2", "--max-attempts", "1");
    daemon_start(daemon, flags);
    test_job culprit = daemon_submit(daemon, endless_job);
    test_job bystander = daemon_submit(daemon, endless_job);
    for (int kills = 0; kills < 4; kills++) {
        if (kills < 2) {
            daemon_await_status(daemon, bystander.id, "running");
        }
        daemon_await_status(daemon, culprit.id, "running");
        daemon_kill(daemon);
        if (kills == 2) { /* the bystander must not take its turn while the culprit is held back */
            database_ask(daemon->database, "UPDATE jobs SET not_before = 1e15 WHERE number = 2");
        }
        daemon_start(daemon, flags);
    }
    expect_failure(daemon, culprit.id, "job_crashed");
    assert_int_equal(job_column(daemon, bystander.id, "interruptions"), 2);
}

static void test_shutdown_requeues_without_counting(void **state) {
    test_daemon *daemon = *state;
    const char *const *flags = STRINGS("--max-attempts", "1");
    daemon_start(daemon, flags);
    test_job job = daemon_submit(daemon, endless_job);
    for (int stops = 0; stops < 5; stops++) {
        daemon_await_status(daemon, job.id, "running");
        daemon_stop(daemon);
        assert_true(job_column(daemon, job.id, "status = 'queued' AND attempts = 0"));
        daemon_start(daemon, flags);
    }
}

static void test_a_job_cancelled_between_attempts_has_a_final_solution(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = daemon_submit(daemon, endless_job);
    await_solution(daemon, job.id);
    daemon_stop(daemon);
    daemon_start(daemon, STRINGS("--workers", "0"));
    test_reply before = GET(daemon, "/jobs/%s/solution", job.id);
    assert_int_equal(reply_status(POST(daemon, "", "/jobs/%s/cancel", job.id)), 200);
    test_reply after = GET(daemon, "/jobs/%s/solution", job.id);
    assert_true(cJSON_IsFalse(reply_item(&before, "final")));
    assert_true(cJSON_IsTrue(reply_item(&after, "final")));
    assert_string_equal(reply_text(&after, "stop_reason"), "cancelled");
    assert_true(reply_number(&after, "objective") == reply_number(&before, "objective"));
    reply_release(&before);
    reply_release(&after);
}

/* The request of `endless_job` with more members in front of its solver's. */
static test_job submit_endless_with(const test_daemon *daemon, const char *members) {
    const char *rest = strstr(endless_job, "\"method\"");
    char request[1024];
    snprintf(request, sizeof request, "%.*s%s, %s", (int)(rest - endless_job), endless_job, members,
             rest);
    return daemon_submit(daemon, request);
}

/* It has a minute and a half, of which the database says that it has used all but a moment. */
static void test_a_long_job_resumes_with_its_point_its_bound_and_its_time(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = submit_endless_with(daemon, "\"time_limit\": 90");
    await_solution(daemon, job.id);
    daemon_kill(daemon);
    database_ask(daemon->database, "UPDATE jobs SET seconds = 89.9, lower_bound = 0.5");
    daemon_start(daemon, NULL);
    daemon_await_status(daemon, job.id, "succeeded");
    test_reply solution = GET(daemon, "/jobs/%s/solution", job.id);
    assert_string_equal(reply_text(&solution, "stop_reason"), "time_limit");
    assert_true(reply_number(&solution, "lower_bound") == 0.5);
    assert_true(reply_number(&solution, "solver.seconds") >= 89.9);
    assert_true(reply_number(&solution, "objective") >= 1);
    assert_true(job_column(daemon, job.id, "finished_at - started_at") < 45000);
    reply_release(&solution);
}

static void limit_file_size(const test_daemon *daemon, rlim_t bytes) {
    struct rlimit limit;
    assert_int_equal(prlimit(daemon->pid, RLIMIT_FSIZE, NULL, &limit), 0);
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    assert_int_equal(prlimit(daemon->pid, RLIMIT_FSIZE, &limit, NULL), 0);
}

static void test_a_full_disk_refuses_work_and_keeps_results(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = submit_endless_with(daemon, "\"time_limit\": 0.4");
    await_solution(daemon, job.id);
    limit_file_size(daemon, 1);
    expect_problem(POST(daemon, quick_job, "/jobs"), 507, "storage_full");
    assert_int_not_equal(reply_status(GET(daemon, "/readyz")), 200);
    assert_int_equal(reply_status(GET(daemon, "/jobs/%s?wait=0.6", job.id)), 200);

    limit_file_size(daemon, RLIM_INFINITY);
    await_reply(daemon, "/readyz", 200);
    daemon_await_status(daemon, job.id, "succeeded");
    assert_int_equal(job_column(daemon, job.id, "fence"), 1);
    daemon_await_status(daemon, daemon_submit(daemon, quick_job).id, "succeeded");
}

static void test_a_disk_that_fills_under_load_loses_nothing(void **state) {
    test_daemon *daemon = *state;
    workload load;
    workload_create(&load, 1000);
    daemon_start(daemon, TWO_WORKERS);
    limit_file_size(daemon, 200000);
    while (workload_submit(&load, daemon)) {
    }
    assert_in_range(load.acknowledged, 1, load.capacity - 1);
    daemon_kill(daemon);
    daemon_start(daemon, TWO_WORKERS);
    assert_true(workload_submit(&load, daemon));
    workload_verify(&load, daemon);
    workload_destroy(&load);
}

static void test_a_job_over_its_memory_budget_fails_alone(void **state) {
    test_daemon *daemon = *state;
    char *large = large_request(200000);
    daemon_start(daemon, STRINGS("--workers", "0"));
    test_job hungry = daemon_submit(daemon, large);
    test_job modest = daemon_submit(daemon, quick_job);
    daemon_stop(daemon);
    daemon_start(daemon, STRINGS("--job-memory", "2M"));
    expect_failure(daemon, hungry.id, "out_of_memory");
    daemon_await_status(daemon, modest.id, "succeeded");
    free(large);
}

static void expect_no_intake(const test_daemon *daemon) {
    expect_problem(GET(daemon, "/readyz"), 503, "database_unavailable");
    expect_problem(POST(daemon, quick_job, "/jobs"), 503, "database_unavailable");
}

static void test_a_file_that_was_moved_away_takes_no_jobs_until_it_is_back(void **state) {
    test_daemon *daemon = *state;
    char away[sizeof daemon->database + 8];
    snprintf(away, sizeof away, "%s.away", daemon->database);
    daemon_start(daemon, NULL);
    test_job job = daemon_submit(daemon, quick_job);
    assert_int_equal(rename(daemon->database, away), 0);
    expect_no_intake(daemon);
    daemon_write_file(daemon, "jobs.db", "");
    expect_no_intake(daemon);
    for (int waits = 0; waits < 500 && !daemon_logged(daemon, "deleted or replaced"); waits++) {
        usleep(10000);
    }
    assert_true(daemon_logged(daemon, "deleted or replaced"));
    assert_int_equal(rename(away, daemon->database), 0);
    daemon_await_status(daemon, daemon_submit(daemon, quick_job).id, "succeeded");
    daemon_await_status(daemon, job.id, "succeeded");
}

static void remove_log(const test_daemon *daemon) {
    char log[sizeof daemon->database + 8];
    snprintf(log, sizeof log, "%s-wal", daemon->database);
    assert_int_equal(unlink(log), 0);
}

static void test_the_jobs_in_a_deleted_log_are_saved(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "0"));
    test_job job = daemon_submit(daemon, quick_job);
    remove_log(daemon);
    expect_no_intake(daemon);
    daemon_kill(daemon);
    daemon_start(daemon, NULL);
    daemon_await_status(daemon, job.id, "succeeded");
}

static void test_a_backup_copied_over_the_file_is_noticed_and_left_whole(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "0"));
    daemon_submit(daemon, quick_job);
    database_load_fixture(daemon->database, 1);
    expect_no_intake(daemon);
    daemon_stop(daemon);
    remove_log(daemon);
    assert_int_equal(database_ask(daemon->database, "SELECT count(*) FROM jobs"), 5);
}

static void expect_refused_start(test_daemon *daemon, const char *words) {
    daemon_launch(daemon, NULL);
    assert_false(daemon_await_ready(daemon));
    assert_in_range(daemon_wait(daemon), 1, 127);
    assert_true(daemon_logged(daemon, words));
}

static void test_unusable_databases_are_refused(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_daemon second = *daemon;
    expect_refused_start(&second, "in use by another smcd");
    daemon_await_status(daemon, daemon_submit(daemon, quick_job).id, "succeeded");
    daemon_stop(daemon);
    database_ask(daemon->database, "PRAGMA user_version = 1000");
    expect_refused_start(daemon, "newer than this smcd");
    daemon_write_file(daemon, "jobs.db", endless_job);
    expect_refused_start(daemon, "corrupt");
}

int main(void) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(test_kills_at_random_moments_lose_nothing),
        DAEMON_TEST(test_a_crashing_job_fails_alone),
        DAEMON_TEST(test_a_job_that_is_always_killed_fails_alone),
        DAEMON_TEST(test_shutdown_requeues_without_counting),
        DAEMON_TEST(test_a_job_cancelled_between_attempts_has_a_final_solution),
        DAEMON_TEST(test_a_long_job_resumes_with_its_point_its_bound_and_its_time),
        DAEMON_TEST(test_a_full_disk_refuses_work_and_keeps_results),
        DAEMON_TEST(test_a_disk_that_fills_under_load_loses_nothing),
        DAEMON_TEST(test_a_job_over_its_memory_budget_fails_alone),
        DAEMON_TEST(test_a_file_that_was_moved_away_takes_no_jobs_until_it_is_back),
        DAEMON_TEST(test_the_jobs_in_a_deleted_log_are_saved),
        DAEMON_TEST(test_a_backup_copied_over_the_file_is_noticed_and_left_whole),
        DAEMON_TEST(test_unusable_databases_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
