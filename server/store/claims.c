/* Taking a job from the queue, and what the holder of a claim may write. */
#include "server/store/rows.h"

#include <math.h>

/* How soon to look again at a job that another replica has locked and may yet let go. */
#define LOCKED_RETRY_SECONDS 0.25

typedef struct claim_call {
    bool idle;
    store_assignment *assignment;
} claim_call;

/* When no job could be claimed, the queue holds only those that are held back or locked. */
static double seconds_until_due(sql_link *link) {
    int64_t milliseconds = 0;
    if (!sql_integers(link,
                      "SELECT not_before - now_ms() FROM jobs WHERE status = 'queued' "
                      "ORDER BY not_before LIMIT 1",
                      SQL_NOTHING, &milliseconds)) {
        return INFINITY;
    }
    return fmax((double)milliseconds / 1000, LOCKED_RETRY_SECONDS);
}

static void read_assignment(void *context, sql_values row) {
    store_assignment *assignment = context;
    assignment->claim.number = row.items[0].integer;
    assignment->claim.fence = row.items[1].integer;
    sql_copy_text(assignment->claim.id, JOB_ID_SIZE, row.items[2]);
    assignment->attempt = (int)row.items[3].integer;
    assignment->waited = fmax(0, (double)row.items[4].integer / 1000);
}

static store_status claim_job(sql_link *link, void *context, store_notice *notice) {
    const claim_call *call = context;
    store_assignment *assignment = call->assignment;
    *assignment = (store_assignment){.retry_in = INFINITY};
    int64_t next[3];
    if (!sql_integers(link,
                      "SELECT number, crashes, interruptions FROM jobs "
                      "WHERE status = 'queued' AND not_before <= now_ms() "
                      "ORDER BY priority DESC, number LIMIT 1 {FOR UPDATE SKIP LOCKED}",
                      SQL_NOTHING, next)) {
        assignment->retry_in = seconds_until_due(link);
        return STORE_NOT_FOUND;
    }
    assignment->suspect = next[1] > 0 || next[2] >= SUSPECT_INTERRUPTIONS;
    if (assignment->suspect && !call->idle) {
        assignment->retry_in = 1; /* another replica may take it meanwhile */
        return STORE_NOT_FOUND;
    }
    sql_query(link,
              "UPDATE jobs SET status = 'running', started_at = now_ms(), fence = fence + 1, "
              "lease_until = now_ms() + $2, attempts = attempts + 1 WHERE number = $1 "
              "RETURNING number, fence, id, attempts, started_at - created_at",
              SQL_WITH(sql_integer(next[0]), sql_milliseconds(link->db->config.lease)),
              read_assignment, assignment);
    rows_add_status_event(link, next[0]);
    *notice = store_notice_of(STORE_PROGRESSED, assignment->claim.id);
    return STORE_OK;
}

store_status store_claim_next(store *db, bool idle, store_assignment *assignment) {
    return store_transact(db, STORE_MAY_LAG, claim_job, &(claim_call){idle, assignment});
}

typedef struct holder_call {
    const store_claim *claim;
    const store_update *update;
} holder_call;

static store_status extend_lease(sql_link *link, void *context, store_notice *notice) {
    (void)notice;
    const store_claim *claim = ((const holder_call *)context)->claim;
    size_t held = sql_execute(link, "UPDATE jobs SET lease_until = now_ms() + $3" WHERE_CLAIMED,
                              SQL_WITH(sql_integer(claim->number), sql_integer(claim->fence),
                                       sql_milliseconds(link->db->config.lease)));
    return held ? STORE_OK : STORE_NOT_FOUND;
}

store_status store_renew(store *db, const store_claim *claim) {
    return store_transact(db, STORE_MAY_LAG, extend_lease, &(holder_call){.claim = claim});
}

static void read_flag(void *context, sql_values row) {
    *(bool *)context = row.items[0].integer != 0;
}

store_status store_check(store *db, const store_claim *claim, bool *cancel_requested) {
    *cancel_requested = false;
    return store_select(db, "SELECT cancel_requested FROM jobs" WHERE_CLAIMED,
                        SQL_WITH(sql_integer(claim->number), sql_integer(claim->fence)), read_flag,
                        cancel_requested);
}

/* The fence is checked by the statement that locks the row, so nothing after it can be stale. */
static bool write_progress(sql_link *link, const store_claim *claim, const job_progress *progress) {
    return sql_execute(link,
                       "UPDATE jobs SET phase = $3, starts_done = $4, objective = $5, "
                       "lower_bound = $6, seconds = $7" WHERE_CLAIMED,
                       SQL_WITH(sql_integer(claim->number), sql_integer(claim->fence),
                                sql_text(progress->phase), sql_integer(progress->starts_done),
                                sql_real(progress->objective), sql_real(progress->lower_bound),
                                sql_real(progress->seconds))) > 0;
}

static store_status write_update(sql_link *link, void *context, store_notice *notice) {
    const store_claim *claim = ((const holder_call *)context)->claim;
    const store_update *update = ((const holder_call *)context)->update;
    if (!write_progress(link, claim, &update->progress)) {
        return STORE_NOT_FOUND;
    }
    for (size_t i = 0; i < update->event_count; i++) {
        rows_add_event(link, claim->number, &update->events[i]);
    }
    if (update->solution.data) {
        rows_replace_blob(link, claim->number, JOB_SOLUTION, update->solution);
    }
    if (job_has_ended(update->status)) {
        rows_end_job(link, claim->number, update->status, update->failure);
    }
    *notice = store_notice_of(STORE_PROGRESSED, claim->id);
    return STORE_OK;
}

store_status store_report(store *db, const store_claim *claim, const store_update *update) {
    return store_transact(db, job_has_ended(update->status) ? STORE_SYNCED : STORE_MAY_LAG,
                          write_update, &(holder_call){claim, update});
}
