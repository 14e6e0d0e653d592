/* Group commit. A thread that finds the writing connection free leads: it runs every write that
 * has queued up in one transaction, with one sync, and passes the lead to the next in line. A
 * shared database groups commits by itself, so there each write is a batch of its own. */
#include "server/store/transaction.h"

#include <stdio.h>

typedef enum write_state {
    WRITE_WAITS,
    WRITE_LEADS,
    WRITE_DONE
} write_state;

/* It lives on the stack of the thread that waits for it. */
typedef struct store_write {
    store_work *work;
    void *context;
    store_durability durability;
    store_status status;
    store_notice notice;
    write_state state;
    pthread_cond_t changed;
    struct store_write *next;
} store_write;

store_notice store_notice_of(store_change change, const char *id) {
    store_notice notice = {.change = change};
    snprintf(notice.id, sizeof notice.id, "%s", id);
    return notice;
}

store_status store_select(store *db, const char *sql, sql_values arguments, sql_reader *reader,
                          void *context) {
    sql_link *link = pool_take(&db->readers);
    if (!link) {
        return STORE_NO_MEMORY;
    }
    size_t rows = sql_query(link, sql, arguments, reader, context);
    store_status status = pool_give_back(&db->readers, link);
    return status == STORE_OK && rows == 0 ? STORE_NOT_FOUND : status;
}

store_status store_found_or_not(store_status status) {
    return status == STORE_NOT_FOUND ? STORE_OK : status;
}

static bool needs_sync(const store_write *first, const store_write *end) {
    while (first != end && first->durability != STORE_SYNCED) {
        first = first->next;
    }
    return first != end;
}

/* Commits the writes from `first` up to `end`, or none of them. */
static store_status commit(store *db, store_write *first, const store_write *end) {
    sql_link *link = pool_take(&db->writers);
    if (!link) {
        return STORE_NO_MEMORY;
    }
    bool durable = needs_sync(first, end);
    store_check_presence(link);
    db->driver->begin(link, durable);
    for (store_write *write = first; write != end; write = write->next) {
        write->notice.id[0] = '\0';
        write->status = write->work(link, write->context, &write->notice);
        if (db->driver->shared && write->notice.id[0]) {
            db->driver->broadcast(link, &write->notice);
        }
    }
    atomic_fetch_add(&db->commit_edges, 1);
    sql_execute(link, "COMMIT", SQL_NOTHING);
    atomic_fetch_add(&db->commit_edges, 1);
    if (link->status != STORE_OK && db->driver->roll_back) {
        db->driver->roll_back(link);
    } else if (link->status == STORE_OK && durable) {
        atomic_fetch_add(&db->syncs, 1);
    }
    return pool_give_back(&db->writers, link);
}

static void commit_alone(store *db, store_write *write) {
    store_status status = commit(db, write, write->next);
    if (status != STORE_OK) {
        write->status = status;
    }
}

/* If the batch fails, each write gets a try of its own: one that is too large for the disk must
 * not fail its neighbours, and the rollback may have made room. */
static void commit_batch(store *db, store_write *batch) {
    if (commit(db, batch, NULL) == STORE_OK) {
        return;
    }
    for (store_write *write = batch; write; write = write->next) {
        commit_alone(db, write);
    }
}

/* With the queue's lock held. */
static void lead(store *db) {
    write_queue *queue = &db->queue;
    store_write *batch = queue->first;
    queue->first = NULL;
    queue->end = &queue->first;

    pthread_mutex_unlock(&queue->lock);
    commit_batch(db, batch);
    pthread_mutex_lock(&queue->lock);

    for (store_write *write = batch; write; write = write->next) {
        write->state = WRITE_DONE;
        pthread_cond_signal(&write->changed);
    }
    queue->busy = queue->first != NULL;
    if (queue->first) {
        queue->first->state = WRITE_LEADS;
        pthread_cond_signal(&queue->first->changed);
    }
}

static void commit_in_company(store *db, store_write *write) {
    write_queue *queue = &db->queue;
    pthread_cond_init(&write->changed, NULL);
    pthread_mutex_lock(&queue->lock);
    *queue->end = write;
    queue->end = &write->next;
    write->state = queue->busy ? WRITE_WAITS : WRITE_LEADS;
    queue->busy = true;
    while (write->state == WRITE_WAITS) {
        pthread_cond_wait(&write->changed, &queue->lock);
    }
    if (write->state == WRITE_LEADS) {
        lead(db);
    }
    pthread_mutex_unlock(&queue->lock);
    pthread_cond_destroy(&write->changed);
}

store_status store_transact(store *db, store_durability durability, store_work *work,
                            void *context) {
    store_write write = {.work = work, .context = context, .durability = durability};
    atomic_fetch_add(&db->writes, 1);
    if (db->driver->shared) {
        commit_alone(db, &write);
    } else {
        commit_in_company(db, &write);
    }
    if (write.status == STORE_OK || write.status == STORE_DISK_FULL) {
        atomic_store(&db->disk_full, write.status == STORE_DISK_FULL);
    }
    if (write.status == STORE_OK && write.notice.id[0]) {
        store_deliver(db, &write.notice);
    }
    /* A file that went during the commit has taken the write with it. */
    bool acknowledges = write.status == STORE_OK && durability == STORE_SYNCED;
    return acknowledges && store_is_gone(db) ? STORE_UNAVAILABLE : write.status;
}
