#include "api/json/walk.h"

#include "api/names.h"

#include <cjson/cJSON.h>
#include <string.h>

json_walk json_walk_into(api_bytes container) {
    return (json_walk){
        .at = container.data + 1,
        .end = container.data + container.size - 1,
        .keyed = container.data[0] == '{',
    };
}

static bool separates(char c) {
    return (unsigned char)c <= ' ' || c == ',' || c == ':';
}

static const char *past_string(const char *at) {
    for (at++; *at != '"'; at++) {
        at += *at == '\\';
    }
    return at + 1;
}

static api_bytes take_token(json_walk *walk) {
    const char *at = walk->at;
    while (at < walk->end && separates(*at)) {
        at++;
    }
    const char *first = at;
    for (int depth = 0; at < walk->end && (depth > 0 || !separates(*at));) {
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
        at = *at == '"' ? past_string(at) : at + 1;
    }
    walk->at = at;
    return (api_bytes){first, (size_t)(at - first)};
}

bool json_next(json_walk *walk) {
    if (walk->keyed) {
        walk->key = take_token(walk);
    }
    walk->value = take_token(walk);
    return walk->value.size > 0;
}

api_bytes json_unquote(api_bytes string, smc_arena *arena) {
    if (!memchr(string.data, '\\', string.size)) {
        return (api_bytes){string.data + 1, string.size - 2};
    }
    cJSON *parsed = cJSON_ParseWithLength(string.data, string.size);
    const char *copy = parsed ? api_copy_text(arena, api_bytes_of(parsed->valuestring)) : NULL;
    cJSON_Delete(parsed);
    arena->failed |= !copy;
    return api_bytes_of(copy ? copy : "");
}
