/* Connections that are opened when first needed and then reused. */
#ifndef SERVER_STORE_POOL_H
#define SERVER_STORE_POOL_H

#include "server/store/sql.h"

#include <pthread.h>

typedef struct link_pool {
    store *db;
    bool writers;
    pthread_mutex_t lock;
    pthread_cond_t returned;
    sql_link *idle;
    size_t spare; /* how many more may be taken */
} link_pool;

void pool_open(link_pool *pool, store *db, bool writers);
void pool_close(link_pool *pool);

/* Waits for a link. It has failed already if the database cannot be reached. NULL without memory,
 * and then nothing is to be given back. */
sql_link *pool_take(link_pool *pool);

/* Logs and counts the link's failure, if it has one, and returns its status. */
store_status pool_give_back(link_pool *pool, sql_link *link);

#endif
