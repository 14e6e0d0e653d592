/* The log: one JSON object a line on stderr, written whole from any thread.
 *
 *   {"time":"2026-01-05T10:00:00.120Z","level":"info","event":"job_ended","job":"…","seconds":0.4}
 *
 * Values are escaped, so users' text cannot forge a line. Never pass a token or a password. */
#ifndef SERVER_LOG_H
#define SERVER_LOG_H

#include <stdbool.h>

typedef enum log_level {
    LOG_DEBUG,
    LOG_INFO,
    LOG_WARNING,
    LOG_ERROR
} log_level;

typedef struct log_field {
    const char *key;  /* NULL ends a list */
    const char *text; /* a field whose text is NULL is left out */
    double number;
    bool numeric;
} log_field;

#define LOG_TEXT(name, value) ((log_field){.key = (name), .text = (value)})
#define LOG_NUMBER(name, value)                                                                    \
    ((log_field){.key = (name), .number = (double)(value), .numeric = true})

/* LOG(LOG_INFO, "job_ended", LOG_TEXT("job", id), LOG_NUMBER("seconds", 0.4)); */
#define LOG(level, event, ...)                                                                     \
    log_write((level), (event), (const log_field[]){__VA_ARGS__, {.key = 0}})

void log_write(log_level level, const char *event, const log_field *fields);

/* Drops lines below the named level, `info` at first. False if there is no such level. */
bool log_set_level(const char *name);
bool log_enabled(log_level level);

#endif
