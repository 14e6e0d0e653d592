/* Flags, variables, and the defaults that come from the machine. */
#include "server/cli/settings.h"
#include "server/host.h"
#include "tests/support/daemon.h"

#include <math.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static bool read_serve(settings *given, const char *const *arguments, api_error *error) {
    *given = settings_default();
    return settings_read(given, FOR_SERVE, (char *const *)arguments, error);
}

static void flags_outrank_variables(void **state) {
    (void)state;
    setenv("SMCD_MAX_QUEUE", "7", 1);
    setenv("SMCD_LEASE", "5", 1);
    setenv("SMCD_NO_AUTH", "true", 1);
    setenv("SMCD_LISTEN", "", 1);
    settings given;
    api_error error;
    assert_true(
        read_serve(&given, STRINGS("--lease=1.5m", "--max-body", "1.5k", "--cores", "5"), &error));
    assert_int_equal(given.jobs.max_queue, 7);
    assert_true(given.jobs.lease == 90 && given.http.no_auth);
    assert_int_equal(given.http.max_body, 1536);
    assert_int_equal(given.jobs.workers, 5);
    assert_string_equal(given.http.listen, "127.0.0.1:8080");

    setenv("SMCD_MAX_QUEUE", "many", 1);
    assert_false(read_serve(&given, STRINGS("--no-auth"), &error));
    assert_non_null(strstr(error.detail, "SMCD_MAX_QUEUE takes a whole number"));
    unsetenv("SMCD_MAX_QUEUE");
}

static void bad_values_name_their_flag(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {"--workers", "-1"}, {"--workers", "1.5"},          {"--workers", "nan"}, {"--workers", ""},
        {"--workers"},       {"--max-body", "1G"},          {"--max-body", "1X"}, {"--lease", "0"},
        {"--lease", "inf"},  {"--token-file", "--no-auth"}, {"--token-file", ""}, {"--quiet"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        settings given;
        api_error error;
        assert_false(read_serve(&given, cases[i], &error));
        assert_non_null(strstr(error.detail, cases[i][0]));
    }
}

static host_quota quota_of(const test_daemon *files, const char *membership) {
    char path[128];
    snprintf(path, sizeof path, "%s/membership", files->folder);
    daemon_write_file(files, "membership", membership);
    return host_read_quota(path, files->folder);
}

static void the_tightest_quota_above_a_group_holds(void **state) {
    test_daemon *files = *state;
    for (const char *const *name = STRINGS("a", "a/b", "cpu", "cpu/a", "memory"); *name; name++) {
        char path[128];
        snprintf(path, sizeof path, "%s/%s", files->folder, *name);
        assert_int_equal(mkdir(path, 0700), 0);
    }
    daemon_write_file(files, "a/b/cpu.max", "max 100000\n");
    daemon_write_file(files, "cpu/a/cpu.cfs_quota_us", "-1\n");
    daemon_write_file(files, "cpu/a/cpu.cfs_period_us", "100000\n");
    daemon_write_file(files, "a/memory.max", "max\n");
    host_quota none = quota_of(files, "0::/a/b\n1:cpu:/a\nnonsense\n");
    assert_true(isinf(none.cores) && isinf(none.bytes));

    daemon_write_file(files, "a/cpu.max", "150000 100000\n");
    daemon_write_file(files, "a/b/memory.max", "4096\n");
    host_quota unified = quota_of(files, "0::/a/b\n");
    assert_true(unified.cores == 1.5 && unified.bytes == 4096);

    daemon_write_file(files, "cpu/cpu.cfs_quota_us", "150000\n");
    daemon_write_file(files, "cpu/cpu.cfs_period_us", "50000\n");
    daemon_write_file(files, "memory/memory.limit_in_bytes", "8192\n");
    host_quota old = quota_of(files, "4:cpuacct,cpu:/named/from/outside\n5:memory:/\n0::/\n");
    assert_true(old.cores == 3 && old.bytes == 8192);
    assert_true(isinf(quota_of(files, "3:cpuset:/a\n").cores));
}

static void cores_follow_the_affinity(void **state) {
    (void)state;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    assert_int_equal(settings_default().jobs.workers, 1);
}

static void descriptors_are_raised_as_far_as_allowed(void **state) {
    (void)state;
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){100, 500}), 0);
    assert_int_equal(host_allow_descriptors(50), 100);
    assert_int_equal(host_allow_descriptors(300), 300);
    assert_int_equal(host_allow_descriptors(1000), 500);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flags_outrank_variables),
        cmocka_unit_test(bad_values_name_their_flag),
        DAEMON_TEST(the_tightest_quota_above_a_group_holds),
        cmocka_unit_test(cores_follow_the_affinity),
        cmocka_unit_test(descriptors_are_raised_as_far_as_allowed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
