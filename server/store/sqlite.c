/* SQLite: one process, which holds a lock on the file. One connection writes and checkpoints; the
 * others read from the write-ahead log and never wait for it. */
#include "api/embed.h"
#include "server/store/driver.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define APPLICATION_ID 0x736d6364 /* "smcd" */
#define WHOLE_CHECK_PAGES 65536   /* 256 MB: beyond it, reading every page delays the start */

/* In the header of a file. */
#define WRITE_VERSION_OFFSET 18
#define LOG_MODE_VERSION 2

#define CHECKPOINT_PAGES 1000
#define SHRINK_PAGES 256

EMBED(sqlite_migration_1, "migrations/sqlite/001_jobs.sql");
EMBED(sqlite_migration_2, "migrations/sqlite/002_sharing.sql");
static const char *const migrations[] = {sqlite_migration_1, sqlite_migration_2};

typedef struct sqlite_link {
    sql_link base;
    sqlite3 *connection;
    sqlite3_stmt *statements[SQL_SCRATCH_SLOT + 1];
    bool lagging;   /* commits are not synced */
    bool shrinking; /* the latest commit freed many pages */
} sqlite_link;

typedef struct sqlite_file {
    int lock; /* descriptors, or -1 */
    int log;  /* held from the migration on, so that no other file gets its inode */
    char log_path[PATH_MAX];
} sqlite_file;

/* Names that SQLite would not take as a file are refused, and so is anything like a URL. */
static bool accepts(const char *location) {
    return location[0] != '\0' && strcmp(location, ":memory:") != 0 &&
           strncmp(location, "file:", 5) != 0 && !strstr(location, ":/") &&
           !strstr(location, "password=");
}

/* flock is apart from SQLite's own locks, so a backup can still read, and it ends with the process.
 */
static bool open_file(store *db, api_error *error) {
    const char *path = db->config.location;
    sqlite_file *file = db->state = malloc(sizeof *file);
    if (!file) {
        return api_fail_memory(error);
    }
    file->log = -1;
    file->lock = open(path, O_RDWR | O_CLOEXEC | (db->config.must_exist ? 0 : O_CREAT), 0600);
    if (file->lock >= 0 && flock(file->lock, LOCK_EX | LOCK_NB) == 0) {
        return true;
    }
    if (errno == EWOULDBLOCK) {
        return api_fail(error, 503, "database_in_use", NULL,
                        "The database %s is in use by another smcd. Stop that one, name another "
                        "file, or let both share a PostgreSQL database.",
                        path);
    }
    return api_fail(error, 503, "database_unusable", NULL, "Cannot open the database %s: %s.", path,
                    strerror(errno));
}

static void close_file(store *db) {
    sqlite_file *file = db->state;
    if (file && file->lock >= 0) {
        close(file->lock);
    }
    if (file && file->log >= 0) {
        close(file->log);
    }
    free(file);
}

static bool still_names(const char *path, int descriptor) {
    struct stat named;
    struct stat held;
    return stat(path, &named) == 0 && fstat(descriptor, &held) == 0 &&
           named.st_dev == held.st_dev && named.st_ino == held.st_ino;
}

/* A backup that was copied over the file keeps its inode, but has no write-ahead log. */
static bool is_in_log_mode(int descriptor) {
    unsigned char version = 0;
    return pread(descriptor, &version, 1, WRITE_VERSION_OFFSET) == 1 && version == LOG_MODE_VERSION;
}

/* SQLite goes on writing to a file that has lost its name, and reports success. */
static bool is_gone(const store *db) {
    const sqlite_file *file = db->state;
    return !still_names(db->config.location, file->lock) ||
           (file->log >= 0 &&
            !(still_names(file->log_path, file->log) && is_in_log_mode(file->lock)));
}

static void hold_log(sqlite_link *link) {
    sqlite_file *file = link->base.db->state;
    snprintf(file->log_path, sizeof file->log_path, "%s-wal",
             sqlite3_db_filename(link->connection, "main"));
    file->log = open(file->log_path, O_RDONLY | O_CLOEXEC);
}

/* A quota or a limit on file size comes as an I/O error, and SQLite forgets errno in a commit. */
static store_status classify(int code, int system_error) {
    switch (code & 0xff) {
    case SQLITE_FULL:
        return STORE_DISK_FULL;
    case SQLITE_IOERR:
        return system_error == EFBIG || system_error == EDQUOT || system_error == ENOSPC
                   ? STORE_DISK_FULL
                   : STORE_UNAVAILABLE;
    case SQLITE_BUSY:
    case SQLITE_CANTOPEN:
    case SQLITE_PROTOCOL:
        return STORE_UNAVAILABLE;
    case SQLITE_NOMEM:
        return STORE_NO_MEMORY;
    default:
        return STORE_FAILED;
    }
}

static void check(sqlite_link *link, int code) {
    if (code == SQLITE_OK || code == SQLITE_DONE) {
        return;
    }
    store_status status = classify(code, errno);
    bool damaged = (code & 0xff) == SQLITE_CORRUPT || code == SQLITE_NOTADB;
    sql_fail(&link->base, status, "%s%s",
             status == STORE_DISK_FULL ? "the disk is full" : sqlite3_errmsg(link->connection),
             damaged ? ". It is corrupt or not smcd's: restore a backup, or name another file"
                     : "");
}

static void script(sql_link *base, const char *text) {
    sqlite_link *link = (sqlite_link *)base;
    check(link, sqlite3_exec(link->connection, text, NULL, NULL, NULL));
}

static void now_ms(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    (void)arguments;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    sqlite3_result_int64(context, (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000);
}

static unsigned note_free_pages(void *context, const char *schema, unsigned pages,
                                unsigned free_pages, unsigned page_size) {
    (void)schema;
    (void)pages;
    (void)page_size;
    ((sqlite_link *)context)->shrinking = free_pages >= SHRINK_PAGES;
    return free_pages;
}

/* The file shrinks only at a checkpoint, so a large deletion gets one even if the log is short. */
static int consider_checkpoint(void *context, sqlite3 *connection, const char *schema, int logged) {
    if (logged >= CHECKPOINT_PAGES || ((const sqlite_link *)context)->shrinking) {
        sqlite3_wal_checkpoint(connection, schema);
    }
    return SQLITE_OK;
}

/* Within one statement the clock may count as constant, which lets it bound an index scan. */
static void connect_link(sql_link *base, bool writer) {
    sqlite_link *link = (sqlite_link *)base;
    int flags = SQLITE_OPEN_NOMUTEX | (writer ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY);
    store_check_presence(base);
    if (base->status == STORE_OK) {
        check(link, sqlite3_open_v2(base->db->config.location, &link->connection, flags, NULL));
    }
    if (base->status != STORE_OK) {
        return;
    }
    sqlite3_busy_timeout(link->connection, 2000);
    sqlite3_autovacuum_pages(link->connection, note_free_pages, link, NULL);
    sqlite3_wal_hook(link->connection, consider_checkpoint, link);
    check(link,
          sqlite3_create_function(link->connection, "now_ms", 0, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                                  NULL, now_ms, NULL, NULL));
    sql_script(base, writer ? "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                              "PRAGMA secure_delete = FAST; PRAGMA temp_store = MEMORY;"
                              "PRAGMA journal_size_limit = 8388608; PRAGMA cache_size = -4096"
                            : "PRAGMA cache_size = -256");
}

/* The last connection deletes the log. One that goes because it failed must leave it in place. */
static void disconnect(sql_link *base) {
    sqlite_link *link = (sqlite_link *)base;
    const sqlite_file *file = base->db->state;
    for (size_t i = 0; i <= SQL_SCRATCH_SLOT; i++) {
        sqlite3_finalize(link->statements[i]);
    }
    if (link->connection && base->status != STORE_OK && file->log >= 0) {
        sqlite3_file_control(link->connection, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){1});
    }
    sqlite3_close(link->connection);
}

static void prepare(sql_link *base, size_t slot, const char *sql, sql_values arguments) {
    (void)arguments;
    sqlite_link *link = (sqlite_link *)base;
    sqlite3_finalize(link->statements[slot]);
    check(link, sqlite3_prepare_v3(link->connection, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                   &link->statements[slot], NULL));
}

static int bind_value(sqlite3_stmt *statement, int place, const sql_value *value) {
    const api_bytes *bytes = &value->bytes;
    switch (value->null ? SQL_UNTYPED : value->type) {
    case SQL_INTEGER:
        return sqlite3_bind_int64(statement, place, value->integer);
    case SQL_REAL:
        return sqlite3_bind_double(statement, place, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text64(statement, place, bytes->data, bytes->size, SQLITE_STATIC,
                                   SQLITE_UTF8);
    case SQL_BLOB:
        return sqlite3_bind_blob64(statement, place, bytes->data, bytes->size, SQLITE_STATIC);
    case SQL_UNTYPED:
        break;
    }
    return sqlite3_bind_null(statement, place);
}

/* Bytes that SQLite had no memory for come back NULL. */
static sql_value read_column(sqlite3_stmt *statement, int place) {
    int type = sqlite3_column_type(statement, place);
    if (type == SQLITE_INTEGER) {
        return sql_integer(sqlite3_column_int64(statement, place));
    }
    if (type == SQLITE_FLOAT) {
        return sql_real(sqlite3_column_double(statement, place));
    }
    if (type == SQLITE_NULL) {
        return (sql_value){.null = true};
    }
    const char *data = type == SQLITE_TEXT ? (const char *)sqlite3_column_text(statement, place)
                                           : sqlite3_column_blob(statement, place);
    size_t size = (size_t)sqlite3_column_bytes(statement, place);
    return (sql_value){.type = type == SQLITE_TEXT ? SQL_TEXT : SQL_BLOB,
                       .bytes = {size > 0 ? data : "", size}};
}

static int read_row(sqlite3_stmt *statement, sql_reader *reader, void *context) {
    sql_value row[SQL_MAX_VALUES];
    int count = sqlite3_column_count(statement);
    for (int i = 0; i < count; i++) {
        row[i] = read_column(statement, i);
    }
    if (sqlite3_errcode(sqlite3_db_handle(statement)) == SQLITE_NOMEM) {
        return SQLITE_NOMEM;
    }
    reader(context, (sql_values){row, (size_t)count});
    return SQLITE_OK;
}

static size_t run(sql_link *base, size_t slot, sql_values arguments, sql_reader *reader,
                  void *context) {
    sqlite_link *link = (sqlite_link *)base;
    sqlite3_stmt *statement = link->statements[slot];
    int code = SQLITE_OK;
    for (size_t i = 0; code == SQLITE_OK && i < arguments.count; i++) {
        code = bind_value(statement, (int)i + 1, &arguments.items[i]);
    }
    size_t rows = 0;
    errno = 0;
    while (code == SQLITE_OK && (code = sqlite3_step(statement)) == SQLITE_ROW) {
        code = read_row(statement, reader, context);
        rows++;
    }
    check(link, code);
    sqlite3_reset(statement);
    return sqlite3_column_count(statement) > 0 ? rows : (size_t)sqlite3_changes(link->connection);
}

static void begin(sql_link *base, bool durable) {
    sqlite_link *link = (sqlite_link *)base;
    if (link->lagging == durable) {
        sql_script(base, durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
        link->lagging = base->status == STORE_OK ? !durable : link->lagging;
    }
    sql_execute(base, "BEGIN IMMEDIATE", SQL_NOTHING);
}

/* After a checkpoint the log is written from its start again, in room that it has already. It also
 * saves what is in a log that was deleted. A file that was overwritten must get none. */
static void roll_back(sql_link *base) {
    sqlite3 *connection = ((sqlite_link *)base)->connection;
    const sqlite_file *file = base->db->state;
    if (!connection) {
        return;
    }
    sqlite3_exec(connection, "ROLLBACK", NULL, NULL, NULL);
    if (is_in_log_mode(file->lock)) {
        sqlite3_wal_checkpoint_v2(connection, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    } else {
        sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    }
}

static void read_verdict(void *context, sql_values row) {
    const char *verdict = row.items[0].bytes.data;
    if (verdict && strcmp(verdict, "ok") != 0) {
        const char *last_line = strrchr(verdict, '\n');
        sql_fail(context, STORE_FAILED,
                 "it is corrupt (%s). Restore a backup, or name another file",
                 last_line ? last_line + 1 : verdict);
    }
}

static void check_pages(sql_link *link) {
    int64_t pages = 0;
    sql_integers(link, "PRAGMA page_count", SQL_NOTHING, &pages);
    sql_query(link,
              pages > WHOLE_CHECK_PAGES ? "PRAGMA quick_check(jobs)" : "PRAGMA quick_check(1)",
              SQL_NOTHING, read_verdict, link);
}

/* Nothing is written to a file before it is known to be ours and sound. */
static int64_t begin_migration(sql_link *link) {
    int64_t application = 0;
    int64_t version = 0;
    int64_t objects = 0;
    sql_integers(link, "PRAGMA application_id", SQL_NOTHING, &application);
    sql_integers(link, "PRAGMA user_version", SQL_NOTHING, &version);
    sql_integers(link, "SELECT count(*) FROM sqlite_schema", SQL_NOTHING, &objects);
    bool empty = application == 0 && version == 0 && objects == 0;
    if (empty) {
        sql_script(link, "PRAGMA auto_vacuum = FULL");
    } else if (application != APPLICATION_ID) {
        sql_fail(link, STORE_FAILED, "it belongs to another program. Name another file");
    } else if (version > (int64_t)link->db->driver->migration_count) {
        return version;
    } else {
        check_pages(link);
    }
    sql_script(link, "PRAGMA journal_mode = WAL; BEGIN IMMEDIATE");
    if (link->status == STORE_OK) {
        hold_log((sqlite_link *)link);
    }
    return version;
}

const store_driver store_sqlite = {
    .accepts = accepts,
    .parameter_mark = '?',
    .link_size = sizeof(sqlite_link),
    .readers = 128, /* more than there are threads to ask */
    .writers = 1,
    .open = open_file,
    .close = close_file,
    .connect = connect_link,
    .disconnect = disconnect,
    .is_gone = is_gone,
    .prepare = prepare,
    .run = run,
    .script = script,
    .begin = begin,
    .roll_back = roll_back,
    .begin_migration = begin_migration,
    .migrations = migrations,
    .migration_count = sizeof migrations / sizeof migrations[0],
    .before_copy = "",
    .after_copy = "",
};
