#include "server/store/postgres_link.h"

#include <endian.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Seconds of silence before a connection is given up. A write times out on the server first. */
#define WATCHER_PATIENCE 4.0
#define PATIENCE 60.0
#define CONNECT_PATIENCE "2"

enum type_oid {
    OID_BYTEA = 17,
    OID_INT8 = 20,
    OID_INT4 = 23,
    OID_TEXT = 25,
    OID_FLOAT8 = 701
};

/* A replica that is paused in a transaction must not keep its row locks. Every statement has an
 * index, and a plan made while the tables were empty must not forget it. */
static const char session_settings[] =
    "SET statement_timeout = '30s'; SET idle_in_transaction_session_timeout = '5s';"
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;"
    "SELECT set_config('synchronous_commit', 'on', false) "
    "WHERE current_setting('synchronous_commit') = 'off'";

/* A blob may take any time to arrive, for as long as it keeps coming. */
static const char reader_settings[] = "SET statement_timeout = 0; SET lock_timeout = '30s'";

#define READ_ONLY_STATE "25006"

/* libpq's messages never hold the password, once the URL is known to parse as it was meant. */
static void fail_with(postgres_link *link, store_status status, const char *message) {
    sql_fail(&link->base, status, "%.*s", (int)strcspn(message, "\n"), message);
}

static void lose(postgres_link *link) {
    fail_with(link, STORE_UNAVAILABLE, PQerrorMessage(link->connection));
}

static bool is_cut_off(postgres_link *link) {
    const store *db = link->base.db;
    if (smc_clock() >= atomic_load(&db->hang_up_at) ||
        (!link->watcher && atomic_load(&db->unreachable))) {
        fail_with(link, STORE_UNAVAILABLE, "PostgreSQL cannot be reached");
    } else if (link->writer && atomic_load(&db->stalled)) {
        fail_with(link, STORE_UNAVAILABLE, "PostgreSQL waits for a synchronous standby");
    }
    return link->base.status != STORE_OK;
}

static void ignore_notice(void *context, const char *message) {
    (void)context;
    (void)message;
}

bool postgres_is_down(const char *url) {
    const char *const keys[] = {"connect_timeout", "dbname", NULL};
    const char *const values[] = {CONNECT_PATIENCE, url, NULL};
    PGPing answer = PQpingParams(keys, values, true);
    return answer == PQPING_NO_RESPONSE || answer == PQPING_REJECT;
}

static bool mentions(const char *message, const char *const *words) {
    while (*words && !strstr(message, *words)) {
        words++;
    }
    return *words != NULL;
}

/* libpq says this itself, so in English. */
static bool found_only_replicas(const postgres_link *link) {
    static const char *const words[] = {"session is read-only", NULL};
    return mentions(PQerrorMessage(link->connection), words);
}

/* Only a verbose message has the SQLSTATE of a refusal, and it lists every host that was tried. */
bool postgres_refusal_passes(postgres_link *link) {
    static const char *const passing[] = {" 53300: ", " 55000: ", " 57P03: ", NULL};
    static const char *const lasting[] = {" 28000: ", " 28P01: ", " 3D000: ", " 42501: ", NULL};
    PQsetErrorVerbosity(link->connection, PQERRORS_VERBOSE);
    PQreset(link->connection);
    const char *message = PQerrorMessage(link->connection);
    return PQstatus(link->connection) == CONNECTION_OK ||
           ((found_only_replicas(link) || mentions(message, passing)) &&
            !mentions(message, lasting));
}

/* libpq looks for a writable server only as it connects, and after a switchover the old primary may
 * keep the connections that it has. So the newest connection says which server is the one. */
static void identify_server(postgres_link *link) {
    if (sql_integers(&link->base,
                     "SELECT CAST(extract(epoch FROM pg_postmaster_start_time()) * 1e6 AS bigint)",
                     SQL_NOTHING, &link->instance)) {
        atomic_store(&link->base.db->instance, link->instance);
    }
}

static void disown_server(postgres_link *link) {
    atomic_store(&link->base.db->instance, 0);
}

bool postgres_is_superseded(const postgres_link *link) {
    return link->instance != atomic_load(&link->base.db->instance);
}

/* Settings before `dbname` are defaults that the URL may override. */
void postgres_connect(sql_link *base, bool writer) {
    postgres_link *link = (postgres_link *)base;
    link->writer = writer;
    if (is_cut_off(link)) {
        return;
    }
    const char *const keys[] = {
        "application_name",     "connect_timeout", "keepalives_idle", "tcp_user_timeout",
        "target_session_attrs", "dbname",          "client_encoding", NULL};
    const char *const values[] = {"smcd",       CONNECT_PATIENCE,          "10",   "15000",
                                  "read-write", base->db->config.location, "UTF8", NULL};
    link->connection = PQconnectdbParams(keys, values, true);
    if (PQstatus(link->connection) != CONNECTION_OK || PQsetnonblocking(link->connection, 1) != 0) {
        lose(link);
        if (found_only_replicas(link)) {
            disown_server(link);
        }
        return;
    }
    PQsetNoticeProcessor(link->connection, ignore_notice, NULL);
    postgres_script(base, session_settings);
    if (!writer) {
        sql_script(base, reader_settings);
    }
    identify_server(link);
}

void postgres_disconnect(sql_link *base) {
    PQfinish(((postgres_link *)base)->connection);
}

/* A server speaks on an idle connection only to say goodbye. */
bool postgres_is_stale(sql_link *base) {
    postgres_link *link = (postgres_link *)base;
    struct pollfd socket = {.fd = PQsocket(link->connection), .events = POLLIN};
    return socket.fd < 0 || poll(&socket, 1, 0) != 0 || postgres_is_superseded(link) ||
           is_cut_off(link);
}

void postgres_receive(postgres_link *link) {
    if (!PQconsumeInput(link->connection)) {
        lose(link);
    }
}

/* Sends what is pending, and waits until a result can be taken without blocking. */
static bool await_result(postgres_link *link) {
    double patience = link->migrating ? INFINITY : link->watcher ? WATCHER_PATIENCE : PATIENCE;
    for (double silence = 0; link->base.status == STORE_OK;) {
        int unsent = PQflush(link->connection);
        if (unsent == 0 && !PQisBusy(link->connection)) {
            return true;
        }
        struct pollfd socket = {.fd = PQsocket(link->connection),
                                .events = unsent ? POLLIN | POLLOUT : POLLIN};
        if (unsent < 0 || socket.fd < 0) {
            lose(link);
        } else if (poll(&socket, 1, 100) > 0) {
            silence = 0;
            postgres_receive(link);
        } else if (!is_cut_off(link) && (silence += 0.1) > patience) {
            fail_with(link, STORE_UNAVAILABLE, "PostgreSQL does not answer");
        }
    }
    return false;
}

/* By SQLSTATE: connection, transaction state, rollback, resources, lock, operator, system. */
static store_status classify(const char *state) {
    static const char *const passing[] = {"08", "25", "40", "53", "55", "57", "58"};
    if (!state) {
        return STORE_UNAVAILABLE;
    }
    if (strcmp(state, "53100") == 0) {
        return STORE_DISK_FULL;
    }
    for (size_t i = 0; i < sizeof passing / sizeof passing[0]; i++) {
        if (strncmp(state, passing[i], 2) == 0) {
            return STORE_UNAVAILABLE;
        }
    }
    return STORE_FAILED;
}

static void fail_as_told(postgres_link *link, const PGresult *result) {
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    fail_with(link, classify(state), PQresultErrorMessage(result));
    if (state && strcmp(state, READ_ONLY_STATE) == 0) {
        disown_server(link);
    }
}

/* Values travel in binary, so numbers and bytes arrive exactly. */
static sql_value read_column(const PGresult *result, int row, int column) {
    if (PQgetisnull(result, row, column)) {
        return (sql_value){.null = true};
    }
    api_bytes bytes = {PQgetvalue(result, row, column), (size_t)PQgetlength(result, row, column)};
    uint64_t word = 0;
    memcpy(&word, bytes.data, bytes.size < sizeof word ? bytes.size : sizeof word);
    word = be64toh(word);
    double real = 0;
    switch (PQftype(result, column)) {
    case OID_INT8:
        return sql_integer((int64_t)word);
    case OID_INT4:
        return sql_integer((int32_t)(word >> 32));
    case OID_FLOAT8:
        memcpy(&real, &word, sizeof real);
        return sql_real(real);
    case OID_BYTEA:
        return sql_blob(bytes);
    default:
        return (sql_value){.type = SQL_TEXT, .bytes = bytes};
    }
}

static size_t read_result(postgres_link *link, PGresult *result, sql_reader *reader,
                          void *context) {
    ExecStatusType kind = PQresultStatus(result);
    if (kind == PGRES_COMMAND_OK) {
        return strtoul(PQcmdTuples(result), NULL, 10);
    }
    if (kind != PGRES_TUPLES_OK && kind != PGRES_SINGLE_TUPLE) {
        fail_as_told(link, result);
        return 0;
    }
    sql_value values[SQL_MAX_VALUES];
    for (int row = 0; reader && row < PQntuples(result); row++) {
        for (int column = 0; column < PQnfields(result); column++) {
            values[column] = read_column(result, row, column);
        }
        reader(context, (sql_values){values, (size_t)PQnfields(result)});
    }
    return (size_t)PQntuples(result);
}

/* After a failure, results may be left unread: the link is not used again. */
static size_t finish(postgres_link *link, bool sent, sql_reader *reader, void *context) {
    if (!sent) {
        lose(link);
    }
    size_t rows = 0;
    PGresult *result = NULL;
    while (await_result(link) && (result = PQgetResult(link->connection))) {
        rows += read_result(link, result, reader, context);
        PQclear(result);
    }
    return rows;
}

void postgres_script(sql_link *base, const char *script) {
    postgres_link *link = (postgres_link *)base;
    finish(link, PQsendQuery(link->connection, script), NULL, NULL);
}

typedef struct statement_name {
    char text[24];
} statement_name;

static statement_name name_of(size_t slot) {
    statement_name name = {""};
    if (slot != SQL_SCRATCH_SLOT) {
        snprintf(name.text, sizeof name.text, "s%zu", slot);
    }
    return name;
}

void postgres_prepare(sql_link *base, size_t slot, const char *sql, sql_values arguments) {
    static const Oid oids[] = {[SQL_UNTYPED] = 0,
                               [SQL_INTEGER] = OID_INT8,
                               [SQL_REAL] = OID_FLOAT8,
                               [SQL_TEXT] = OID_TEXT,
                               [SQL_BLOB] = OID_BYTEA};
    postgres_link *link = (postgres_link *)base;
    Oid types[SQL_MAX_VALUES];
    for (size_t i = 0; i < arguments.count; i++) {
        types[i] = oids[arguments.items[i].type];
    }
    int sent =
        PQsendPrepare(link->connection, name_of(slot).text, sql, (int)arguments.count, types);
    finish(link, sent, NULL, NULL);
}

/* A number's bytes are put in `word`. */
static api_bytes encode(const sql_value *value, uint64_t *word) {
    if (value->null) {
        return (api_bytes){0};
    }
    if (value->type == SQL_TEXT || value->type == SQL_BLOB) {
        return value->bytes;
    }
    memcpy(word, value->type == SQL_REAL ? (const void *)&value->real : &value->integer,
           sizeof *word);
    *word = htobe64(*word);
    return (api_bytes){(const char *)word, sizeof *word};
}

/* Rows are taken one at a time, so that libpq does not hold a second copy of a large blob. */
size_t postgres_run(sql_link *base, size_t slot, sql_values arguments, sql_reader *reader,
                    void *context) {
    postgres_link *link = (postgres_link *)base;
    uint64_t words[SQL_MAX_VALUES];
    const char *values[SQL_MAX_VALUES];
    int lengths[SQL_MAX_VALUES];
    int binary[SQL_MAX_VALUES];
    for (size_t i = 0; i < arguments.count; i++) {
        api_bytes bytes = encode(&arguments.items[i], &words[i]);
        values[i] = bytes.data;
        lengths[i] = (int)bytes.size;
        binary[i] = 1;
    }
    bool sent = PQsendQueryPrepared(link->connection, name_of(slot).text, (int)arguments.count,
                                    values, lengths, binary, 1) &&
                PQsetSingleRowMode(link->connection);
    return finish(link, sent, reader, context);
}
