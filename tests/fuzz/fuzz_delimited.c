/* Any bytes as a table in text: encodings, delimiters, spaces and headers. */
#include "tests/fuzz/reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const requests[] = {
        "{}",
        "{\"target\":\"y\",\"features\":[\"2020\",\"unit price\"]}",
        "{}",
        "{\"csv\":{\"delimiter\":\" \",\"date_order\":\"mdy\"}}",
        "{\"csv\":{\"header_line\":0,\"decimal\":\",\"}}",
        "{\"csv\":{\"header_line\":2,\"encoding\":\"windows-1258\"}}",
        "{\"csv\":{\"encoding\":\"shift_jis\"}}",
    };
    api_submission submission = {
        .table = {(const char *)data, size},
        .reading = size % 11 == 0 ? API_READING_FIRST : API_READING_PRESENT,
    };
    fuzz_read_table(&submission, requests[size % (sizeof requests / sizeof *requests)], size);
    return 0;
}
