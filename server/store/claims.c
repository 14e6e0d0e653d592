/* What the holder of a claim on a job may do. */
#include "server/store/blobs.h"
#include "server/store/rows.h"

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
        blobs_replace(link, claim->number, JOB_SOLUTION, update->solution);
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
