#include "server/log.h"

#include "server/timestamp.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static const char *const level_names[] = {"debug", "info", "warning", "error"};
static _Atomic log_level lowest_level = LOG_INFO;

bool log_set_level(const char *name) {
    for (log_level level = LOG_DEBUG; level <= LOG_ERROR; level++) {
        if (strcmp(name, level_names[level]) == 0) {
            lowest_level = level;
            return true;
        }
    }
    return false;
}

bool log_enabled(log_level level) {
    return level >= lowest_level;
}

static void add_field(api_text *line, const log_field *field) {
    if (field->numeric) {
        api_text_number_member(line, field->key, field->number);
    } else if (field->text) {
        api_text_string_member(line, field->key, field->text);
    }
}

void log_write(log_level level, const char *event, const log_field *fields) {
    if (!log_enabled(level)) {
        return;
    }
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    api_text line = {0};
    api_text_add(&line, "{");
    timestamp_member(&line, "time", now.tv_sec * 1000 + now.tv_nsec / 1000000);
    api_text_string_member(&line, "level", level_names[level]);
    api_text_string_member(&line, "event", event);
    for (; fields->key; fields++) {
        add_field(&line, fields);
    }
    api_text_add(&line, "}\n");
    if (!line.failed) {
        fwrite(line.data, 1, line.size, stderr);
    }
    api_text_release(&line);
}
