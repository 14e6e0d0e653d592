/* PostgreSQL: any number of replicas, which it coordinates by row locks and notifications.
 *
 * A watcher thread keeps one connection open to hear of other replicas' changes. It also decides
 * whether the server is reachable and can commit, so that during an outage every call fails at
 * once. */
#include "api/embed.h"
#include "server/log.h"
#include "server/store/postgres_link.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define CHANNEL "smcd_jobs"
#define MIGRATION_LOCK "1936548708" /* "smcd" */
#define PING_MILLISECONDS 1000
#define RECONNECT_MILLISECONDS 250
#define LONGEST_COMMIT "5 s" /* of waiting for a standby that is connected */

EMBED(postgres_migration_1, "migrations/postgres/001_jobs.sql");
EMBED(postgres_migration_2, "migrations/postgres/002_sharing.sql");
static const char *const migrations[] = {postgres_migration_1, postgres_migration_2};

typedef struct watcher {
    postgres_link link;
    char replica[JOB_ID_SIZE]; /* marks this process's notifications, which it need not hear */
    int closing;               /* an eventfd, or -1 */
    bool started;
    bool unmigrated;              /* the server has been down since the store was opened */
    double next_ping;             /* on smc_clock() */
    char fault[SQL_MESSAGE_SIZE]; /* the latest that was logged; empty while all is well */
    pthread_t thread;
} watcher;

static bool accepts(const char *location) {
    return strncmp(location, "postgresql://", 13) == 0 || strncmp(location, "postgres://", 11) == 0;
}

/* A password with a bare @ or / spills into the host, port or database, which messages quote. So
 * does libpq's own complaint about a URL. */
static bool is_well_formed(const char *url) {
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    bool sound = options != NULL;
    for (const PQconninfoOption *option = options; sound && option->keyword; option++) {
        bool quoted = strcmp(option->keyword, "host") == 0 ||
                      strcmp(option->keyword, "port") == 0 ||
                      strcmp(option->keyword, "dbname") == 0;
        sound = !(quoted && option->val && strchr(option->val, '@'));
    }
    PQconninfoFree(options);
    return sound;
}

/* The payload is the change as a digit, the job's id and the replica's. */
static void broadcast(sql_link *link, const store_notice *notice) {
    const watcher *watch = link->db->state;
    char payload[2 * JOB_ID_SIZE + 16];
    snprintf(payload, sizeof payload, "%d %s %s", (int)notice->change, notice->id, watch->replica);
    sql_execute(link, "SELECT pg_notify('" CHANNEL "', $1)", SQL_WITH(sql_text(payload)));
}

/* A payload of any other form says that anything may have changed. */
static void deliver(const watcher *watch, const char *payload) {
    store_notice notice = {0};
    char digit = 0;
    char replica[JOB_ID_SIZE] = "";
    if (sscanf(payload, "%c %36s %36s", &digit, notice.id, replica) == 3 && digit >= '0' &&
        digit < '0' + STORE_ANYTHING) {
        notice.change = (store_change)(digit - '0');
    } else {
        notice = (store_notice){.change = STORE_ANYTHING};
    }
    if (strcmp(replica, watch->replica) != 0) {
        store_deliver(watch->link.base.db, &notice);
    }
}

static const char state_query[] =
    "SELECT CAST(current_setting('transaction_read_only') = 'on' AS integer), "
    "CAST(current_setting('synchronous_standby_names') <> '' "
    "AND current_setting('synchronous_commit') <> 'local' "
    "AND (NOT EXISTS (SELECT FROM pg_stat_replication) "
    "OR EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' "
    "AND query_start < now() - interval '" LONGEST_COMMIT "')) AS integer)";

/* A server that answers may still have become read-only, or have lost the standby that its commits
 * wait for. No timeout ends that wait. */
static void ping(watcher *watch) {
    sql_link *link = &watch->link.base;
    int64_t state[2];
    watch->next_ping = smc_clock() + PING_MILLISECONDS / 1000.0;
    if (!sql_integers(link, state_query, SQL_NOTHING, state)) {
        return;
    }
    bool read_only = state[0];
    bool stalled = state[1];
    if (read_only) {
        sql_fail(link, STORE_UNAVAILABLE, "the server is read-only");
    } else if (stalled && watch->unmigrated) {
        sql_fail(link, STORE_UNAVAILABLE, "the server waits for a synchronous standby");
    } else if (atomic_exchange(&link->db->stalled, stalled) != stalled) {
        LOG(stalled ? LOG_ERROR : LOG_INFO, stalled ? "database_stalled" : "database_back",
            LOG_TEXT("detail", stalled ? "the server waits for a synchronous standby" : NULL));
    }
}

static void reconnect(watcher *watch) {
    sql_link *link = &watch->link.base;
    postgres_disconnect(link);
    watch->link = (postgres_link){.base.db = link->db, .watcher = true};
    postgres_connect(link, false);
    sql_script(link, "LISTEN " CHANNEL);
    ping(watch);
    if (watch->unmigrated && link->status == STORE_OK) {
        watch->link.migrating = true;
        store_migrate(link);
        watch->link.migrating = false;
        watch->unmigrated = link->status != STORE_OK;
    }
}

/* Each new cause is logged, since a server may come back only to refuse the password. Listeners
 * hear of both edges: waiting clients must not sleep through either. */
static void publish_reachability(watcher *watch) {
    const sql_link *link = &watch->link.base;
    bool down = link->status != STORE_OK;
    if (strcmp(watch->fault, link->message) != 0) {
        memcpy(watch->fault, link->message, sizeof watch->fault);
        LOG(down ? LOG_ERROR : LOG_INFO, down ? "database_lost" : "database_back",
            LOG_TEXT("detail", down ? link->message : NULL));
    }
    if (atomic_exchange(&link->db->unreachable, down) != down) {
        store_deliver(link->db, &(store_notice){.change = STORE_ANYTHING});
    }
}

static void hear(watcher *watch, bool spoken) {
    if (postgres_is_superseded(&watch->link)) {
        reconnect(watch);
        store_deliver(watch->link.base.db, &(store_notice){.change = STORE_ANYTHING});
    } else if (spoken && smc_clock() < watch->next_ping) {
        postgres_receive(&watch->link);
    } else {
        ping(watch);
    }
}

static void deliver_all(watcher *watch) {
    PGnotify *notification = NULL;
    while ((notification = PQnotifies(watch->link.connection))) {
        deliver(watch, notification->extra);
        PQfreemem(notification);
    }
}

static void *watch_server(void *argument) {
    watcher *watch = argument;
    for (;;) {
        bool up = watch->link.base.status == STORE_OK;
        struct pollfd sources[] = {
            {.fd = watch->closing, .events = POLLIN},
            {.fd = up ? PQsocket(watch->link.connection) : -1, .events = POLLIN},
        };
        poll(sources, 2, up ? PING_MILLISECONDS : RECONNECT_MILLISECONDS);
        if (sources[0].revents) {
            return NULL;
        }
        if (up) {
            hear(watch, sources[1].revents != 0);
        } else {
            reconnect(watch);
        }
        publish_reachability(watch);
        deliver_all(watch);
    }
}

/* Connects and migrates, or finds that it is worth waiting to do so. */
static bool meet_server(watcher *watch, api_error *error) {
    const sql_link *link = &watch->link.base;
    const store_config *config = &link->db->config;
    bool was_down = config->may_be_down && postgres_is_down(config->location);
    reconnect(watch);
    if (link->status == STORE_OK || was_down) {
        return true;
    }
    if (watch->link.instance == 0) {
        return (config->may_be_down && postgres_refusal_passes(&watch->link)) ||
               api_fail(error, 503, "database_unavailable", NULL,
                        "Cannot connect to PostgreSQL: %s.", link->message);
    }
    bool passes = link->status == STORE_UNAVAILABLE || link->status == STORE_DISK_FULL;
    return (config->may_be_down && passes) ||
           api_fail(error, 503, "database_unusable", NULL, "Cannot use the database: %s.",
                    link->message);
}

static bool open_server(store *db, api_error *error) {
    if (!is_well_formed(db->config.location)) {
        return api_fail(error, 503, "database_unusable", NULL,
                        "The database's URL is malformed. Write postgresql://USER:PASSWORD@HOST:"
                        "PORT/DATABASE, with characters such as @, / and %% percent-encoded.");
    }
    watcher *watch = db->state = calloc(1, sizeof *watch);
    if (!watch) {
        return api_fail_memory(error);
    }
    watch->closing = eventfd(0, EFD_CLOEXEC);
    watch->link.base.db = db;
    watch->unmigrated = true;
    if (!meet_server(watch, error)) {
        return false;
    }
    publish_reachability(watch);
    watch->started = watch->closing >= 0 && job_new_id(watch->replica) &&
                     pthread_create(&watch->thread, NULL, watch_server, watch) == 0;
    return watch->started || api_fail_memory(error);
}

static void close_server(store *db) {
    watcher *watch = db->state;
    if (!watch) {
        return;
    }
    if (watch->started) {
        store_hang_up(db, 0);
        eventfd_write(watch->closing, 1);
        pthread_join(watch->thread, NULL);
    }
    if (watch->closing >= 0) {
        close(watch->closing);
    }
    postgres_disconnect(&watch->link.base);
    free(watch);
}

/* Every commit is synced: a fence that a restart forgot could be given out twice. */
static void begin(sql_link *link, bool durable) {
    (void)durable;
    sql_script(link, "BEGIN ISOLATION LEVEL READ COMMITTED");
}

/* Names and labels may hold any character. A database that has jobs already must still open. */
static void check_encoding(sql_link *link, bool is_new) {
    const char *encoding =
        PQparameterStatus(((postgres_link *)link)->connection, "server_encoding");
    if (link->status != STORE_OK || !encoding || strcmp(encoding, "UTF8") == 0) {
        return;
    }
    if (is_new) {
        sql_fail(link, STORE_FAILED,
                 "its encoding is %s, and smcd needs UTF-8. Create one with: createdb --encoding "
                 "UTF8 --template template0",
                 encoding);
    } else {
        LOG(LOG_WARNING, "database_not_utf8", LOG_TEXT("encoding", encoding));
    }
}

static int64_t begin_migration(sql_link *link) {
    int64_t version = 0;
    begin(link, true);
    sql_script(link, "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0;"
                     "SET LOCAL enable_seqscan = on; SET LOCAL enable_sort = on;"
                     "SELECT pg_advisory_xact_lock(" MIGRATION_LOCK ")");
    if (sql_execute(link,
                    "SELECT 1 FROM pg_tables "
                    "WHERE tablename = 'smcd_schema' AND schemaname = current_schema()",
                    SQL_NOTHING)) {
        sql_integers(link, "SELECT version FROM smcd_schema", SQL_NOTHING, &version);
    }
    check_encoding(link, version == 0);
    return version;
}

const store_driver store_postgres = {
    .accepts = accepts,
    .shared = true,
    .parameter_mark = '$',
    .link_size = sizeof(postgres_link),
    .readers = 4,
    .writers = 5,
    .open = open_server,
    .close = close_server,
    .connect = postgres_connect,
    .disconnect = postgres_disconnect,
    .is_stale = postgres_is_stale,
    .prepare = postgres_prepare,
    .run = postgres_run,
    .script = postgres_script,
    .begin = begin,
    .broadcast = broadcast,
    .begin_migration = begin_migration,
    .migrations = migrations,
    .migration_count = sizeof migrations / sizeof migrations[0],
    /* Counting row by row would leave one dead version of a count for each job, and scan them all.
     */
    .before_copy = "LOCK jobs; ALTER TABLE jobs DISABLE TRIGGER count_jobs",
    .after_copy = "ALTER TABLE jobs ENABLE TRIGGER count_jobs;"
                  "INSERT INTO job_counts (status, jobs) "
                  "SELECT status, count(*) FROM jobs GROUP BY status;"
                  "SELECT setval(pg_get_serial_sequence('jobs', 'number'), max(number)) FROM jobs;"
                  "NOTIFY " CHANNEL,
};
