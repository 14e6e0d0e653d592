/* Bearer tokens. Only their SHA-256 digests are kept, and no message ever quotes one. */
#ifndef SERVER_HTTP_TOKENS_H
#define SERVER_HTTP_TOKENS_H

#include "api/error.h"

#include <stddef.h>

/* Start it zeroed. */
typedef struct token_set {
    struct token *tokens;
    size_t count;
} token_set;

/* Adds the entries of a text: a line each, or between commas. An entry is TOKEN, which sees every
 * job, or NAME:TOKEN, which sees the jobs of that name; blanks may stand for the colon. A line that
 * starts with # is a comment. A text without a token is an error, which names its `source`. */
bool tokens_add(token_set *set, const char *text, const char *source, api_error *error);
void tokens_release(token_set *set);

/* Whether the token is known, in a time that says nothing of those that are. *owner becomes its
 * name, which the set owns, or NULL for a token without one. */
bool tokens_find(const token_set *set, const char *token, const char **owner);

#endif
