/* The parts of a submission, by number. */
#include "api/api.h"

const char *const api_part_names[API_PARTS] = {
    [API_REQUEST] = "request",
    [API_TABLE] = "table",
    [API_EXISTING] = "existing",
    [API_CANDIDATES] = "candidates",
};

static const size_t offsets[API_PARTS] = {
    [API_REQUEST] = offsetof(api_submission, request),
    [API_TABLE] = offsetof(api_submission, table),
    [API_EXISTING] = offsetof(api_submission, existing),
    [API_CANDIDATES] = offsetof(api_submission, candidates),
};

api_bytes api_get_part(const api_submission *submission, api_part part) {
    return *(const api_bytes *)((const char *)submission + offsets[part]);
}

void api_set_part(api_submission *submission, api_part part, api_bytes bytes) {
    *(api_bytes *)((char *)submission + offsets[part]) = bytes;
}

size_t api_submission_size(const api_submission *submission) {
    size_t size = 0;
    for (api_part part = 0; part < API_PARTS; part++) {
        size += api_get_part(submission, part).size;
    }
    return size;
}
