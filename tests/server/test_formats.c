/* The wire formats: header values, multipart forms, gzip and times. */
#include "server/http/gzip.h"
#include "server/http/header.h"
#include "server/http/multipart.h"
#include "server/timestamp.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define TYPE "multipart/form-data; charset=\"a;boundary=x\"; BOUNDARY=\"b,1\""
#define PART(name) "--b,1\r\nContent-Disposition: form-data; name=\"" name "\"\r\n\r\n"
#define CLOSE "--b,1--"
#define BYTES(literal) ((api_bytes){(literal), sizeof(literal) - 1})

static void expect_bytes(api_bytes actual, api_bytes expected) {
    assert_int_equal(actual.size, expected.size);
    assert_memory_equal(actual.data, expected.data, expected.size);
}

static void lists_honour_case_and_quality(void **state) {
    (void)state;
    assert_true(header_lists("br;q=0, GZIP ; q=0.5", "gzip"));
    assert_false(header_lists("br, gzip; q=0.0", "gzip"));
    assert_false(header_lists("gzipped, x-gzip", "gzip"));
    assert_false(header_lists(NULL, "gzip"));
    assert_false(header_lists("a,,b", ""));
    expect_bytes(header_parameter("form-data; filename=\"\\\";name=x\"; name=y", "name"),
                 BYTES("y"));
}

static const char form[] =
    "a preamble\r\n--b,1 \r\ncontent-type: text/csv; charset=\"Shift_JIS\"\r\n"
    "content-disposition: form-data; filename=\"request\"; name=table\r\n\r\n"
    "x\0\r\n--b,12\r\n--b,1 x\r\n\r\n" PART("request") "{}\r\n" CLOSE;

static void parts_keep_every_byte(void **state) {
    (void)state;
    api_submission parts;
    api_error error;
    assert_true(multipart_split(TYPE, BYTES(form), &parts, &error));
    expect_bytes(parts.table, BYTES("x\0\r\n--b,12\r\n--b,1 x\r\n"));
    expect_bytes(parts.request, BYTES("{}"));
    assert_string_equal(parts.charsets[API_TABLE], "Shift_JIS");
    assert_string_equal(parts.charsets[API_REQUEST], "");
    assert_true(multipart_split(
        TYPE, BYTES(PART("candidates") "c\r\n" PART("existing") "e\r\n" CLOSE), &parts, &error));
    expect_bytes(parts.existing, BYTES("e"));
    expect_bytes(parts.candidates, BYTES("c"));
    assert_true(
        multipart_split(TYPE, BYTES(PART("table") "\r\n" CLOSE "\r\nmore"), &parts, &error));
    assert_true(parts.table.data && parts.table.size == 0 && !parts.request.data);
}

static void a_form_cut_anywhere_is_refused(void **state) {
    (void)state;
    for (size_t size = 1; size < sizeof form - 1; size++) {
        char *cut = malloc(size);
        memcpy(cut, form, size);
        api_submission parts;
        api_error error;
        assert_false(multipart_split(TYPE, (api_bytes){cut, size}, &parts, &error));
        assert_int_equal(error.status, 400);
        free(cut);
    }
}

static void unsound_forms_say_why(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {"multipart/form-data", PART("table") "\r\n" CLOSE, "no usable boundary"},
        {TYPE, PART("tabel") "\r\n" CLOSE, "unknown part, `tabel`"},
        {TYPE, PART("table") "\r\n" PART("table") "\r\n" CLOSE, "two parts"},
        {TYPE, "--b,1\r\nA: b\r\n\r\n\r\n" CLOSE, "no name"},
        {TYPE, "--b,1\r\nContent-Transfer-Encoding: base64\r\n\r\n\r\n" CLOSE, "plain bytes"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        api_submission parts;
        api_error error;
        api_bytes body = {cases[i][1], strlen(cases[i][1])};
        assert_false(multipart_split(cases[i][0], body, &parts, &error));
        assert_non_null(strstr(error.detail, cases[i][2]));
    }
}

/* `printf hello | gzip -n` */
#define HELLO "\x1f\x8b\x08\0\0\0\0\0\0\x03\xcb\x48\xcd\xc9\xc9\x07\0\x86\xa6\x10\x36\x05\0\0\0"

static void gzip_takes_whole_members_only(void **state) {
    (void)state;
    api_text plain = {0};
    api_error error;
    size_t size = 0;
    assert_true(gzip_inflate(BYTES(HELLO HELLO), 10, &plain, &size, &error));
    assert_string_equal(plain.data, "hellohello");
    assert_false(gzip_inflate(BYTES(HELLO "trailing"), 10, NULL, &size, &error));
    for (size_t cut = 0; cut < sizeof HELLO - 1; cut++) {
        assert_false(gzip_inflate((api_bytes){HELLO, cut}, 10, NULL, &size, &error));
    }
    api_text_release(&plain);
}

static void gzip_round_trips_and_stops_at_its_limit(void **state) {
    (void)state;
    api_text original = {0};
    api_text packed = {0};
    api_text plain = {0};
    for (unsigned i = 0; i < 50000; i++) {
        api_text_printf(&original, "%u,", i * 2654435761U);
    }
    api_text_append(&packed, original.data, original.size);
    assert_true(gzip_deflate(&packed));
    api_bytes bytes = {packed.data, packed.size};
    api_error error;
    size_t size = 0;
    assert_true(gzip_inflate(bytes, original.size, &plain, &size, &error));
    assert_string_equal(plain.data, original.data);
    assert_true(gzip_inflate(bytes, 100, NULL, &size, &error));
    assert_in_range(size, 101, original.size / 4);
    api_text_release(&original);
    api_text_release(&packed);
    api_text_release(&plain);
}

static void times_are_utc_with_milliseconds(void **state) {
    (void)state;
    api_text text = {0};
    timestamp_member(&text, "a", 1767607200120);
    timestamp_member(&text, "b", 0);
    timestamp_member(&text, "c", 1709251199005);
    assert_string_equal(text.data, "\"a\":\"2026-01-05T10:00:00.120Z\",\"b\":null,"
                                   "\"c\":\"2024-02-29T23:59:59.005Z\"");
    api_text_release(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_honour_case_and_quality),
        cmocka_unit_test(parts_keep_every_byte),
        cmocka_unit_test(a_form_cut_anywhere_is_refused),
        cmocka_unit_test(unsound_forms_say_why),
        cmocka_unit_test(gzip_takes_whole_members_only),
        cmocka_unit_test(gzip_round_trips_and_stops_at_its_limit),
        cmocka_unit_test(times_are_utc_with_milliseconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
