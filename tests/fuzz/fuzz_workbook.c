/* A ZIP archive as it is, or else the XML parts of a workbook with form feeds between them. A
 * mutated archive seldom passes its checksums, so the parts are packed here. */
#include "tests/fuzz/reading.h"
#include "tests/support/workbook.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const requests[] = {"{}", "{}", "{}", "{\"csv\":{\"sheet\":\"Two\"}}",
                                           "{\"csv\":{\"sheet\":1,\"header_line\":2}}"};
    api_bytes rest = {(const char *)data, size};
    api_submission submission = {.table = rest};
    api_text file = {0};
    if (size < 2 || memcmp(data, "PK", 2) != 0) {
        api_bytes parts[WORKBOOK_PARTS] = {0};
        for (size_t i = 0; i < WORKBOOK_PARTS && rest.size > 0; i++) {
            const char *end = memchr(rest.data, '\f', rest.size);
            parts[i] = (api_bytes){rest.data, end ? (size_t)(end - rest.data) : rest.size};
            size_t taken = parts[i].size + (end != NULL);
            rest = (api_bytes){rest.data + taken, rest.size - taken};
        }
        workbook_pack(parts, false, &file);
        submission.table = (api_bytes){file.data, file.size};
    }
    fuzz_read_table(&submission, requests[size % (sizeof requests / sizeof *requests)], size);
    api_text_release(&file);
    return 0;
}
