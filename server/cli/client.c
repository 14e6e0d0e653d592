#include "server/cli/client.h"

#include "server/http/address.h"
#include "server/list.h"
#include "server/store/job.h"

#include <stdlib.h>
#include <string.h>

#define CONNECT_SECONDS 10L
#define SILENCE_SECONDS 300L /* checking a large submission is the longest that a daemon takes */

static size_t collect(const char *bytes, size_t size, size_t count, void *reply) {
    api_text_append(reply, bytes, size * count);
    return ((api_text *)reply)->failed ? 0 : size * count;
}

static int should_give_up(void *cancel, curl_off_t to_receive, curl_off_t received,
                          curl_off_t to_send, curl_off_t sent) {
    (void)to_receive;
    (void)received;
    (void)to_send;
    (void)sent;
    return cancel && atomic_load((const atomic_bool *)cancel);
}

static bool add_header(client *self, const char *start, const char *value) {
    api_text line = {0};
    api_text_printf(&line, "%s %s", start, value);
    struct curl_slist *longer = line.failed ? NULL : curl_slist_append(self->headers, line.data);
    api_text_release(&line);
    self->headers = longer ? longer : self->headers;
    return longer != NULL;
}

static bool add_headers(client *self, const char *tokens) {
    char key[JOB_ID_SIZE];
    if (!job_new_id(key) || !add_header(self, "Idempotency-Key:", key)) {
        return false;
    }
    list_walk first = {.rest = tokens};
    if (!list_next(&first)) {
        return true;
    }
    const char *colon = strchr(first.item, ':');
    return add_header(self, "Authorization: Bearer", colon ? colon + 1 : first.item);
}

/* A proxy of the environment is for other machines. */
static bool check_url(client *self, api_error *error) {
    CURLU *parsed = curl_url();
    char *scheme = NULL;
    char *host = NULL;
    bool sound = parsed && !curl_url_set(parsed, CURLUPART_URL, self->url, CURLU_GUESS_SCHEME) &&
                 !curl_url_get(parsed, CURLUPART_SCHEME, &scheme, 0) &&
                 !curl_url_get(parsed, CURLUPART_HOST, &host, 0) &&
                 list_has("http,https", scheme) && !strpbrk(self->url, "?#");
    if (sound && (address_names_loopback(host) || list_has("localhost,[::1]", host))) {
        curl_easy_setopt(self->curl, CURLOPT_PROXY, "");
    }
    curl_free(scheme);
    curl_free(host);
    curl_url_cleanup(parsed);
    return sound || api_fail(error, 400, "invalid_flags", NULL,
                             "--url takes a daemon's address, such as http://localhost:8080.");
}

bool client_open(client *self, const char *url, const char *tokens, api_error *error) {
    *self = (client){.curl = curl_easy_init(), .url = url};
    CURL *curl = self->curl;
    if (!curl || !add_headers(self, tokens)) {
        return api_fail_memory(error);
    }
    const char *authorities = getenv("CURL_CA_BUNDLE");
    if (authorities && *authorities) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
    }
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, self->headers);
    curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "gzip");
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, SILENCE_SECONDS);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &self->reply);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, should_give_up);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    return check_url(self, error);
}

void client_close(client *self) {
    curl_easy_cleanup(self->curl);
    curl_slist_free_all(self->headers);
    api_text_release(&self->reply);
}

static CURLcode add_parts(curl_mime *mime, const api_submission *form) {
    CURLcode failure = CURLE_OK;
    for (api_part part = 0; !failure && part < API_PARTS; part++) {
        api_bytes bytes = api_get_part(form, part);
        if (bytes.data) {
            curl_mimepart *added = curl_mime_addpart(mime);
            failure = curl_mime_name(added, api_part_names[part]);
            failure = failure ? failure : curl_mime_data(added, bytes.data, bytes.size);
        }
    }
    return failure;
}

static CURLcode perform(client *self, client_request request) {
    api_text url = {0};
    size_t length = strlen(self->url);
    api_text_append(&url, self->url, length - (self->url[length - 1] == '/'));
    api_text_printf(&url, "/jobs%s%s%s", request.id ? "/" : "", request.id ? request.id : "",
                    request.path);
    curl_easy_setopt(self->curl, CURLOPT_URL, url.failed ? NULL : url.data);
    api_text_release(&url);
    curl_easy_setopt(self->curl, CURLOPT_XFERINFODATA, request.cancel);
    curl_mime *mime = request.form ? curl_mime_init(self->curl) : NULL;
    CURLcode failure = request.form ? add_parts(mime, request.form) : CURLE_OK;
    if (request.form) {
        curl_easy_setopt(self->curl, CURLOPT_MIMEPOST, mime);
    } else if (request.post) {
        curl_easy_setopt(self->curl, CURLOPT_POSTFIELDS, "");
    } else {
        curl_easy_setopt(self->curl, CURLOPT_HTTPGET, 1L);
    }
    failure = failure ? failure : curl_easy_perform(self->curl);
    curl_easy_setopt(self->curl, CURLOPT_MIMEPOST, NULL);
    curl_mime_free(mime);
    return failure;
}

bool client_read_problem(const cJSON *problem, int status, api_error *error) {
    const char *pointer = cJSON_GetStringValue(cJSON_GetObjectItem(problem, "pointer"));
    const char *detail = cJSON_GetStringValue(cJSON_GetObjectItem(problem, "detail"));
    if (status == 401) {
        return api_fail(error, status, "refused", NULL,
                        "Set SMCD_TOKEN to a token of this daemon.");
    }
    return detail ? api_fail(error, status, "refused", pointer, "%s", detail)
                  : api_fail(error, status, "refused", NULL,
                             "The answer was HTTP %d. Check that --url names a daemon.", status);
}

bool client_call(client *self, client_request request, api_error *error) {
    api_text_release(&self->reply);
    CURLcode failure = perform(self, request);
    long status = 0;
    curl_easy_getinfo(self->curl, CURLINFO_RESPONSE_CODE, &status);
    if (failure) {
        return api_fail(error, 503, "unreachable", NULL, "Cannot reach the daemon: %s.",
                        curl_easy_strerror(failure));
    }
    if (status / 100 == 2) {
        return true;
    }
    cJSON *problem = cJSON_Parse(self->reply.data);
    client_read_problem(problem, (int)status, error);
    cJSON_Delete(problem);
    return false;
}
