/* Any bytes as the uploaded table of requests that each want something else of it. */
#include "tests/fuzz/exercise.h"

#define PROBLEM(fields) "{\"problem\":{" fields "}}"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const requests[] = {
        PROBLEM("\"type\":\"clustering\",\"k\":2"),
        PROBLEM("\"type\":\"clustering\",\"k\":1,\"coordinates\":[\"x\",\"y\"],\"weight\":\"w\","
                "\"distance\":\"haversine_km\",\"cap\":9,\"missing\":\"drop\""),
        PROBLEM("\"type\":\"robust_regression\",\"target\":\"y\",\"interactions\":true,"
                "\"models\":2,\"missing\":\"drop\""),
        PROBLEM("\"type\":\"robust_classification\",\"target\":\"y\","
                "\"csv\":{\"delimiter\":\";\",\"decimal\":\",\",\"header_line\":2}"),
        PROBLEM("\"type\":\"smc\",\"variables\":{\"c\":{}},\"missing\":\"drop\","
                "\"minimize\":\"sum(min(abs(c-x[i]),1) for i in range(len(x)))\""),
    };
    /* The size picks one, so that a table from anywhere can be a seed as it is. */
    const char *request = requests[size % (sizeof requests / sizeof *requests)];
    fuzz_submit(&(api_submission){api_bytes_of(request), {(const char *)data, size}});
    return 0;
}
