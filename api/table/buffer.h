/* Growing bytes under a job's budget. */
#ifndef API_TABLE_BUFFER_H
#define API_TABLE_BUFFER_H

#include "api/names.h"

#include <string.h>

/* Start it as {.arena = arena}. The arena owns the bytes and remembers a failure. */
typedef struct table_buffer {
    smc_arena *arena;
    char *data;
    size_t size, capacity;
} table_buffer;

static inline void table_append(table_buffer *buffer, api_bytes bytes) {
    if (bytes.size > 0 && !buffer->arena->failed &&
        SMC_RESERVE(buffer->arena, buffer->data, buffer->capacity, buffer->size + bytes.size)) {
        memcpy(buffer->data + buffer->size, bytes.data, bytes.size);
        buffer->size += bytes.size;
    }
}

static inline void table_add(table_buffer *buffer, const char *string) {
    table_append(buffer, api_bytes_of(string));
}

/* The bytes from an offset on, valid until the buffer grows. */
static inline api_bytes table_bytes_from(const table_buffer *buffer, size_t offset) {
    return (api_bytes){buffer->data ? buffer->data + offset : "", buffer->size - offset};
}

#endif
