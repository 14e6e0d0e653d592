/* The large values of jobs. Writers need the job's row to be locked by their transaction. */
#ifndef SERVER_STORE_BLOBS_H
#define SERVER_STORE_BLOBS_H

#include "server/store/transaction.h"

/* What the column `reading` says of a new job. */
#define PRESENT_READING "2"

/* Stores all that a new job was given. */
void blobs_add_submission(sql_link *link, int64_t number, const store_submission *given);

void blobs_replace(sql_link *link, int64_t number, job_blob blob, api_bytes bytes);

/* STORE_OK if the job was sent these very parts, and STORE_KEY_TAKEN if others. */
store_status blobs_compare(store *db, int64_t number, const api_submission *body);

#endif
