/* The latest answers to status polls. One is repeated only within the edition of the database that
 * it was read from (see jobs_edition), so it is never stale. Thread-safe, and it never waits. */
#ifndef SERVER_HTTP_MEMO_H
#define SERVER_HTTP_MEMO_H

#include "api/text.h"
#include "server/store/job.h"

typedef struct memo memo;

memo *memo_create(void); /* NULL on failure; free() destroys it */

/* Appends the answer that this owner was given for this job, if it is still there. An owner is
 * known by the address of its name. Edition 0 is never kept. */
bool memo_recall(memo *answers, job_ref ref, uint64_t edition, api_text *json);
void memo_keep(memo *answers, job_ref ref, uint64_t edition, const api_text *json);

#endif
