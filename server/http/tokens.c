#include "server/http/tokens.h"

#include <ctype.h>
#include <gnutls/crypto.h>
#include <gnutls/gnutls.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define SEPARATORS " \t\r:"

struct token {
    char name[65];
    unsigned char digest[32];
};

static bool hash(const char *text, struct token *token) {
    return gnutls_hash_fast(GNUTLS_DIG_SHA256, text, strlen(text), token->digest) == 0;
}

static const struct token *find(const token_set *set, const struct token *wanted) {
    const struct token *found = NULL;
    for (size_t i = 0; i < set->count; i++) {
        if (gnutls_memcmp(set->tokens[i].digest, wanted->digest, sizeof wanted->digest) == 0) {
            found = &set->tokens[i];
        }
    }
    return found;
}

bool tokens_find(const token_set *set, const char *token, const char **owner) {
    struct token wanted;
    const struct token *found = hash(token, &wanted) ? find(set, &wanted) : NULL;
    *owner = found && found->name[0] ? found->name : NULL;
    return found != NULL;
}

static bool is_printable(const char *text) {
    while (isgraph((unsigned char)*text)) {
        text++;
    }
    return !*text;
}

/* These return what is wrong, or NULL. */
static const char *add_token(token_set *set, const char *name, const char *secret) {
    struct token token = {0};
    if (strlen(name) >= sizeof token.name) {
        return "a name has at most 64 characters";
    }
    if (!is_printable(name) || !is_printable(secret)) {
        return "names and tokens are printable ASCII";
    }
    memcpy(token.name, name, strlen(name));
    if (!hash(secret, &token)) {
        return "SHA-256 is not available";
    }
    const struct token *twin = find(set, &token);
    if (twin) {
        return strcmp(twin->name, name) == 0 ? NULL : "the token already has another owner";
    }
    struct token *tokens = reallocarray(set->tokens, set->count + 1, sizeof token);
    if (!tokens) {
        return "out of memory";
    }
    set->tokens = tokens;
    set->tokens[set->count++] = token;
    return NULL;
}

/* "alice:" is refused: a template whose secret was left empty must not make "alice" a token. */
static const char *add_entry(token_set *set, char *entry, size_t *entries) {
    bool named = strchr(entry, ':') != NULL;
    char *rest = NULL;
    const char *first = strtok_r(entry, SEPARATORS, &rest);
    const char *second = strtok_r(NULL, SEPARATORS, &rest);
    if ((named && !second) || strtok_r(NULL, SEPARATORS, &rest)) {
        return "write TOKEN or NAME:TOKEN";
    }
    if (!first) {
        return NULL;
    }
    ++*entries;
    return second ? add_token(set, first, second) : add_token(set, "", first);
}

static bool add_lines(token_set *set, char *lines, const char *source, api_error *error) {
    size_t entries = 0;
    for (size_t number = 1; lines; number++) {
        char *line = strsep(&lines, "\n");
        bool comment = line[strspn(line, " \t")] == '#';
        while (line && !comment) {
            const char *fault = add_entry(set, strsep(&line, ","), &entries);
            if (fault) {
                return api_fail(error, 400, "invalid_tokens", NULL, "%s, line %zu: %s.", source,
                                number, fault);
            }
        }
    }
    return entries > 0 ||
           api_fail(error, 400, "invalid_tokens", NULL, "%s holds no token.", source);
}

bool tokens_add(token_set *set, const char *text, const char *source, api_error *error) {
    size_t mark = strlen(BYTE_ORDER_MARK);
    char *lines = strdup(strncmp(text, BYTE_ORDER_MARK, mark) == 0 ? text + mark : text);
    if (!lines) {
        return api_fail_memory(error);
    }
    bool added = add_lines(set, lines, source, error);
    free(lines);
    return added;
}

void tokens_release(token_set *set) {
    free(set->tokens);
    *set = (token_set){0};
}
