/* Who may talk to the daemon. With tokens, whoever has one. Without, any program that reaches the
 * port, but no web page of another site unless its origin is listed. */
#ifndef SERVER_HTTP_ACCESS_H
#define SERVER_HTTP_ACCESS_H

#include "server/http/http.h"
#include "server/http/tokens.h"

typedef struct access_policy {
    token_set tokens;
    bool loopback;
    const char *allowed_hosts, *cors_origins;
} access_policy;

/* Loads the tokens, and refuses a listener beyond loopback that has neither those nor `no_auth`.
 * Release the policy even after a failure. */
bool access_open(access_policy *policy, const http_config *config, bool loopback, api_error *error);
void access_release(access_policy *policy);

/* Whether pages of this origin, which may be NULL, may read the replies. */
bool access_shares_with(const access_policy *policy, const char *origin);

/* The headers of a request; NULL where absent. */
typedef struct access_request {
    const char *authorization, *host, *origin;
    bool public_route; /* it needs no token */
} access_request;

/* Fails with 401 or 403. *owner becomes the name whose jobs the client sees, or NULL for all. */
bool access_check(const access_policy *policy, const access_request *request, const char **owner,
                  api_error *error);

#endif
