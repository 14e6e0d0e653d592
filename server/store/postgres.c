/* PostgreSQL: any number of replicas, which it coordinates by row locks and notifications.
 *
 * A watcher thread keeps one connection open to hear of other replicas' changes. It also decides
 * whether the server is reachable, so that during an outage every call fails at once. */
#include "server/embed.h"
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

EMBED(postgres_migration_1, "migrations/postgres/001_jobs.sql");
static const char *const migrations[] = {postgres_migration_1};

typedef struct watcher {
    postgres_link link;
    char replica[JOB_ID_SIZE]; /* marks this process's notifications, which it need not hear */
    int closing;               /* an eventfd, or -1 */
    bool started;
    bool unmigrated;              /* the server has been down since the store was opened */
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

static void subscribe(watcher *watch, store *db) {
    postgres_disconnect(&watch->link.base);
    watch->link = (postgres_link){.base.db = db, .watcher = true};
    postgres_connect(&watch->link.base, false);
    sql_script(&watch->link.base, "LISTEN " CHANNEL);
}

static void reconnect(watcher *watch) {
    sql_link *link = &watch->link.base;
    subscribe(watch, link->db);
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
    if (spoken) {
        postgres_receive(&watch->link);
    } else {
        sql_script(&watch->link.base, "SELECT 1");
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
    bool excused = db->config.may_be_down && postgres_is_down(db->config.location);
    subscribe(watch, db);
    db->opened_down = watch->unmigrated = watch->link.base.status != STORE_OK;
    if (watch->unmigrated && !excused) {
        return api_fail(error, 503, "database_unavailable", NULL,
                        "Cannot connect to PostgreSQL: %s.", watch->link.base.message);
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

static int64_t begin_migration(sql_link *link) {
    int64_t version = 0;
    begin(link, true);
    sql_script(link, "SET LOCAL statement_timeout = 0;"
                     "SELECT pg_advisory_xact_lock(" MIGRATION_LOCK ")");
    if (sql_execute(link,
                    "SELECT 1 FROM pg_tables "
                    "WHERE tablename = 'smcd_schema' AND schemaname = current_schema()",
                    SQL_NOTHING)) {
        sql_integers(link, "SELECT version FROM smcd_schema", SQL_NOTHING, &version);
    }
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
