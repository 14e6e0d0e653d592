/* Steps through JSON text that json_check has accepted, without building a tree. */
#ifndef API_JSON_WALK_H
#define API_JSON_WALK_H

#include "api/api.h"

typedef struct json_walk {
    const char *at, *end;
    bool keyed;
    api_bytes key, value; /* of the current item, as written: strings keep their quotes */
} json_walk;

/* Starts before the first item of an array or object. */
json_walk json_walk_into(api_bytes container);

/* Moves to the next item; false after the last. */
bool json_next(json_walk *walk);

/* A string's characters. They are copied to the arena only if there are escapes to resolve, and
 * are empty if that fails, which the arena remembers. */
api_bytes json_unquote(api_bytes string, smc_arena *arena);

#endif
