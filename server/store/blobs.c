#include "server/store/blobs.h"

#include <string.h>

/* Blobs are cut into parts, so that neither database holds a whole one in memory or limits it. */
#define PART_SIZE ((size_t)512 * 1024)

static const char *kind_of(job_blob blob) {
    static const char *const kinds[JOB_BLOBS] = {
        [JOB_RESOLVED] = "resolved", [JOB_START] = "start", [JOB_SOLUTION] = "solution"};
    return kinds[blob] ? kinds[blob] : api_part_names[blob];
}

/* Absent bytes store nothing, and empty ones one empty part. Only the first has the charset. */
static void add(sql_link *link, int64_t number, job_blob blob, api_bytes bytes,
                const char *charset) {
    for (int64_t part = 0; bytes.data && (part == 0 || bytes.size > 0); part++) {
        api_bytes head = {bytes.data, bytes.size < PART_SIZE ? bytes.size : PART_SIZE};
        sql_execute(link,
                    "INSERT INTO blobs (job, kind, part, data, charset) "
                    "VALUES ($1, $2, $3, $4, $5)",
                    SQL_WITH(sql_integer(number), sql_text(kind_of(blob)), sql_integer(part),
                             sql_blob(head), sql_text(part == 0 && *charset ? charset : NULL)));
        bytes = (api_bytes){bytes.data + head.size, bytes.size - head.size};
    }
}

void blobs_add_submission(sql_link *link, int64_t number, const store_submission *given) {
    for (api_part part = 0; part < API_PARTS; part++) {
        add(link, number, (job_blob)part, api_get_part(&given->body, part),
            given->body.charsets[part]);
    }
    add(link, number, JOB_RESOLVED, given->resolved, "");
    add(link, number, JOB_START, given->start, "");
}

void blobs_replace(sql_link *link, int64_t number, job_blob blob, api_bytes bytes) {
    sql_execute(link, "DELETE FROM blobs WHERE job = $1 AND kind = $2",
                SQL_WITH(sql_integer(number), sql_text(kind_of(blob))));
    add(link, number, blob, bytes, "");
}

/* One statement, so all parts are of one moment. */
static store_status scan(store *db, int64_t number, job_blob blob, sql_reader *reader,
                         void *context) {
    return store_select(db, "SELECT data FROM blobs WHERE job = $1 AND kind = $2 ORDER BY part",
                        SQL_WITH(sql_integer(number), sql_text(kind_of(blob))), reader, context);
}

static void append_part(void *context, sql_values row) {
    api_text_append(context, row.items[0].bytes.data, row.items[0].bytes.size);
}

store_status store_read(store *db, int64_t number, job_blob blob, api_text *bytes) {
    store_status status = store_found_or_not(scan(db, number, blob, append_part, bytes));
    return status == STORE_OK && bytes->failed ? STORE_NO_MEMORY : status;
}

/* Which blobs a job has. */
typedef struct inventory {
    int64_t parts[JOB_BLOBS];
    size_t sizes[JOB_BLOBS];
    api_submission submission; /* without its bytes */
} inventory;

static void read_entry(void *context, sql_values row) {
    inventory *found = context;
    found->submission.reading = row.items[0].integer == 1 ? API_READING_FIRST : API_READING_PRESENT;
    for (job_blob blob = 0; blob < JOB_BLOBS; blob++) {
        if (strcmp(row.items[1].bytes.data, kind_of(blob)) != 0) {
            continue;
        }
        found->parts[blob] = row.items[2].integer;
        found->sizes[blob] = (size_t)row.items[3].integer;
        if (blob < JOB_RESOLVED) {
            sql_copy_text(found->submission.charsets[blob], API_CHARSET_SIZE, row.items[4]);
        }
    }
}

static store_status take_inventory(store *db, int64_t number, inventory *found) {
    *found = (inventory){0};
    return store_select(db,
                        "SELECT (SELECT reading FROM jobs WHERE number = $1), kind, count(*), "
                        "sum(length(data)), max(charset) FROM blobs WHERE job = $1 GROUP BY kind",
                        SQL_WITH(sql_integer(number)), read_entry, found);
}

/* What was submitted never changes, so each part can be a statement of its own. Then a large table
 * over a slow network keeps nobody from a connection, and can be given up. */
static store_status read_by_parts(store *db, int64_t number, job_blob blob, int64_t parts,
                                  const atomic_bool *cancel, api_text *bytes) {
    store_status status = STORE_OK;
    for (int64_t part = 0; status == STORE_OK && part < parts; part++) {
        if (cancel && atomic_load(cancel)) {
            return STORE_ABANDONED;
        }
        status =
            store_select(db, "SELECT data FROM blobs WHERE job = $1 AND kind = $2 AND part = $3",
                         SQL_WITH(sql_integer(number), sql_text(kind_of(blob)), sql_integer(part)),
                         append_part, bytes);
        status = status == STORE_OK && bytes->failed ? STORE_NO_MEMORY : status;
    }
    return status;
}

static bool is_too_large(const inventory *found, job_wants wants) {
    size_t size = 0;
    for (job_blob blob = 0; blob < JOB_BLOBS; blob++) {
        size += wants.blobs & JOB_BIT(blob) ? found->sizes[blob] : 0;
    }
    return wants.most > 0 && size > wants.most;
}

store_status store_read_record(store *db, int64_t number, job_wants wants, job_record *record) {
    inventory found;
    store_status status = take_inventory(db, number, &found);
    if (status == STORE_OK && is_too_large(&found, wants)) {
        return STORE_TOO_LARGE;
    }
    for (job_blob blob = 0; status == STORE_OK && blob < JOB_BLOBS; blob++) {
        api_text *bytes = &record->blobs[blob];
        if ((wants.blobs & JOB_BIT(blob)) && found.parts[blob] > 0) {
            status = blob == JOB_SOLUTION
                         ? store_read(db, number, blob, bytes)
                         : read_by_parts(db, number, blob, found.parts[blob], wants.cancel, bytes);
        }
    }
    record->submission = found.submission;
    for (api_part part = 0; part < API_PARTS; part++) {
        api_set_part(&record->submission, part, job_record_bytes(record, (job_blob)part));
    }
    if (record->blobs[JOB_RESOLVED].data) {
        record->submission.request = job_record_bytes(record, JOB_RESOLVED);
    }
    return status;
}

typedef struct comparison {
    api_bytes rest; /* what the parts so far have not matched */
    bool differs;
} comparison;

static void compare_part(void *context, sql_values row) {
    comparison *state = context;
    api_bytes part = row.items[0].bytes;
    state->differs = state->differs || part.size > state->rest.size ||
                     memcmp(part.data, state->rest.data, part.size) != 0;
    if (!state->differs) {
        state->rest = (api_bytes){state->rest.data + part.size, state->rest.size - part.size};
    }
}

static store_status compare_blob(store *db, int64_t number, job_blob blob, api_bytes bytes) {
    comparison state = {.rest = bytes};
    store_status status = scan(db, number, blob, compare_part, &state);
    return status == STORE_OK && (state.differs || state.rest.size > 0) ? STORE_KEY_TAKEN : status;
}

/* The body is stored anyway, so comparing it is exact and costs a first submission nothing. */
store_status blobs_compare(store *db, int64_t number, const api_submission *body) {
    inventory found;
    store_status status = take_inventory(db, number, &found);
    for (api_part part = 0; status == STORE_OK && part < API_PARTS; part++) {
        api_bytes bytes = api_get_part(body, part);
        bool was_sent =
            found.parts[part] > 0 && !(part == API_TABLE && found.parts[JOB_RESOLVED] > 0);
        if (was_sent != (bytes.data != NULL)) {
            return STORE_KEY_TAKEN;
        }
        status = bytes.data ? compare_blob(db, number, (job_blob)part, bytes) : STORE_OK;
    }
    return status;
}
