/* Whole databases: the commands `smcd backup`, `smcd restore` and `smcd copy`. */
#ifndef SERVER_STORE_TRANSFER_H
#define SERVER_STORE_TRANSFER_H

#include "api/error.h"

#include <stdint.h>

/* Writes a consistent copy of a SQLite database, which a daemon may be using, to a new file. */
bool store_backup(const char *database, const char *destination, api_error *error);

/* Replaces a SQLite database that no daemon is using, and its log, by a copy of a sound backup. Run
 * by root, it gives the copy to whoever had the database, or else its folder. */
bool store_restore(const char *backup, const char *database, api_error *error);

/* Copies every job, event and blob of a database that no daemon is using into one that has no
 * jobs, all or nothing. Each is a SQLite file or a postgresql:// URL. */
bool store_copy(const char *source, const char *destination, int64_t *jobs, api_error *error);

#endif
