/* The retry policy: whether and when a job that stopped without a result runs again.
 *
 * A crash that names its job is strong evidence. A silent death is weak evidence, since a kill from
 * outside looks the same as the kernel's kill for want of memory. So a job may have many more of
 * those, and is held back for longer after each. If the process also dies with no suspect running,
 * something else is killing it, and the suspects' counts start over. */
#include "server/store/rows.h"

#include <math.h>

/* Limits in multiples of max_attempts: on silent deaths in a row, and on all of them. */
#define STREAK_FACTOR 3
#define TOTAL_FACTOR 30

#define FREE_ATTEMPTS 2 /* before the first delay */
#define FIRST_DELAY_SECONDS 0.5
#define LONGEST_DELAY_SECONDS 8.0

typedef struct history {
    bool cancel_requested;
    int64_t attempts, crashes, interruptions;
} history;

typedef struct setback_call {
    store_claim claim;
    store_setback setback;
    job_status status; /* the outcome */
} setback_call;

static bool record_setback(sql_link *link, const setback_call *call, history *past) {
    int64_t row[4] = {0};
    size_t held =
        sql_integers(link,
                     "UPDATE jobs SET attempts = attempts - $3, crashes = crashes + $4, "
                     "interruptions = interruptions + $5" WHERE_CLAIMED
                     " RETURNING cancel_requested, attempts, crashes, interruptions",
                     SQL_WITH(sql_integer(call->claim.number), sql_integer(call->claim.fence),
                              sql_integer(call->setback == STORE_RELEASED),
                              sql_integer(call->setback == STORE_CRASHED),
                              sql_integer(call->setback == STORE_INTERRUPTED)),
                     row);
    *past = (history){row[0] != 0, row[1], row[2], row[3]};
    return held > 0;
}

static bool has_had_enough(const history *past, size_t max_attempts, api_error *failure) {
    if ((size_t)past->crashes >= max_attempts) {
        api_fail(failure, 500, "job_crashed", NULL,
                 "The job crashed the daemon on %lld of its attempts, and will not be tried again. "
                 "Please report it with its request.",
                 (long long)past->crashes);
        return true;
    }
    if ((size_t)past->interruptions > STREAK_FACTOR * max_attempts ||
        (size_t)past->attempts > TOTAL_FACTOR * max_attempts) {
        api_fail(failure, 500, "job_crashed", NULL,
                 "The daemon died %lld times while it ran this job, which will not be tried again. "
                 "It may need more memory than the machine has; see --job-memory.",
                 (long long)past->attempts);
        return true;
    }
    return false;
}

static double delay_after(store_setback setback, const history *past) {
    int64_t doublings = past->attempts - FREE_ATTEMPTS - 1;
    if (setback != STORE_INTERRUPTED || doublings < 0) {
        return 0;
    }
    return fmin(FIRST_DELAY_SECONDS * exp2((double)doublings), LONGEST_DELAY_SECONDS);
}

/* Without a delay the job is due whatever the clock says, which may be set back. */
static void requeue(sql_link *link, int64_t number, double delay) {
    sql_execute(link,
                "UPDATE jobs SET status = 'queued', started_at = NULL, lease_until = NULL, "
                "not_before = CASE WHEN $2 > 0 THEN now_ms() + $2 ELSE 0 END WHERE number = $1",
                SQL_WITH(sql_integer(number), sql_milliseconds(delay)));
    rows_add_status_event(link, number);
}

/* They stay suspects. */
static void excuse_others(sql_link *link) {
    sql_execute(link,
                "UPDATE jobs SET interruptions = $1 WHERE number IN (SELECT number FROM jobs "
                "WHERE status = 'queued' AND interruptions > $1 {FOR UPDATE SKIP LOCKED})",
                SQL_WITH(sql_integer(SUSPECT_INTERRUPTIONS)));
}

static store_status put_back(sql_link *link, void *context, store_notice *notice) {
    setback_call *call = context;
    history past;
    if (!record_setback(link, call, &past)) {
        return STORE_NOT_FOUND;
    }
    if (call->setback == STORE_INTERRUPTED && past.crashes == 0 &&
        past.interruptions <= SUSPECT_INTERRUPTIONS) {
        excuse_others(link);
    }
    api_error failure;
    if (past.cancel_requested) {
        call->status = JOB_CANCELLED;
        rows_end_job(link, call->claim.number, JOB_CANCELLED, NULL);
    } else if (call->setback != STORE_RELEASED &&
               has_had_enough(&past, link->db->config.max_attempts, &failure)) {
        call->status = JOB_FAILED;
        rows_end_job(link, call->claim.number, JOB_FAILED, &failure);
    } else {
        call->status = JOB_QUEUED;
        requeue(link, call->claim.number, delay_after(call->setback, &past));
    }
    *notice = store_notice_of(call->status == JOB_QUEUED ? STORE_QUEUED : STORE_PROGRESSED,
                              call->claim.id);
    return STORE_OK;
}

store_status store_put_back(store *db, const store_claim *claim, store_setback setback,
                            job_status *status) {
    setback_call call = {.claim = *claim, .setback = setback};
    store_status result = store_transact(db, STORE_SYNCED, put_back, &call);
    *status = call.status;
    return result;
}

static void read_claim(void *context, sql_values row) {
    store_claim *claim = context;
    claim->number = row.items[0].integer;
    claim->fence = row.items[1].integer;
    sql_copy_text(claim->id, sizeof claim->id, row.items[2]);
}

static store_status recover_orphan(sql_link *link, void *context, store_notice *notice) {
    setback_call *call = context;
    if (!sql_query(link,
                   "SELECT number, fence, id FROM jobs WHERE status = 'running' "
                   "{AND lease_until < now_ms()} ORDER BY number LIMIT 1 {FOR UPDATE SKIP LOCKED}",
                   SQL_NOTHING, read_claim, &call->claim)) {
        return STORE_NOT_FOUND;
    }
    return put_back(link, call, notice);
}

store_status store_recover(store *db, store_claim *claim, job_status *status) {
    setback_call call = {.setback = STORE_INTERRUPTED};
    store_status result = store_transact(db, STORE_SYNCED, recover_orphan, &call);
    *claim = call.claim;
    *status = call.status;
    return result;
}
