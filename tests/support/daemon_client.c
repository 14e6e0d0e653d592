/* The client half of daemon.h. */
#include "tests/support/daemon.h"

#include "api/text.h"

#include <curl/curl.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static size_t collect(char *bytes, size_t size, size_t count, void *text) {
    api_text_append(text, bytes, size * count);
    return size * count;
}

static void add_part(curl_mime *form, const char *name, const char *bytes, size_t size) {
    curl_mimepart *part = curl_mime_addpart(form);
    curl_mime_name(part, name);
    curl_mime_filename(part, name);
    curl_mime_data(part, bytes, size);
}

/* Returns the form, if one was needed. */
static curl_mime *set_body(CURL *curl, const test_call *call) {
    size_t size = call->size || !call->body ? call->size : strlen(call->body);
    if (call->table) {
        curl_mime *form = curl_mime_init(curl);
        if (call->body) {
            add_part(form, "request", call->body, size);
        }
        add_part(form, "table", call->table, strlen(call->table));
        curl_easy_setopt(curl, CURLOPT_MIMEPOST, form);
        return form;
    }
    if (call->body) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)size);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, call->body);
    }
    return NULL;
}

static void set_options(CURL *curl, const test_daemon *daemon, const test_call *call) {
    char certificate[128];
    snprintf(certificate, sizeof certificate, "%s/certificate.pem", daemon->folder);
    curl_easy_setopt(curl, CURLOPT_CAINFO, certificate);
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, 120L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call->method);
    if (call->method && strcmp(call->method, "HEAD") == 0) {
        curl_easy_setopt(curl, CURLOPT_NOBODY, 1L);
    }
    if (daemon->token) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, daemon->token);
    }
}

static test_reply perform(CURL *curl) {
    api_text headers = {0};
    api_text body = {0};
    api_text_add(&headers, "");
    api_text_add(&body, "");
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, &headers);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);
    long status = 0;
    if (curl_easy_perform(curl) == CURLE_OK) {
        curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    }
    /* Every parse writes cJSON's global error pointer. */
    static pthread_mutex_t parsing = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&parsing);
    cJSON *json = cJSON_ParseWithOpts(body.data, NULL, true);
    pthread_mutex_unlock(&parsing);
    return (test_reply){(int)status, headers.data, body.data, body.size, json};
}

test_reply daemon_call(const test_daemon *daemon, test_call call, const char *path, ...) {
    char url[2048];
    size_t used = (size_t)snprintf(url, sizeof url, "%s", daemon->url);
    va_list arguments;
    va_start(arguments, path);
    vsnprintf(url + used, sizeof url - used, path, arguments);
    va_end(arguments);

    struct curl_slist *headers = NULL;
    for (const char *const *header = call.headers; header && *header; header++) {
        headers = curl_slist_append(headers, *header);
    }
    CURL *curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_mime *form = set_body(curl, &call);
    set_options(curl, daemon, &call);
    test_reply reply = perform(curl);
    curl_easy_cleanup(curl);
    curl_mime_free(form);
    curl_slist_free_all(headers);
    return reply;
}

void reply_release(test_reply *reply) {
    free(reply->headers);
    free(reply->body);
    cJSON_Delete(reply->json);
    *reply = (test_reply){0};
}

int reply_status(test_reply reply) {
    int status = reply.status;
    reply_release(&reply);
    return status;
}

const cJSON *reply_item(const test_reply *reply, const char *path) {
    char names[256];
    snprintf(names, sizeof names, "%s", path);
    const cJSON *item = reply->json;
    for (char *rest = names; item && rest;) {
        const char *name = strsep(&rest, ".");
        item = cJSON_IsArray(item) ? cJSON_GetArrayItem(item, (int)strtol(name, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(item, name);
    }
    return item;
}

const char *reply_text(const test_reply *reply, const char *path) {
    const char *text = cJSON_GetStringValue(reply_item(reply, path));
    return text ? text : "";
}

double reply_number(const test_reply *reply, const char *path) {
    return cJSON_GetNumberValue(reply_item(reply, path));
}

const char *reply_header(const test_reply *reply, const char *name) {
    static _Thread_local char value[512];
    snprintf(value, sizeof value, "\n%s: ", name);
    const char *found = strcasestr(reply->headers, value);
    const char *start = found ? found + strlen(value) : "";
    snprintf(value, sizeof value, "%.*s", (int)strcspn(start, "\r\n"), start);
    return value;
}

void expect_problem(test_reply reply, int status, const char *code) {
    if (reply.status != status || strcmp(reply_text(&reply, "code"), code) != 0) {
        fail_msg("expected %d %s, got %d %s", status, code, reply.status, reply.body);
    }
    assert_string_equal(reply_header(&reply, "Content-Type"), "application/problem+json");
    assert_true(reply_number(&reply, "status") == status);
    assert_true(*reply_text(&reply, "title") && *reply_text(&reply, "detail"));
    reply_release(&reply);
}

test_job daemon_submit(const test_daemon *daemon, const char *request) {
    test_reply reply = POST(daemon, request, "/jobs");
    if (reply.status != 202) {
        fail_msg("the job was not accepted: %d %s", reply.status, reply.body);
    }
    test_job job;
    snprintf(job.id, sizeof job.id, "%s", reply_text(&reply, "id"));
    reply_release(&reply);
    return job;
}

void daemon_await_status(const test_daemon *daemon, const char *id, const char *status) {
    for (int tries = 0;; tries++) {
        test_reply reply = GET(daemon, "/jobs/%s", id);
        bool reached = strcmp(reply_text(&reply, "status"), status) == 0;
        if (!reached && (tries == 6000 || *reply_text(&reply, "finished_at") || !reply.status)) {
            fail_msg("the job never became %s: %s", status, reply.body);
        }
        reply_release(&reply);
        if (reached) {
            return;
        }
        usleep(10000);
    }
}
