/* The latest answers to status polls. One is repeated only within the edition of the database that
 * it was read from (see jobs_edition), so it is never stale. Thread-safe, and it never waits. */
#ifndef SERVER_HTTP_STATUS_CACHE_H
#define SERVER_HTTP_STATUS_CACHE_H

#include "api/text.h"
#include "server/store/job.h"

typedef struct status_cache status_cache;

status_cache *status_cache_create(void); /* NULL on failure; free() destroys it */

/* Appends the answer that this owner was given for this job, if it is still there. An owner is
 * known by the address of its name. Edition 0 is never kept. */
bool status_cache_get(status_cache *cache, job_ref ref, uint64_t edition, api_text *json);
void status_cache_put(status_cache *cache, job_ref ref, uint64_t edition, const api_text *json);

#endif
