/* What a request says of its job rather than of its problem. */
#ifndef API_TASK_ENVELOPE_H
#define API_TASK_ENVELOPE_H

#include "api/json/node.h"

/* Strings are NULL when absent, and otherwise as the api_task functions of their names promise. */
typedef struct api_envelope {
    const char *name, *labels, *callback_url;
    int priority;
} api_envelope;

/* Strings go into the arena. */
bool api_read_envelope(const json_node *request, smc_arena *arena, api_envelope *envelope);

/* Copies a string of at most so many characters; NULL if it is absent. */
bool api_keep_string(json_node node, size_t longest, smc_arena *arena, const char **kept);

#endif
