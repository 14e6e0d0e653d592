#include "server/http/access.h"

#include "server/file.h"
#include "server/http/address.h"
#include "server/list.h"

#include <stdio.h>
#include <string.h>

static bool add_token_file(token_set *tokens, const char *path, api_error *error) {
    api_text text = {0};
    bool added = file_read(path, &text, error) &&
                 (strlen(text.data) == text.size ||
                  api_fail(error, 400, "invalid_tokens", NULL,
                           "%s is not plain text. Save it as ASCII or UTF-8.", path)) &&
                 tokens_add(tokens, text.data, path, error);
    api_text_release(&text);
    return added;
}

/* A browser sends an origin without a path, so an entry that has one would never match. */
static bool check_origins(const char *origins, api_error *error) {
    for (list_walk walk = {.rest = origins}; list_next(&walk);) {
        const char *host = strstr(walk.item, "://");
        if (strcmp(walk.item, "*") != 0 && (!host || strpbrk(host + strlen("://"), "/*"))) {
            return api_fail(error, 400, "invalid_flags", NULL,
                            "--cors-origins takes * or exact origins without a closing slash, as "
                            "in https://maps.example.org,http://localhost:3000. \"%s\" is none.",
                            walk.item);
        }
    }
    return true;
}

bool access_open(access_policy *policy, const http_config *config, bool loopback,
                 api_error *error) {
    *policy = (access_policy){.loopback = loopback,
                              .allowed_hosts = config->allowed_hosts,
                              .cors_origins = config->cors_origins};
    bool has_tokens = config->token_file || config->tokens;
    if (has_tokens && config->no_auth) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "--no-auth contradicts --token-file and SMCD_TOKEN. Keep one of them.");
    }
    if (!has_tokens && !config->no_auth && !loopback) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "Other machines can reach %s. Give a token with --token-file or "
                        "SMCD_TOKEN, or pass --no-auth to let anyone in.",
                        config->listen);
    }
    return check_origins(config->cors_origins, error) &&
           (!config->token_file || add_token_file(&policy->tokens, config->token_file, error)) &&
           (!config->tokens || tokens_add(&policy->tokens, config->tokens, "SMCD_TOKEN", error));
}

void access_release(access_policy *policy) {
    tokens_release(&policy->tokens);
}

static bool check_token(const token_set *tokens, const char *authorization, const char **owner,
                        api_error *error) {
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, strlen(scheme)) != 0) {
        return api_fail(error, 401, "unauthorized", NULL,
                        "This daemon needs a token. Send the header Authorization: Bearer TOKEN.");
    }
    const char *token = authorization + strlen(scheme);
    return tokens_find(tokens, token + strspn(token, " "), owner) ||
           api_fail(error, 401, "unauthorized", NULL,
                    "The token is not known here. Ask the daemon's operator for one.");
}

/* A page whose own name was made to resolve to 127.0.0.1 still sends that name as the Host. */
static bool is_our_host(const access_policy *policy, const char *host) {
    bool bracketed = host[0] == '[';
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(host + bracketed, bracketed ? "]" : ":"),
             host + bracketed);
    return address_names_loopback(name) || strcasecmp(name, "localhost") == 0 ||
           list_has(policy->allowed_hosts, name);
}

/* The scheme is not compared, since a proxy in front may have taken TLS off. */
static bool is_same_origin(const char *origin, const char *host) {
    const char *authority = strstr(origin, "://");
    return authority && host && strcasecmp(authority + strlen("://"), host) == 0;
}

bool access_shares_with(const access_policy *policy, const char *origin) {
    return origin &&
           (list_has(policy->cors_origins, origin) || list_has(policy->cors_origins, "*"));
}

bool access_check(const access_policy *policy, const access_request *request, const char **owner,
                  api_error *error) {
    *owner = NULL;
    if (policy->tokens.count > 0) {
        return request->public_route ||
               check_token(&policy->tokens, request->authorization, owner, error);
    }
    if (policy->loopback && request->host && !is_our_host(policy, request->host)) {
        return api_fail(error, 403, "foreign_host", NULL,
                        "Without tokens the daemon answers only as localhost. Use that name, or "
                        "start it with --allow-hosts or --token-file.");
    }
    if (request->origin && !is_same_origin(request->origin, request->host) &&
        !access_shares_with(policy, request->origin)) {
        return api_fail(error, 403, "foreign_origin", NULL,
                        "Without tokens the daemon answers no web page but its own. Leave out the "
                        "Origin header, or start it with --cors-origins or --token-file.");
    }
    return true;
}
