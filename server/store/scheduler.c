/* Which queued job runs next.
 *
 * Each owner offers its job of highest priority, the oldest among equals. Of the offers the highest
 * priority wins, and among equals that of the owner who was served longest ago. Once owners have
 * limits, a named owner's offer counts as priority 0, so its priorities order only its own jobs. */
#include "server/store/rows.h"

#include <math.h>

/* How soon to look again at a job that another replica has locked and may yet let go. */
#define LOCKED_RETRY_SECONDS 0.25

/* How soon to look again when what another replica does may end the wait, without a notice. */
#define UNANNOUNCED_SECONDS 1.0

#define NEXT_JOB_OF(owner)                                                                         \
    " FROM jobs WHERE status = 'queued' AND coalesce(owner, '') = " owner                          \
    " AND not_before <= now_ms() ORDER BY priority DESC, number LIMIT 1"

/* Against a bare column, SQLite would not use the index. */
#define OFFERED_JOB NEXT_JOB_OF("coalesce(owners.name, '')")
#define CLAIMED_JOB NEXT_JOB_OF("$1") " {FOR UPDATE SKIP LOCKED}"

typedef struct claim_call {
    bool idle;
    store_assignment *assignment;
} claim_call;

static void read_owner(void *owner, sql_values row) {
    sql_copy_text(owner, JOB_OWNER_SIZE, row.items[0]);
}

/* The owner is empty for the jobs that have none. */
static bool choose_owner(sql_link *link, char owner[JOB_OWNER_SIZE]) {
    const store_config *config = &link->db->config;
    bool limited = config->max_running_per_owner > 0 || config->max_queue_per_owner > 0;
    return sql_query(
        link,
        "WITH offers AS MATERIALIZED (SELECT name AS bidder, turn, "
        "(SELECT priority" OFFERED_JOB ") AS bid, "
        "(SELECT number" OFFERED_JOB ") AS job FROM owners) "
        "SELECT bidder FROM offers WHERE job IS NOT NULL "
        "AND ($1 = 0 OR bidder = '' OR $1 > "
        "(SELECT count(*) FROM jobs WHERE owner = bidder AND status = 'running')) "
        "ORDER BY CASE WHEN $2 = 0 OR bidder = '' THEN bid ELSE 0 END DESC, turn, job "
        "LIMIT 1",
        SQL_WITH(sql_integer((int64_t)config->max_running_per_owner), sql_integer(limited)),
        read_owner, owner);
}

/* When nobody has an offer, the queue holds only jobs that are held back or past a limit. */
static double seconds_until_due(sql_link *link) {
    const store *db = link->db;
    double most =
        db->driver->shared && db->config.max_running_per_owner > 0 ? UNANNOUNCED_SECONDS : INFINITY;
    int64_t milliseconds = 0;
    if (!sql_integers(link,
                      "SELECT not_before - now_ms() FROM jobs "
                      "WHERE status = 'queued' AND not_before > 0 ORDER BY not_before LIMIT 1",
                      SQL_NOTHING, &milliseconds)) {
        return most;
    }
    return fmin(most, fmax((double)milliseconds / 1000, LOCKED_RETRY_SECONDS));
}

/* Another replica may have started a job of this owner since it was chosen. */
static bool reserve_place(sql_link *link, const char *owner) {
    size_t limit = link->db->config.max_running_per_owner;
    if (!*owner || limit == 0) {
        return true;
    }
    rows_lock_owned(link, owner, JOB_RUNNING);
    return rows_count_owned(link, owner, JOB_RUNNING) < limit;
}

/* If another replica holds the owner's row, that one is sending it to the back already. */
static void end_turn(sql_link *link, const char *owner) {
    sql_execute(link,
                "UPDATE owners SET turn = (SELECT max(turn) + 1 FROM owners) WHERE name IN "
                "(SELECT name FROM owners WHERE name = $1 {FOR UPDATE SKIP LOCKED})",
                SQL_WITH(sql_text(owner)));
}

static void read_assignment(void *context, sql_values row) {
    store_assignment *assignment = context;
    assignment->claim.number = row.items[0].integer;
    assignment->claim.fence = row.items[1].integer;
    sql_copy_text(assignment->claim.id, JOB_ID_SIZE, row.items[2]);
    assignment->attempt = (int)row.items[3].integer;
    assignment->waited = fmax(0, (double)row.items[4].integer / 1000);
    rows_read_progress(&assignment->progress, row.items + 5);
}

static void start_job(sql_link *link, int64_t number, store_assignment *assignment) {
    sql_query(link,
              "UPDATE jobs SET status = 'running', started_at = now_ms(), fence = fence + 1, "
              "lease_until = now_ms() + $2, attempts = attempts + 1 WHERE number = $1 "
              "RETURNING number, fence, id, attempts, started_at - created_at, " PROGRESS_COLUMNS,
              SQL_WITH(sql_integer(number), sql_milliseconds(link->db->config.lease)),
              read_assignment, assignment);
    rows_add_status_event(link, number);
}

static store_status claim_job(sql_link *link, void *context, store_notice *notice) {
    const claim_call *call = context;
    store_assignment *assignment = call->assignment;
    *assignment = (store_assignment){.retry_in = LOCKED_RETRY_SECONDS};
    char owner[JOB_OWNER_SIZE] = "";
    if (!choose_owner(link, owner)) {
        assignment->retry_in = seconds_until_due(link);
        return STORE_NOT_FOUND;
    }
    int64_t next[3];
    if (!reserve_place(link, owner) ||
        !sql_integers(link, "SELECT number, crashes, interruptions" CLAIMED_JOB,
                      SQL_WITH(sql_text(owner)), next)) {
        return STORE_NOT_FOUND;
    }
    assignment->suspect = next[1] > 0 || next[2] >= SUSPECT_INTERRUPTIONS;
    if (assignment->suspect && !call->idle) {
        assignment->retry_in = UNANNOUNCED_SECONDS;
        return STORE_NOT_FOUND;
    }
    start_job(link, next[0], assignment);
    end_turn(link, owner);
    *notice = store_notice_of(STORE_PROGRESSED, assignment->claim.id);
    return STORE_OK;
}

store_status store_claim_next(store *db, bool idle, store_assignment *assignment) {
    return store_transact(db, STORE_MAY_LAG, claim_job, &(claim_call){idle, assignment});
}
