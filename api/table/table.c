#include "api/table/table.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

bool table_open(api_table *table, const table_origin *origin) {
    *table = (api_table){0};
    table_source *source = &table->source;
    if (!table_source_open(source, origin)) {
        return false;
    }
    table->columns = SMC_NEW(&source->arena, table_column, source->width);
    if (!table->columns) {
        return api_fail_memory(source->error);
    }
    for (size_t i = 0; i < source->width; i++) {
        api_phrase room;
        api_bytes name = table_normalize(source, api_bytes_of(source->names[i]), &room);
        table->columns[i].name =
            name.data == room.text ? api_copy_text(&source->arena, name) : name.data;
        table->columns[i].role = table_role_of(source->names[i]);
    }
    return !source->arena.failed || api_fail_memory(source->error);
}

void table_close(api_table *table) {
    table_source_close(&table->source);
    *table = (api_table){0};
}

/* The first column from `first` on with the name. */
static table_column *search(const api_table *table, size_t first, const char *name, bool exactly) {
    for (size_t i = first; i < table->source.width; i++) {
        const char *own = table->columns[i].name;
        if (*own && (exactly ? strcmp(own, name) == 0 : api_same_name(own, name))) {
            return &table->columns[i];
        }
    }
    return NULL;
}

table_column *table_lookup(const api_table *table, const char *name) {
    api_phrase room;
    name = table_normalize(&table->source, api_bytes_of(name), &room).data;
    table_column *exact = search(table, 0, name, true);
    return exact ? exact : search(table, 0, name, false);
}

bool table_find(const api_table *table, const char *name, const char *pointer,
                table_column **column) {
    const table_source *source = &table->source;
    api_phrase quoted = api_quote(api_bytes_of(name));
    *column = table_lookup(table, name);
    if (!*column && source->headless) {
        return api_fail(source->error, 422, "missing_header", pointer,
                        "The table has no column %s, since line %zu was read as data. Add a header "
                        "line, set csv.header_line if it is one, or use the names %s.",
                        quoted.text, source->first_line,
                        api_list_names(source->names, source->width).text);
    }
    if (!*column) {
        return api_fail(source->error, 422, "unknown_column", pointer,
                        "The table has no column %s.%s Its columns are %s.%s", quoted.text,
                        api_suggest(api_close_name(name, source->names, source->width)).text,
                        api_list_names(source->names, source->width).text,
                        source->records
                            ? " If that is not its header, set csv.header_line or csv.delimiter."
                            : "");
    }
    size_t place = (size_t)(*column - table->columns);
    api_phrase room;
    name = table_normalize(source, api_bytes_of(name), &room).data;
    const table_column *twin = search(table, place + 1, name, strcmp((*column)->name, name) == 0);
    return !twin || api_fail(source->error, 422, "duplicate_column", pointer,
                             "Columns %zu and %zu of the table are both named %s. Rename one.",
                             place + 1, (size_t)(twin - table->columns) + 1, quoted.text);
}

void table_forget(api_table *table, size_t row) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    for (size_t i = 0; i < table->source.width; i++) {
        char *bytes = (char *)table->columns[i].values;
        size_t lead = page - (uintptr_t)bytes % page;
        if (bytes && row * sizeof(double) >= lead + page) {
            madvise(bytes + lead, (row * sizeof(double) - lead) / page * page, MADV_DONTNEED);
        }
    }
}

typedef struct cell_search {
    size_t rows_left, column;
    size_t line;
    api_phrase text;
} cell_search;

static table_step find_cell(void *context, const table_row *row) {
    cell_search *found = context;
    if (found->rows_left-- > 0) {
        return TABLE_NEXT;
    }
    api_bytes text = table_cell_at(row, found->column)->text;
    found->line = row->line;
    found->text = text.size > 0 ? api_quote(text) : found->text;
    return TABLE_STOP;
}

/* Loading keeps no text, so the cell is looked up again. */
bool table_fail_cell(const api_table *table, const table_column *column, size_t row,
                     const char *code, const char *complaint) {
    const table_source *source = &table->source;
    cell_search found = {row, (size_t)(column - table->columns), 0, {"the cell"}};
    if (!source->scan(source, find_cell, &found)) {
        return false;
    }
    char line[40] = "";
    if (found.line > 0) {
        snprintf(line, sizeof line, " (line %zu)", found.line);
    }
    return TABLE_REFUSE(source, code, "Row %zu%s, column %s: %s %s", row + 1, line,
                        api_quote(api_bytes_of(column->name)).text, found.text.text, complaint);
}
