/* Who is let in, decided without a socket. */
#include "server/http/access.h"
#include "server/http/address.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static void only_loopback_addresses_count_as_loopback(void **state) {
    (void)state;
    const char *const texts[] = {
        "127.0.0.1:80", "127.9.9.9:0", "[::1]:65535",  "[::ffff:127.0.0.1]:1", ":80",
        "0.0.0.0:80",   "[::]:80",     "192.0.2.1:80", "[::ffff:192.0.2.1]:1"};
    http_address address;
    api_error error;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        assert_true(address_parse(texts[i], &address, &error));
        assert_int_equal(address_is_loopback(&address), i < 4);
    }
    const char *const malformed[] = {"",           "80",     "127.0.0.1",
                                     "127.0.0.1:", "::1:80", "127.0.0.1:65536"};
    for (size_t i = 0; i < sizeof malformed / sizeof *malformed; i++) {
        assert_false(address_parse(malformed[i], &address, &error));
    }
}

static bool opens(http_config config, bool loopback) {
    access_policy policy;
    api_error error;
    config.listen = "somewhere";
    bool opened = access_open(&policy, &config, loopback, &error);
    access_release(&policy);
    return opened;
}

static void beyond_loopback_takes_a_decision(void **state) {
    (void)state;
    assert_true(opens((http_config){0}, true));
    assert_false(opens((http_config){0}, false));
    assert_true(opens((http_config){.no_auth = true}, false));
    assert_true(opens((http_config){.tokens = "t"}, false));
    assert_false(opens((http_config){.tokens = "t", .no_auth = true}, false));
}

static void unsound_token_lists_are_refused(void **state) {
    (void)state;
    const char *const lists[] = {" \n",   "# t",         "ann:",     ":t",
                                 "a b c", "ann:t,bob:t", "ann:t\nt", "t\x01"};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        assert_false(opens((http_config){.tokens = lists[i]}, true));
    }
}

static void tokens_name_their_owners(void **state) {
    (void)state;
    token_set set = {0};
    api_error error;
    assert_true(
        tokens_add(&set, "\xef\xbb\xbfroot==\r\n # x\nann: old, ann:new\n", "test", &error));
    const char *owner = "";
    assert_true(tokens_find(&set, "root==", &owner));
    assert_null(owner);
    assert_true(tokens_find(&set, "old", &owner) && tokens_find(&set, "new", &owner));
    assert_string_equal(owner, "ann");
    assert_false(tokens_find(&set, "", &owner) || tokens_find(&set, "x", &owner));
    tokens_release(&set);
}

static void pages_of_other_sites_are_kept_out(void **state) {
    (void)state;
    const struct {
        const char *host, *origin;
        bool on_loopback, beyond;
    } cases[] = {
        {NULL, NULL, true, true},
        {"LocalHost:80", "http://localhost:80", true, true},
        {"[::1]:80", "https://[::1]:80", true, true},
        {"127.0.0.1", NULL, true, true},
        {"b.example", "https://b.example", true, true},
        {"c.example", "http://c.example", false, true},
        {"localhost.c.example", NULL, false, true},
        {"127.0.0.1.c.example:80", NULL, false, true},
        {"localhost:80", "http://localhost:81", false, false},
        {"localhost", "http://localhost.c.example", false, false},
        {"localhost", "null", false, false},
        {NULL, "http://localhost", false, false},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        access_policy policy = {.loopback = true, .allowed_hosts = "a.example, b.example"};
        access_request request = {.host = cases[i].host, .origin = cases[i].origin};
        const char *owner = NULL;
        api_error error;
        assert_int_equal(access_check(&policy, &request, &owner, &error), cases[i].on_loopback);
        policy.loopback = false;
        assert_int_equal(access_check(&policy, &request, &owner, &error), cases[i].beyond);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_loopback_addresses_count_as_loopback),
        cmocka_unit_test(beyond_loopback_takes_a_decision),
        cmocka_unit_test(unsound_token_lists_are_refused),
        cmocka_unit_test(tokens_name_their_owners),
        cmocka_unit_test(pages_of_other_sites_are_kept_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
