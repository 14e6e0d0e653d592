/* Opening a store, and its health. */
#include "server/store/transaction.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const store_driver *const drivers[] = {&store_postgres, &store_sqlite};

static const store_driver *find_driver(const char *location) {
    for (size_t i = 0; i < sizeof drivers / sizeof drivers[0]; i++) {
        if (drivers[i]->accepts(location)) {
            return drivers[i];
        }
    }
    return NULL;
}

static store *create(const store_driver *driver, const store_config *config) {
    store *db = calloc(1, sizeof *db);
    char *location = strdup(config->location);
    if (!db || !location) {
        free(db);
        free(location);
        return NULL;
    }
    db->driver = driver;
    db->config = *config;
    db->config.location = location;
    pool_open(&db->readers, db, false);
    pool_open(&db->writers, db, true);
    pthread_mutex_init(&db->queue.lock, NULL);
    db->queue.end = &db->queue.first;
    atomic_init(&db->hang_up_at, INFINITY);
    return db;
}

/* All missing migrations are one transaction, so a database is always at a released version. */
void store_migrate(sql_link *link) {
    const store_driver *driver = link->db->driver;
    int64_t version = driver->begin_migration(link);
    if (version < 0 || (size_t)version > driver->migration_count) {
        sql_fail(link, STORE_FAILED,
                 "its schema version %lld is newer than this smcd, which knows up to %zu. "
                 "Upgrade smcd",
                 (long long)version, driver->migration_count);
        return;
    }
    for (size_t i = (size_t)version; i < driver->migration_count; i++) {
        sql_script(link, driver->migrations[i]);
    }
    sql_script(link, "COMMIT");
}

static bool migrate_file(store *db, api_error *error) {
    sql_link *link = pool_take(&db->writers);
    if (!link) {
        return api_fail_memory(error);
    }
    store_migrate(link);
    store_check_presence(link);
    if (link->status != STORE_OK) {
        api_fail(error, 503, "database_unusable", NULL, "Cannot use the database %s: %s.",
                 db->config.location, link->message);
    }
    return pool_give_back(&db->writers, link) == STORE_OK;
}

bool store_open(const store_config *config, store **opened, api_error *error) {
    *opened = NULL;
    const store_driver *driver = find_driver(config->location);
    if (!driver) {
        /* It is not quoted, because it may be a mistyped URL with a password. */
        return api_fail(error, 503, "database_unusable", NULL,
                        "The database must be a file's path or a postgresql:// URL.");
    }
    store *db = create(driver, config);
    if (!db) {
        return api_fail_memory(error);
    }
    if (!driver->open(db, error) || !(driver->shared || migrate_file(db, error))) {
        store_close(db);
        return false;
    }
    *opened = db;
    return true;
}

/* The writer goes after the readers: the last connection to a file folds its log back in. */
void store_close(store *db) {
    if (!db) {
        return;
    }
    pool_close(&db->readers);
    pool_close(&db->writers);
    db->driver->close(db);
    pthread_mutex_destroy(&db->queue.lock);
    free((char *)db->config.location);
    free(db);
}

bool store_is_shared(const store *db) {
    return db->driver->shared;
}

uint64_t store_edition(const store *db) {
    uint64_t edges = atomic_load(&db->commit_edges);
    return store_is_shared(db) || edges % 2 == 1 ? 0 : edges / 2 + 1;
}

void store_hang_up(store *db, double seconds) {
    atomic_store(&db->hang_up_at, smc_clock() + seconds);
}

void store_deliver(const store *db, const store_notice *notice) {
    if (db->config.listener) {
        db->config.listener(db->config.listener_context, notice->change,
                            notice->id[0] ? notice->id : NULL);
    }
}

bool store_is_gone(const store *db) {
    return db->driver->is_gone && db->driver->is_gone(db);
}

void store_check_presence(sql_link *link) {
    if (link->status == STORE_OK && store_is_gone(link->db)) {
        sql_fail(link, STORE_UNAVAILABLE,
                 "the database's file or its log was deleted or replaced while in use. Put it "
                 "back, or restart smcd to go on with what is there now");
    }
}

store_status store_health(const store *db) {
    if (atomic_load(&db->unreachable) || atomic_load(&db->stalled) || store_is_gone(db)) {
        return STORE_UNAVAILABLE;
    }
    return atomic_load(&db->disk_full) ? STORE_DISK_FULL : STORE_OK;
}

static store_status touch(sql_link *link, void *context, store_notice *notice) {
    (void)context;
    (void)notice;
    sql_execute(link, "INSERT INTO job_counts (status, jobs) VALUES ('probe', 0)", SQL_NOTHING);
    sql_execute(link, "DELETE FROM job_counts WHERE status = 'probe'", SQL_NOTHING);
    return STORE_OK;
}

store_status store_probe(store *db) {
    return store_transact(db, STORE_SYNCED, touch, NULL);
}

store_activity store_measure(const store *db) {
    return (store_activity){
        .writes = atomic_load(&db->writes),
        .syncs = atomic_load(&db->syncs),
        .errors = atomic_load(&db->errors),
    };
}
