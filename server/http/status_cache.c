#include "server/http/status_cache.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define SLOTS 4096
#define LONGEST_ANSWER 600 /* a job with a name of about 150 bytes */

typedef struct slot {
    atomic_bool taken; /* by a thread; any other goes without */
    char id[JOB_ID_SIZE];
    const char *owner;
    uint64_t edition;
    size_t size;
    char json[LONGEST_ANSWER];
} slot;

struct status_cache {
    slot slots[SLOTS];
};

status_cache *status_cache_create(void) {
    return calloc(1, sizeof(status_cache));
}

static slot *take(status_cache *cache, const char *id, uint64_t edition) {
    slot *home = &cache->slots[job_hash_id(id) % SLOTS];
    return edition != 0 && !atomic_exchange(&home->taken, true) ? home : NULL;
}

bool status_cache_get(status_cache *cache, job_ref ref, uint64_t edition, api_text *json) {
    slot *home = take(cache, ref.id, edition);
    if (!home) {
        return false;
    }
    bool found =
        home->edition == edition && home->owner == ref.owner && strcmp(home->id, ref.id) == 0;
    if (found) {
        api_text_append(json, home->json, home->size);
    }
    home->taken = false;
    return found;
}

void status_cache_put(status_cache *cache, job_ref ref, uint64_t edition, const api_text *json) {
    bool fits = !json->failed && json->size <= LONGEST_ANSWER;
    slot *home = fits ? take(cache, ref.id, edition) : NULL;
    if (home) {
        *stpncpy(home->id, ref.id, JOB_ID_SIZE - 1) = '\0';
        home->owner = ref.owner;
        home->edition = edition;
        home->size = json->size;
        memcpy(home->json, json->data, json->size);
        home->taken = false;
    }
}
