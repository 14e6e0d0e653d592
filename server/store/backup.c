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
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fail(api_error *error, const char *path, const char *reason) {
    return api_fail(error, 500, "backup_failed", NULL, "Nothing was copied: %s: %s.", path, reason);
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

/* The last step before a copy takes its name. False with errno set. */
typedef bool finishing(int file, const char *destination);

static bool copy_as(const char *source, const char *destination, finishing *finish,
                    api_error *error) {
    if (!store_sqlite.accepts(source) || !store_sqlite.accepts(destination)) {
        return api_fail(error, 500, "backup_failed", NULL,
                        "A backup is from one SQLite file to another. For PostgreSQL use pg_dump.");
    }
    char partial[PATH_MAX];
    errno = ENAMETOOLONG;
    bool fits = snprintf(partial, sizeof partial, "%s.partial-XXXXXX", destination) < PATH_MAX;
    int file = fits ? mkostemp(partial, O_CLOEXEC) : -1;
    if (file < 0) {
        return fail(error, destination, strerror(errno));
    }
    bool done = write_copy(source, partial, error);
    if (done && (fsync(file) != 0 || (finish && !finish(file, destination)) ||
                 rename(partial, destination) != 0)) {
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
    return access(destination, F_OK) == 0 ? fail(error, destination, "it exists already")
                                          : copy_as(database, destination, NULL, error);
}

static bool remove_companion(const char *database, const char *suffix) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s", database, suffix);
    return unlink(path) == 0 || errno == ENOENT;
}

/* A file of root's is no use to the service. The old log would be played into the new file. */
static bool take_over(int file, const char *database) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", database);
    struct stat model;
    bool found =
        (stat(database, &model) == 0 && model.st_uid != 0) || stat(dirname(folder), &model) == 0;
    return found && (geteuid() != 0 || fchown(file, model.st_uid, model.st_gid) == 0) &&
           remove_companion(database, "-wal") && remove_companion(database, "-shm");
}

bool store_restore(const char *backup, const char *database, api_error *error) {
    char target[PATH_MAX];
    database = realpath(database, target) ? target : database;
    int lock = open(database, O_RDONLY | O_CLOEXEC);
    bool restored = lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) != 0
                        ? fail(error, database, "it is in use. Stop the daemon first")
                        : copy_as(backup, database, take_over, error);
    if (lock >= 0) {
        close(lock);
    }
    return restored;
}
