/* One connection to PostgreSQL. No wait outlasts an outage that the watcher has noticed, or a
 * hang-up. Most of the functions are those of a store_driver. */
#ifndef SERVER_STORE_POSTGRES_LINK_H
#define SERVER_STORE_POSTGRES_LINK_H

#include "server/store/driver.h"

#include <libpq-fe.h>

typedef struct postgres_link {
    sql_link base;
    PGconn *connection;
    int64_t instance; /* of the server: see struct store */
    bool writer;
    bool watcher;   /* it decides whether the server is reachable, so it must try regardless */
    bool migrating; /* then a long silence is no sign of an outage */
} postgres_link;

/* True if no server answers at the URL, or one that is starting or stopping. A server that would
 * refuse the URL's role, password or database is not down. */
bool postgres_is_down(const char *url);

/* For a link that failed to connect: whether the server's reason is one that passes, as when it is
 * read-only or has too many connections. It asks the server once more. */
bool postgres_refusal_passes(postgres_link *link);

void postgres_connect(sql_link *base, bool writer);
void postgres_disconnect(sql_link *base);
bool postgres_is_stale(sql_link *base);

/* Whether a later connection has found that the URL no longer leads to this link's server. */
bool postgres_is_superseded(const postgres_link *link);

void postgres_prepare(sql_link *base, size_t slot, const char *sql, sql_values arguments);
size_t postgres_run(sql_link *base, size_t slot, sql_values arguments, sql_reader *reader,
                    void *context);
void postgres_script(sql_link *base, const char *script);

/* Reads what the server has sent unasked. */
void postgres_receive(postgres_link *link);

#endif
