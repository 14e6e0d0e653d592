/* What the targets for one reader do: they open and load a table, and build no model. */
#ifndef TESTS_FUZZ_READING_H
#define TESTS_FUZZ_READING_H

#include "api/encoding.h"
#include "api/table/table.h"

#include <math.h>
#include <stdlib.h>

static inline void fuzz_require(bool holds) {
    if (!holds) {
        abort();
    }
}

static inline table_step fuzz_count_row(void *context, const table_row *row) {
    for (size_t i = 0; i < row->count; i++) {
        fuzz_require(api_utf8_prefix(row->cells[i].text) == row->cells[i].text.size);
    }
    ++*(size_t *)context;
    return TABLE_NEXT;
}

/* A table that loaded has valid text, finite numbers, and the same rows when it is read again. */
static inline void fuzz_check_table(const api_table *table) {
    size_t rows = 0;
    fuzz_require(table->source.scan(&table->source, fuzz_count_row, &rows) &&
                 rows - table->rows <= 1);
    for (size_t i = 0; i < table->source.width; i++) {
        const table_column *column = &table->columns[i];
        fuzz_require(column->name[api_utf8_prefix(api_bytes_of(column->name))] == '\0');
        for (size_t row = 0; column->values && row < table->rows; row++) {
            double value = column->values[row];
            fuzz_require(!isinf(value) && !(column->text && value >= (double)column->levels.count));
        }
    }
}

/* `fields` is a JSON object, and `variety` picks what is wanted of the columns. */
static inline void fuzz_read_table(const api_submission *submission, const char *fields,
                                   size_t variety) {
    static const char *const bulk[] = {NULL};
    static const api_limits limits = {.json_depth = 32, .json_values = 10000, .model_size = 20000};
    smc_budget budget = {.limit = (size_t)64 << 20};
    api_warnings warnings = {0};
    api_error error = {0};
    json_document request;
    api_table table;
    fuzz_require(json_open(&request, api_bytes_of(fields), bulk, &limits, NULL, &error));
    table_origin origin = {&request.root, {0},     submission, API_TABLE,
                           &limits,       &budget, &warnings,  NULL};
    bool opened = table_open(&table, &origin);
    for (size_t i = 0; opened && i < table.source.width; i++) {
        table.columns[i].want = (table_want)((variety + i) % (TABLE_TEXT + 1));
    }
    if (opened && table_load(&table)) {
        fuzz_check_table(&table);
    } else {
        fuzz_require(error.status == 400 || error.status == 413 || error.status == 422);
    }
    table_close(&table);
    json_close(&request);
    api_text_release(&warnings.items);
    fuzz_require(budget.used == 0);
}

#endif
