#include "server/store/sql.h"

#include "server/store/driver.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

sql_value sql_integer(int64_t integer) {
    return (sql_value){.type = SQL_INTEGER, .integer = integer};
}

sql_value sql_real(double real) {
    return (sql_value){.type = SQL_REAL, .null = !isfinite(real), .real = real};
}

sql_value sql_text(const char *text) {
    return (sql_value){.type = SQL_TEXT, .null = !text, .bytes = {text, text ? strlen(text) : 0}};
}

sql_value sql_blob(api_bytes bytes) {
    return (sql_value){.type = SQL_BLOB, .null = !bytes.data, .bytes = bytes};
}

/* The cap keeps sums with the clock far from overflow. */
sql_value sql_milliseconds(double seconds) {
    return sql_integer((int64_t)fmin(1000 * seconds, 1e15));
}

void sql_copy_text(char *text, size_t size, sql_value column) {
    size_t length = column.bytes.size < size ? column.bytes.size : size - 1;
    if (length > 0) {
        memcpy(text, column.bytes.data, length);
    }
    text[length] = '\0';
}

void sql_fail(sql_link *link, store_status status, const char *format, ...) {
    if (link->status != STORE_OK) {
        return;
    }
    link->status = status;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(link->message, sizeof link->message, format, arguments);
    va_end(arguments);
}

static void translate(char *sql, const store_driver *driver) {
    bool in_braces = false;
    for (char *at = sql; *at; at++) {
        bool brace = *at == '{' || *at == '}';
        in_braces ^= brace;
        if (brace || (in_braces && !driver->shared)) {
            *at = ' ';
        } else if (*at == '$') {
            *at = driver->parameter_mark;
        }
    }
}

static void prepare_in(sql_link *link, size_t slot, const char *sql, sql_values arguments) {
    char *translated = link->status == STORE_OK ? strdup(sql) : NULL;
    if (!translated) {
        sql_fail(link, STORE_NO_MEMORY, "no memory to prepare a statement");
        return;
    }
    translate(translated, link->db->driver);
    link->db->driver->prepare(link, slot, translated, arguments);
    free(translated);
}

/* The statement's place among those prepared on this link. Once they are full, that is the scratch
 * slot. */
static size_t prepare(sql_link *link, const char *sql, sql_values arguments) {
    size_t slot = 0;
    while (slot < link->prepared_count && link->prepared[slot] != sql) {
        slot++;
    }
    if (slot < link->prepared_count) {
        return slot;
    }
    prepare_in(link, slot, sql, arguments);
    if (link->status == STORE_OK && slot != SQL_SCRATCH_SLOT) {
        link->prepared[link->prepared_count++] = sql;
    }
    return slot;
}

static size_t run(sql_link *link, size_t slot, sql_values arguments, sql_reader *reader,
                  void *context) {
    if (link->status != STORE_OK) {
        return 0;
    }
    size_t rows = link->db->driver->run(link, slot, arguments, reader, context);
    return link->status == STORE_OK ? rows : 0;
}

size_t sql_query(sql_link *link, const char *sql, sql_values arguments, sql_reader *reader,
                 void *context) {
    return run(link, prepare(link, sql, arguments), arguments, reader, context);
}

size_t sql_query_once(sql_link *link, const char *sql, sql_values arguments, sql_reader *reader,
                      void *context) {
    prepare_in(link, SQL_SCRATCH_SLOT, sql, arguments);
    return run(link, SQL_SCRATCH_SLOT, arguments, reader, context);
}

static void ignore_row(void *context, sql_values row) {
    (void)context;
    (void)row;
}

size_t sql_execute(sql_link *link, const char *sql, sql_values arguments) {
    return sql_query(link, sql, arguments, ignore_row, NULL);
}

static void read_integers(void *context, sql_values row) {
    int64_t *columns = context;
    for (size_t i = 0; i < row.count; i++) {
        columns[i] = row.items[i].integer;
    }
}

size_t sql_integers(sql_link *link, const char *sql, sql_values arguments, int64_t *columns) {
    return sql_query(link, sql, arguments, read_integers, columns);
}

void sql_script(sql_link *link, const char *script) {
    if (link->status == STORE_OK) {
        link->db->driver->script(link, script);
    }
}
