/* How the store's operations reach the database. */
#ifndef SERVER_STORE_TRANSACTION_H
#define SERVER_STORE_TRANSACTION_H

#include "server/store/driver.h"

/* Runs one statement on a reading connection. STORE_NOT_FOUND if it gave no row. */
store_status store_select(store *db, const char *sql, sql_values arguments, sql_reader *reader,
                          void *context);

/* STORE_OK in place of STORE_NOT_FOUND, for a query that may well give no row. */
store_status store_found_or_not(store_status status);

/* The body of a transaction, which it may share with others. It may be run again after a rollback,
 * and on another thread. It returns a refusal, such as STORE_NOT_FOUND, only before it has changed
 * anything. It need not look at the link's status, which overrides its own. */
typedef store_status store_work(sql_link *link, void *context, store_notice *notice);

typedef enum store_durability {
    STORE_MAY_LAG, /* survives the process, but perhaps not a power cut */
    STORE_SYNCED
} store_durability;

store_status store_transact(store *db, store_durability durability, store_work *work,
                            void *context);

store_notice store_notice_of(store_change change, const char *id);

#endif
