#include "api/task/envelope.h"

#include <ctype.h>
#include <string.h>

/* In characters. */
#define LONGEST_NAME 1000
#define LONGEST_KEY 63
#define LONGEST_VALUE 255

#define MOST_LABELS 32

static size_t count_characters(const char *text) {
    size_t characters = 0;
    for (; text && *text; text++) {
        characters += (*text & 0xc0) != 0x80;
    }
    return characters;
}

static bool read_short_string(json_node node, size_t longest, const char **text) {
    *text = NULL;
    return json_read_string(node, text) &&
           (count_characters(*text) <= longest ||
            json_fail(node, "invalid_value", "must be at most %zu characters long.", longest));
}

bool api_keep_string(json_node node, size_t longest, smc_arena *arena, const char **kept) {
    const char *text = NULL;
    if (!read_short_string(node, longest, &text)) {
        return false;
    }
    *kept = text ? api_copy_text(arena, api_bytes_of(text)) : NULL;
    return !arena->failed || api_fail_memory(node.error);
}

/* A filter is KEY:VALUE, so the key must end at the first colon. */
static bool write_label(json_node label, api_text *json) {
    const char *key = label.place->string;
    const char *value = NULL;
    if (!*key || strchr(key, ':') || count_characters(key) > LONGEST_KEY) {
        return json_fail(label, "invalid_value",
                         "cannot be a label: a key has 1 to %d characters, and no colon.",
                         LONGEST_KEY);
    }
    if (!read_short_string(label, LONGEST_VALUE, &value)) {
        return false;
    }
    if (value) {
        api_text_comma(json);
        api_text_json_string(json, key);
        api_text_add(json, ":");
        api_text_json_string(json, value);
    }
    return true;
}

static bool write_labels(const json_node *labels, api_text *json) {
    api_text_add(json, "{");
    for (json_node label = json_first(labels); label.place; label = json_after(label)) {
        if (!write_label(label, json)) {
            return false;
        }
    }
    api_text_add(json, "}");
    return (json_size(labels) <= MOST_LABELS && json->size < API_LABELS_SIZE) ||
           json_fail(*labels, "invalid_value", "must be at most %d, and %d bytes of JSON in all.",
                     MOST_LABELS, API_LABELS_SIZE - 1);
}

static bool read_labels(json_node labels, smc_arena *arena, const char **kept) {
    if (!labels.value) {
        return true;
    }
    api_text json = {0};
    bool read = json_check_object(&labels, NULL) && write_labels(&labels, &json);
    *kept = read && !json.failed ? api_copy_text(arena, (api_bytes){json.data, json.size}) : NULL;
    api_text_release(&json);
    return read && (*kept || api_fail_memory(labels.error));
}

static bool read_url(json_node node, smc_arena *arena, const char **url) {
    if (!api_keep_string(node, API_URL_SIZE - 1, arena, url)) {
        return false;
    }
    for (const char *at = *url; at && *at; at++) {
        if (!isgraph((unsigned char)*at)) {
            return json_fail_value(node, "a URL, with blanks and non-ASCII text percent-encoded");
        }
    }
    return true;
}

bool api_read_envelope(const json_node *request, smc_arena *arena, api_envelope *envelope) {
    double priority = 0;
    bool read =
        api_keep_string(json_member(request, "name"), LONGEST_NAME, arena, &envelope->name) &&
        json_read_whole(json_member(request, "priority"), INT32_MIN, INT32_MAX, &priority) &&
        read_labels(json_member(request, "labels"), arena, &envelope->labels) &&
        read_url(json_member(request, "callback_url"), arena, &envelope->callback_url);
    envelope->priority = (int)priority;
    return read;
}
