/* An online backup is one read transaction, so it is consistent and the daemon never waits for it.
 * The copy gets its name only once it is whole and on disk. */
#include "server/store/driver.h"
#include "server/store/transfer.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool fail(api_error *error, const char *path, const char *reason) {
    return api_fail(error, 500, "backup_failed", NULL, "No backup was made: %s: %s.", path, reason);
}

static bool write_copy(const char *database, const char *path, api_error *error) {
    sqlite3 *connection = NULL;
    sqlite3_stmt *statement = NULL;
    bool written =
        sqlite3_open_v2(database, &connection, SQLITE_OPEN_READONLY, NULL) == SQLITE_OK &&
        sqlite3_busy_timeout(connection, 5000) == SQLITE_OK &&
        sqlite3_exec(connection, "SELECT fence FROM jobs LIMIT 0", NULL, NULL, NULL) == SQLITE_OK &&
        sqlite3_prepare_v2(connection, "VACUUM INTO ?", -1, &statement, NULL) == SQLITE_OK &&
        sqlite3_bind_text(statement, 1, path, -1, SQLITE_STATIC) == SQLITE_OK &&
        sqlite3_step(statement) == SQLITE_DONE;
    if (!written) {
        fail(error, database, sqlite3_errmsg(connection));
    }
    sqlite3_finalize(statement);
    sqlite3_close(connection);
    return written;
}

/* Some file systems cannot sync a folder, which is no reason to throw the copy away. */
static void sync_folder_of(char *path) {
    int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static bool back_up_through(const char *database, char *partial, const char *destination,
                            api_error *error) {
    int file = mkostemp(partial, O_CLOEXEC);
    if (file < 0) {
        return fail(error, destination, strerror(errno));
    }
    bool done = write_copy(database, partial, error);
    if (done && (fsync(file) != 0 || rename(partial, destination) != 0)) {
        done = fail(error, destination, strerror(errno));
    }
    close(file);
    if (done) {
        sync_folder_of(partial);
    } else {
        unlink(partial);
    }
    return done;
}

bool store_backup(const char *database, const char *destination, api_error *error) {
    if (!store_sqlite.accepts(database) || !store_sqlite.accepts(destination)) {
        return api_fail(error, 500, "backup_failed", NULL,
                        "A backup is from one SQLite file to another. For PostgreSQL use pg_dump.");
    }
    if (access(destination, F_OK) == 0) {
        return fail(error, destination, "it exists already");
    }
    char partial[PATH_MAX];
    if (snprintf(partial, sizeof partial, "%s.partial-XXXXXX", destination) >= PATH_MAX) {
        return fail(error, "the destination", strerror(ENAMETOOLONG));
    }
    return back_up_through(database, partial, destination, error);
}
