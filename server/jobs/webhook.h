/* Where callbacks may go, and how they are signed: https://www.standardwebhooks.com, version 1. */
#ifndef SERVER_JOBS_WEBHOOK_H
#define SERVER_JOBS_WEBHOOK_H

#include "api/api.h"

#include <curl/curl.h>

/* Its strings are borrowed, and NULL while callbacks are off. */
typedef struct webhook_policy {
    const char *hosts;   /* HOST or HOST:PORT, between commas */
    const char *secrets; /* whsec_BASE64, between blanks or commas; each one signs */
} webhook_policy;

/* Refuses hosts without a secret, and either of them if it is malformed. */
bool webhook_check_policy(const webhook_policy *policy, api_error *error);

/* Parses the URL, which must be HTTP or HTTPS to a listed host; else it is a 422. Send to this very
 * handle, so that no second parser can find another host in it. The caller cleans it up. */
CURLU *webhook_admit(const webhook_policy *policy, const char *url, api_error *error);

/* Appends the value of the header webhook-signature. */
void webhook_sign(const webhook_policy *policy, const char *id, int64_t timestamp, api_bytes body,
                  api_text *signature);

#endif
