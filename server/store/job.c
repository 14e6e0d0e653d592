#include "server/store/job.h"

#include <string.h>
#include <sys/random.h>
#include <time.h>

static const char *const status_names[JOB_STATUSES] = {
    [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_SUCCEEDED] = "succeeded",
    [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled",
};

static const char hex_digits[] = "0123456789abcdef";
static const char id_pattern[JOB_ID_SIZE] = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";

const char *job_status_name(job_status status) {
    return status_names[status];
}

job_status job_status_named(const char *name) {
    job_status status = JOB_QUEUED;
    while (status < JOB_STATUSES && strcmp(name, status_names[status]) != 0) {
        status++;
    }
    return status;
}

bool job_has_ended(job_status status) {
    return status != JOB_QUEUED && status != JOB_RUNNING;
}

bool job_is_id(const char *text) {
    for (size_t i = 0; i < JOB_ID_SIZE; i++) {
        bool digit = text[i] != '\0' && strchr(hex_digits, text[i]);
        if (id_pattern[i] == 'x' ? !digit : text[i] != id_pattern[i]) {
            return false;
        }
    }
    return true;
}

/* RFC 9562: 48 bits of milliseconds, the version, the variant and 74 random bits. */
bool job_new_id(char id[JOB_ID_SIZE]) {
    unsigned char bytes[16];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes) {
        return false;
    }
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t milliseconds = (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
    for (int i = 0; i < 6; i++) {
        bytes[i] = (unsigned char)(milliseconds >> (40 - 8 * i));
    }
    bytes[6] = 0x70 | (bytes[6] & 0x0f);
    bytes[8] = 0x80 | (bytes[8] & 0x3f);

    memcpy(id, id_pattern, JOB_ID_SIZE);
    for (size_t i = 0, digit = 0; i < JOB_ID_SIZE; i++) {
        if (id[i] == 'x') {
            id[i] = hex_digits[bytes[digit / 2] >> (digit % 2 ? 0 : 4) & 0x0f];
            digit++;
        }
    }
    return true;
}

size_t job_hash_id(const char *id) {
    size_t hash = 0;
    for (; *id; id++) {
        hash = hash * 31 + (unsigned char)*id;
    }
    return hash;
}

api_bytes job_record_bytes(const job_record *record, job_blob blob) {
    return (api_bytes){record->blobs[blob].data, record->blobs[blob].size};
}

void job_record_release(job_record *record) {
    for (job_blob blob = 0; blob < JOB_BLOBS; blob++) {
        api_text_release(&record->blobs[blob]);
    }
    *record = (job_record){0};
}
