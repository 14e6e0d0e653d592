/* A PostgreSQL server that answers, but cannot take jobs: `make test-postgres`. */
#include "tests/support/database.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>

static const char *server(void) {
    return getenv("SMCD_TEST_POSTGRES");
}

static void configure(const char *setting) {
    char writable[512];
    snprintf(writable, sizeof writable, "%s&options=-cdefault_transaction_read_only%%3Doff",
             server());
    database_ask(writable, setting);
    database_ask(writable, "SELECT pg_reload_conf()");
}

/* The parameters override those of the server's URL. */
static void aim(test_daemon *daemon, const char *parameters) {
    snprintf(daemon->database, sizeof daemon->database, "%s&%s", server(), parameters);
}

static void expect_service(const test_daemon *daemon) {
    await_reply(daemon, "/readyz", 200);
    assert_int_equal(reply_status(POST(daemon, quick_job, "/jobs?wait=50")), 200);
}

static void expect_no_service(const test_daemon *daemon) {
    await_reply(daemon, "/readyz", 503);
    expect_problem(POST(daemon, quick_job, "/jobs"), 503, "database_unavailable");
}

static void test_a_read_only_server_is_waited_for(void **state) {
    test_daemon *daemon = *state;
    aim(daemon, "dbname=postgres");
    configure("ALTER SYSTEM SET default_transaction_read_only = on");
    daemon_start(daemon, NULL);
    expect_no_service(daemon);
    configure("ALTER SYSTEM RESET ALL");
    expect_service(daemon);
    configure("ALTER SYSTEM SET default_transaction_read_only = on");
    expect_no_service(daemon);
    configure("ALTER SYSTEM RESET ALL");
    expect_service(daemon);
}

static void test_a_server_without_a_free_connection_is_waited_for(void **state) {
    test_daemon *daemon = *state;
    database_ask(server(), "CREATE ROLE crowded LOGIN CONNECTION LIMIT 0");
    database_ask(server(), "CREATE DATABASE crowded OWNER crowded");
    aim(daemon, "user=crowded&dbname=crowded");
    daemon_start(daemon, NULL);
    expect_no_service(daemon);
    database_ask(server(), "ALTER ROLE crowded CONNECTION LIMIT -1");
    expect_service(daemon);
}

/* As a role without privileges, which sees little of the server's state. */
static void test_without_its_standby_the_server_only_reads(void **state) {
    test_daemon *daemon = *state;
    database_ask(server(), "CREATE ROLE modest LOGIN");
    database_ask(server(), "CREATE DATABASE modest OWNER modest");
    aim(daemon, "user=modest&dbname=modest");
    daemon_start(daemon, NULL);
    expect_service(daemon);
    configure("ALTER SYSTEM SET synchronous_standby_names = 'absent'");
    expect_no_service(daemon);
    assert_int_equal(reply_status(GET(daemon, "/jobs")), 200);
    assert_true(daemon_logged(daemon, "database_stalled"));
    configure("ALTER SYSTEM RESET ALL");
    expect_service(daemon);
}

static void test_a_database_that_is_not_utf8_ends_the_start(void **state) {
    test_daemon *daemon = *state;
    database_ask(server(), "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    aim(daemon, "dbname=latin");
    daemon_launch(daemon, NULL);
    assert_int_equal(daemon_wait(daemon), 1);
    assert_true(daemon_logged(daemon, "its encoding is LATIN1"));
}

/* The old primary keeps its connections, and knows nothing of later jobs. */
static void test_a_switchover_is_followed(void **state) {
    test_daemon *daemon = *state;
    char hosts[256];
    const char *folder = getenv("SMCD_TEST_CLUSTER");
    snprintf(hosts, sizeof hosts, "host=%s,%s&port=5432,5433", folder, folder);
    aim(daemon, hosts);
    daemon_start(daemon, NULL);
    expect_service(daemon);
    postgres_control("--clone");
    configure("ALTER SYSTEM SET default_transaction_read_only = on");
    for (int accepted = 0; accepted < 3;) {
        test_reply job = POST(daemon, quick_job, "/jobs");
        assert_true(job.status == 202 || job.status == 503);
        if (job.status == 202) {
            assert_int_not_equal(reply_status(GET(daemon, "/jobs/%s", reply_text(&job, "id"))),
                                 404);
            accepted++;
        }
        reply_release(&job);
    }
    expect_service(daemon);
    aim(daemon, "port=5433");
    assert_true(database_ask(daemon->database, "SELECT count(*) FROM jobs") >
                database_ask(server(), "SELECT count(*) FROM jobs"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(test_a_read_only_server_is_waited_for),
        DAEMON_TEST(test_a_server_without_a_free_connection_is_waited_for),
        DAEMON_TEST(test_without_its_standby_the_server_only_reads),
        DAEMON_TEST(test_a_database_that_is_not_utf8_ends_the_start),
        DAEMON_TEST(test_a_switchover_is_followed),
    };
    if (!getenv("SMCD_TEST_POSTGRES_CONTROL")) {
        puts("Skipped: `make test-postgres` runs the tests of failover.");
        return 0;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
