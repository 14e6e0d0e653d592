/* Inside the store: what a database must provide, and the state that all of them have. */
#ifndef SERVER_STORE_DRIVER_H
#define SERVER_STORE_DRIVER_H

#include "server/store/pool.h"

/* A committed change that listeners are told of. The id is empty if there is none. */
typedef struct store_notice {
    store_change change;
    char id[JOB_ID_SIZE];
} store_notice;

/* Functions that take a link report failure through sql_fail. */
typedef struct store_driver {
    bool (*accepts)(const char *location);
    bool shared;         /* between processes: it locks rows, and has `broadcast` */
    char parameter_mark; /* what stands for $ */
    size_t link_size;    /* of its own struct, which starts with a sql_link */
    size_t readers, writers;

    /* A shared database is migrated by `open`, or once it is up, before it counts as reachable.
     * `close` and `disconnect` are also called after a failure of their counterparts. */
    bool (*open)(store *db, api_error *error);
    void (*close)(store *db);
    void (*connect)(sql_link *link, bool writer);
    void (*disconnect)(sql_link *link);
    bool (*is_stale)(sql_link *link); /* an idle link that the other end closed; may be NULL */
    bool (*is_gone)(const store *db); /* what is written now would be lost; may be NULL */

    void (*prepare)(sql_link *link, size_t slot, const char *sql, sql_values arguments);
    size_t (*run)(sql_link *link, size_t slot, sql_values arguments, sql_reader *reader,
                  void *context);
    void (*script)(sql_link *link, const char *script);

    void (*begin)(sql_link *link, bool durable);
    void (*roll_back)(sql_link *link); /* NULL if closing the failed link does that */
    void (*broadcast)(sql_link *link, const store_notice *notice); /* takes effect on commit */

    /* Begins a transaction that keeps other migrators out. Returns the schema's version. */
    int64_t (*begin_migration)(sql_link *link);
    const char *const *migrations; /* each one ends by recording its version */
    size_t migration_count;

    const char *before_copy, *after_copy; /* scripts around a bulk load */
} store_driver;

extern const store_driver store_sqlite, store_postgres;

/* Writes that wait for the one connection of a database that is not shared. */
typedef struct write_queue {
    pthread_mutex_t lock;
    struct store_write *first, **end;
    bool busy;
} write_queue;

struct store {
    const store_driver *driver;
    store_config config; /* owns its location */
    void *state;         /* the driver's */
    link_pool readers, writers;
    write_queue queue;
    atomic_bool unreachable, disk_full;
    atomic_bool stalled;          /* the server reads, but its commits do not return */
    atomic_int_fast64_t instance; /* tells apart the servers that one URL leads to; 0 for unknown */
    _Atomic double hang_up_at;    /* on smc_clock() */
    atomic_uint_fast64_t writes, syncs, errors;
    atomic_uint_fast64_t commit_edges;  /* of a database that is not shared: odd during a commit */
    atomic_int_fast64_t last_complaint; /* the second of the latest error in the log */
};

/* Brings the schema up to date. A failure is left in the link. */
void store_migrate(sql_link *link);

bool store_is_gone(const store *db);

/* Fails the link if its database is gone. */
void store_check_presence(sql_link *link);

/* Tells this process's listener. */
void store_deliver(const store *db, const store_notice *notice);

#endif
