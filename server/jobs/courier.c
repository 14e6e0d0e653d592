#include "server/jobs/courier.h"

#include "server/jobs/render.h"
#include "server/jobs/thread.h"
#include "server/log.h"
#include "server/version.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define SLOTS 64
#define RECEIVER_SLOTS 32 /* a slow receiver leaves the others room */
#define ATTEMPT_SECONDS 10L
#define LEASE_SECONDS 15.0 /* an attempt, and time to store how it went */
#define LOOK_SECONDS 1.0   /* for what other replicas have left */

/* Delays double from a second to an hour, and the last attempt comes after about a day. */
#define LONGEST_DELAY_SECONDS 3600.0
#define MOST_ATTEMPTS 36

#define HTTP_GONE 410 /* by which a receiver asks for no more attempts */

typedef struct attempt {
    CURL *transfer; /* NULL while the slot is free */
    CURLU *url;
    struct curl_slist *headers;
    char id[JOB_ID_SIZE];
    char receiver[256]; /* the URL up to its path */
    int64_t number;
    int ordinal;
} attempt;

struct courier {
    store *db;
    const webhook_policy *policy;
    CURLM *transfers;
    thread thread;
    atomic_bool stopping;
    atomic_uint_fast64_t delivered, failed;
    attempt slots[SLOTS];
};

double courier_backoff(int attempt_number) {
    return attempt_number < MOST_ATTEMPTS ? fmin(exp2(attempt_number - 1), LONGEST_DELAY_SECONDS)
                                          : INFINITY;
}

static void vacate(courier *self, attempt *slot) {
    curl_multi_remove_handle(self->transfers, slot->transfer);
    curl_easy_cleanup(slot->transfer);
    curl_url_cleanup(slot->url);
    curl_slist_free_all(slot->headers);
    *slot = (attempt){0};
}

/* `error` is NULL for a delivery. If the store fails, the callback comes up again. */
static void settle(courier *self, attempt *slot, int status, const char *error, double asked_wait) {
    bool again = error && status != HTTP_GONE;
    double wait = fmax(courier_backoff(slot->ordinal), fmin(asked_wait, LONGEST_DELAY_SECONDS));
    store_delivery delivery = {slot->number, slot->ordinal, status, error, again ? wait : INFINITY};
    store_settle_callback(self->db, &delivery);
    atomic_fetch_add(error ? &self->failed : &self->delivered, 1);
    LOG(error ? LOG_WARNING : LOG_INFO, error ? "callback_failed" : "callback_delivered",
        LOG_TEXT("job", slot->id), LOG_NUMBER("attempt", slot->ordinal), LOG_TEXT("detail", error));
    vacate(self, slot);
}

static void finish(courier *self, CURL *transfer, CURLcode result) {
    attempt *slot = self->slots;
    while (slot->transfer != transfer) {
        slot++;
    }
    long status = 0;
    curl_off_t asked_wait = 0;
    curl_easy_getinfo(transfer, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_getinfo(transfer, CURLINFO_RETRY_AFTER, &asked_wait);
    char error[256];
    if (status < 200) {
        snprintf(error, sizeof error, "No answer came: %s.", curl_easy_strerror(result));
    } else {
        snprintf(error, sizeof error, "The receiver answered %ld%s.", status,
                 status / 100 == 3 ? ", and redirects are not followed" : "");
    }
    settle(self, slot, status < 200 ? 0 : (int)status, status / 100 == 2 ? NULL : error,
           (double)asked_wait);
}

static bool add_header(attempt *slot, const char *name, const char *value) {
    api_text line = {0};
    api_text_printf(&line, "%s: %s", name, value);
    struct curl_slist *longer = line.failed ? NULL : curl_slist_append(slot->headers, line.data);
    api_text_release(&line);
    slot->headers = longer ? longer : slot->headers;
    return longer != NULL;
}

static bool add_headers(const courier *self, attempt *slot, api_bytes body) {
    int64_t now = time(NULL);
    char timestamp[24];
    char agent[64];
    snprintf(timestamp, sizeof timestamp, "%" PRId64, now);
    snprintf(agent, sizeof agent, "smcd/%s", smcd_version);
    api_text signature = {0};
    webhook_sign(self->policy, slot->id, now, body, &signature);
    bool added = !signature.failed && add_header(slot, "Content-Type", "application/json") &&
                 add_header(slot, "User-Agent", agent) &&
                 add_header(slot, "webhook-id", slot->id) &&
                 add_header(slot, "webhook-timestamp", timestamp) &&
                 add_header(slot, "webhook-signature", signature.data);
    api_text_release(&signature);
    return added;
}

/* The status is all that counts, so the transfer ends where a body begins. */
static size_t decline_body(const char *bytes, size_t size, size_t count, void *context) {
    (void)bytes;
    (void)size;
    (void)count;
    (void)context;
    return 0;
}

/* No proxy is taken from the environment: it is not a listed host. */
static bool begin_transfer(courier *self, attempt *slot, const api_text *body) {
    CURL *transfer = slot->transfer = curl_easy_init();
    return transfer && !body->failed &&
           add_headers(self, slot, (api_bytes){body->data, body->size}) &&
           !curl_easy_setopt(transfer, CURLOPT_CURLU, slot->url) &&
           !curl_easy_setopt(transfer, CURLOPT_PROXY, "") &&
           !curl_easy_setopt(transfer, CURLOPT_FOLLOWLOCATION, 0L) &&
           !curl_easy_setopt(transfer, CURLOPT_NOSIGNAL, 1L) &&
           !curl_easy_setopt(transfer, CURLOPT_TIMEOUT, ATTEMPT_SECONDS) &&
           !curl_easy_setopt(transfer, CURLOPT_HTTPHEADER, slot->headers) &&
           !curl_easy_setopt(transfer, CURLOPT_COPYPOSTFIELDS, body->data) &&
           !curl_easy_setopt(transfer, CURLOPT_WRITEFUNCTION, decline_body) &&
           !curl_multi_add_handle(self->transfers, transfer);
}

static void name_receiver(attempt *slot, const char *url) {
    const char *authority = url + strcspn(url, "/");
    authority += strspn(authority, "/");
    const char *path = authority + strcspn(authority, "/?#");
    snprintf(slot->receiver, sizeof slot->receiver, "%.*s", (int)(path - url) + 1, url);
}

/* The host is checked again, since the list may have changed. Every attempt has the same body. */
static void dispatch(courier *self, attempt *slot, job_info *job) {
    *slot = (attempt){.number = job->number, .ordinal = job->callback.attempts};
    memcpy(slot->id, job->id, sizeof slot->id);
    name_receiver(slot, job->callback.url);
    api_error error;
    slot->url = webhook_admit(self->policy, job->callback.url, &error);
    api_text body = {0};
    job->callback = (job_callback){0};
    render_job(&body, job, NULL);
    if (!slot->url || !begin_transfer(self, slot, &body)) {
        settle(self, slot, 0, slot->url ? "The daemon was short of memory." : error.detail, 0);
    }
    api_text_release(&body);
}

static attempt *free_slot(courier *self) {
    for (attempt *slot = self->slots; slot < self->slots + SLOTS; slot++) {
        if (!slot->transfer) {
            return slot;
        }
    }
    return NULL;
}

/* The receiver that has its share of the slots, or NULL. Were there two, no slot would be free. */
static const char *crowded_receiver(const courier *self) {
    for (const attempt *slot = self->slots; slot < self->slots + SLOTS; slot++) {
        size_t taken = 0;
        for (const attempt *other = slot; slot->transfer && other < self->slots + SLOTS; other++) {
            taken += strcmp(other->receiver, slot->receiver) == 0;
        }
        if (taken >= RECEIVER_SLOTS) {
            return slot->receiver;
        }
    }
    return NULL;
}

/* Begins one attempt if it can. Returns the seconds until it is worth trying again. */
static double look_for_work(courier *self) {
    attempt *slot = free_slot(self);
    double seconds = 0;
    if (!slot || store_health(self->db) != STORE_OK ||
        store_callback_due(self->db, &seconds) != STORE_OK) {
        return LOOK_SECONDS;
    }
    if (seconds > 0) {
        return fmin(seconds, LOOK_SECONDS);
    }
    job_info job;
    if (store_claim_callback(self->db, crowded_receiver(self), LEASE_SECONDS, &job) != STORE_OK) {
        return LOOK_SECONDS;
    }
    dispatch(self, slot, &job);
    return 0;
}

/* With a database to itself, the leases that it finds are those of a dead process. */
static void *run(void *argument) {
    courier *self = argument;
    if (!store_is_shared(self->db)) {
        store_hasten_callbacks(self->db, LEASE_SECONDS);
    }
    while (!atomic_load(&self->stopping)) {
        int count = 0;
        curl_multi_perform(self->transfers, &count);
        for (const CURLMsg *done; (done = curl_multi_info_read(self->transfers, &count));) {
            finish(self, done->easy_handle, done->data.result);
        }
        curl_multi_poll(self->transfers, NULL, 0, (int)ceil(1000 * look_for_work(self)), NULL);
    }
    return NULL;
}

courier *courier_start(store *db, const webhook_policy *policy) {
    courier *self = calloc(1, sizeof *self);
    if (!self || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(self);
        return NULL;
    }
    self->db = db;
    self->policy = policy;
    self->transfers = curl_multi_init();
    if (!self->transfers || curl_multi_setopt(self->transfers, CURLMOPT_MAXCONNECTS, (long)SLOTS) ||
        !thread_start(&self->thread, run, self)) {
        courier_stop(self);
        return NULL;
    }
    return self;
}

void courier_wake(courier *self) {
    if (self) {
        curl_multi_wakeup(self->transfers);
    }
}

void courier_stop(courier *self) {
    if (!self) {
        return;
    }
    atomic_store(&self->stopping, true);
    courier_wake(self);
    thread_join(&self->thread);
    for (attempt *slot = self->slots; slot < self->slots + SLOTS; slot++) {
        vacate(self, slot);
    }
    curl_multi_cleanup(self->transfers);
    curl_global_cleanup();
    free(self);
}

courier_counts courier_measure(const courier *self) {
    return self ? (courier_counts){atomic_load(&self->delivered), atomic_load(&self->failed)}
                : (courier_counts){0};
}
