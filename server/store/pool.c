#include "server/store/pool.h"

#include "server/log.h"
#include "server/store/driver.h"

#include <stdlib.h>

void pool_open(link_pool *pool, store *db, bool writers) {
    *pool = (link_pool){
        .db = db,
        .writers = writers,
        .spare = writers ? db->driver->writers : db->driver->readers,
    };
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->returned, NULL);
}

static void destroy_link(sql_link *link) {
    link->db->driver->disconnect(link);
    free(link);
}

void pool_close(link_pool *pool) {
    while (pool->idle) {
        sql_link *link = pool->idle;
        pool->idle = link->next_idle;
        destroy_link(link);
    }
    pthread_cond_destroy(&pool->returned);
    pthread_mutex_destroy(&pool->lock);
}

/* Takes a place in the pool, with an idle link if there is one. */
static sql_link *enter(link_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    while (pool->spare == 0) {
        pthread_cond_wait(&pool->returned, &pool->lock);
    }
    pool->spare--;
    sql_link *link = pool->idle;
    if (link) {
        pool->idle = link->next_idle;
    }
    pthread_mutex_unlock(&pool->lock);
    return link;
}

static void leave(link_pool *pool, sql_link *link) {
    pthread_mutex_lock(&pool->lock);
    if (link) {
        link->next_idle = pool->idle;
        pool->idle = link;
    }
    pool->spare++;
    pthread_cond_signal(&pool->returned);
    pthread_mutex_unlock(&pool->lock);
}

static sql_link *create_link(const link_pool *pool) {
    sql_link *link = calloc(1, pool->db->driver->link_size);
    if (link) {
        link->db = pool->db;
        pool->db->driver->connect(link, pool->writers);
    }
    return link;
}

sql_link *pool_take(link_pool *pool) {
    const store_driver *driver = pool->db->driver;
    sql_link *link = enter(pool);
    if (link && driver->is_stale && driver->is_stale(link)) {
        destroy_link(link);
        link = NULL;
    }
    link = link ? link : create_link(pool);
    if (!link) {
        leave(pool, NULL);
    }
    return link;
}

/* One line a second at most: an outage fails every request alike. */
static void complain(const sql_link *link) {
    int_fast64_t second = (int_fast64_t)smc_clock();
    atomic_fetch_add(&link->db->errors, 1);
    if (atomic_exchange(&link->db->last_complaint, second) != second) {
        LOG(LOG_ERROR, "database_error", LOG_TEXT("detail", link->message));
    }
}

/* A link that failed is not trusted again, but for one that was in use when its file's disk filled
 * up: that is sound, and opening another could take room that is not there. */
static bool is_reusable(const sql_link *link) {
    return link->status == STORE_OK || (link->status == STORE_DISK_FULL &&
                                        !link->db->driver->shared && link->prepared_count > 0);
}

store_status pool_give_back(link_pool *pool, sql_link *link) {
    store_status status = link->status;
    if (status != STORE_OK) {
        complain(link);
    }
    if (is_reusable(link)) {
        link->status = STORE_OK;
        leave(pool, link);
    } else {
        destroy_link(link);
        leave(pool, NULL);
    }
    return status;
}
