#include "server/jobs/webhook.h"

#include "server/list.h"

#include <gnutls/crypto.h>
#include <gnutls/gnutls.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define SECRET_PREFIX "whsec_"
#define DIGEST_SIZE 32
#define AUTHORITY_SIZE 300 /* a host's name, a colon and a port */

/* The caller frees the key with gnutls_free. */
static bool decode_secret(const char *secret, gnutls_datum_t *key) {
    secret += strncmp(secret, SECRET_PREFIX, strlen(SECRET_PREFIX)) ? 0 : strlen(SECRET_PREFIX);
    *key = (gnutls_datum_t){0};
    gnutls_datum_t text = {(unsigned char *)secret, (unsigned)strlen(secret)};
    return gnutls_base64_decode2(&text, key) == 0 && key->size > 0;
}

static bool check_secrets(const char *secrets, api_error *error) {
    size_t count = 0;
    bool sound = true;
    for (list_walk walk = {.rest = secrets}; sound && list_next(&walk); count++) {
        gnutls_datum_t key;
        sound = decode_secret(walk.item, &key);
        gnutls_free(key.data);
    }
    return (sound && count > 0) ||
           api_fail(error, 400, "invalid_flags", NULL,
                    "--callback-hosts needs SMCD_CALLBACK_SECRET: whsec_ and then base64, as from: "
                    "echo whsec_$(openssl rand -base64 32)");
}

bool webhook_check_policy(const webhook_policy *policy, api_error *error) {
    for (list_walk walk = {.rest = policy->hosts}; list_next(&walk);) {
        const char *colon = strchr(walk.item, ':');
        bool bare_v6 = *walk.item != '[' && colon && strchr(colon + 1, ':');
        if (bare_v6 || strpbrk(walk.item, "/*@")) {
            return api_fail(error, 400, "invalid_flags", NULL,
                            "--callback-hosts takes exact hosts, each with or without a port, as "
                            "in hooks.example.org,10.0.0.7:8443,[::1]. \"%s\" is none.",
                            walk.item);
        }
    }
    return !policy->hosts || check_secrets(policy->secrets, error);
}

static bool copy_piece(CURLU *url, CURLUPart which, char text[AUTHORITY_SIZE]) {
    char *piece = NULL;
    bool found = curl_url_get(url, which, &piece, CURLU_DEFAULT_PORT) == CURLUE_OK &&
                 snprintf(text, AUTHORITY_SIZE, "%s", piece) < AUTHORITY_SIZE;
    curl_free(piece);
    return found;
}

static bool check_url(const webhook_policy *policy, CURLU *parsed, const char *url,
                      api_error *error) {
    char scheme[AUTHORITY_SIZE];
    char host[AUTHORITY_SIZE];
    char port[AUTHORITY_SIZE];
    if (curl_url_set(parsed, CURLUPART_URL, url, 0) != CURLUE_OK ||
        !copy_piece(parsed, CURLUPART_SCHEME, scheme) || !list_has("http,https", scheme) ||
        !copy_piece(parsed, CURLUPART_HOST, host) || !copy_piece(parsed, CURLUPART_PORT, port)) {
        return api_fail(error, 422, "invalid_value", "/callback_url",
                        "callback_url must be an http:// or https:// URL.");
    }
    char authority[2 * AUTHORITY_SIZE];
    snprintf(authority, sizeof authority, "%s:%s", host, port);
    return list_has(policy->hosts, host) || list_has(policy->hosts, authority) ||
           api_fail(error, 422, "callback_not_allowed", "/callback_url",
                    "This daemon sends no callbacks to %s. Its operator can list that in "
                    "--callback-hosts.",
                    authority);
}

CURLU *webhook_admit(const webhook_policy *policy, const char *url, api_error *error) {
    CURLU *parsed = curl_url();
    if (!(parsed ? check_url(policy, parsed, url, error) : api_fail_memory(error))) {
        curl_url_cleanup(parsed);
        return NULL;
    }
    return parsed;
}

static void add_signature(const char *secret, const api_text *content, api_text *signature) {
    gnutls_datum_t key;
    gnutls_datum_t encoded = {0};
    unsigned char digest[DIGEST_SIZE];
    if (decode_secret(secret, &key) && !content->failed &&
        gnutls_hmac_fast(GNUTLS_MAC_SHA256, key.data, key.size, content->data, content->size,
                         digest) == 0 &&
        gnutls_base64_encode2(&(gnutls_datum_t){digest, sizeof digest}, &encoded) == 0) {
        api_text_printf(signature, "v1,%.*s", (int)encoded.size, (const char *)encoded.data);
    } else {
        signature->failed = true;
    }
    gnutls_free(encoded.data);
    gnutls_free(key.data);
}

void webhook_sign(const webhook_policy *policy, const char *id, int64_t timestamp, api_bytes body,
                  api_text *signature) {
    api_text content = {0};
    api_text_printf(&content, "%s.%" PRId64 ".", id, timestamp);
    api_text_append(&content, body.data, body.size);
    const char *separator = "";
    for (list_walk walk = {.rest = policy->secrets}; list_next(&walk); separator = " ") {
        api_text_add(signature, separator);
        add_signature(walk.item, &content, signature);
    }
    api_text_release(&content);
}
