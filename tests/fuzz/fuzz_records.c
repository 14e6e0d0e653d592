/* Any bytes that begin as JSON does, as a table: records, JSON Lines and GeoJSON. */
#include "api/table/json_rows.h"
#include "tests/fuzz/reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_submission submission = {.table = {(const char *)data, size}};
    if (!table_looks_like_json(submission.table)) {
        return -1;
    }
    fuzz_read_table(&submission, "{}", size);
    return 0;
}
