#include "api/table/labels.h"

#include <string.h>

#define SURVEYED_ROWS 50
#define LONGEST_LABEL 200 /* bytes */

typedef struct labeller {
    const api_table *table;
    smc_arena *arena;
    table_labels *labels;
    size_t column, row;
    size_t size, capacity; /* of the labels' text */
    api_name_set *texts;   /* per column, in the first rows */
} labeller;

static bool is_spare(const table_column *column) {
    return *column->name && (!column->values || column->text) && !table_is_geographic(column->role);
}

static table_step survey_row(void *context, const table_row *row) {
    labeller *l = context;
    for (size_t i = 0; i < l->table->source.width; i++) {
        const table_cell *cell = table_cell_at(row, i);
        date_reading date;
        if (is_spare(&l->table->columns[i]) && cell->text.size <= LONGEST_LABEL &&
            table_read_cell(&l->table->source, cell, false, &date).kind == CELL_TEXT) {
            api_add_name(&l->texts[i], l->arena, cell->text);
        }
    }
    return ++l->row < SURVEYED_ROWS && l->row < l->table->rows ? TABLE_NEXT : TABLE_STOP;
}

static int merit_of(const labeller *l, size_t i) {
    static const char *const names[] = {"name", "names", "nom",   "nombre",
                                        "naam", "nome",  "label", NULL};
    static const char *const places[] = {"city",  "town",      "place",    "site",
                                         "store", "village",   "location", "depot",
                                         "title", "warehouse", "customer", NULL};
    const table_column *column = &l->table->columns[i];
    if (!is_spare(column)) {
        return 0;
    }
    if (api_is_one_of(api_bytes_of(column->name), names)) {
        return 5;
    }
    bool headed =
        api_is_one_of(api_bytes_of(column->name), places) || strcasestr(column->name, "name");
    bool distinct = 5 * l->texts[i].count >= 4 * l->row;
    return headed ? 3 + distinct : distinct ? 2 : column->role == ROLE_ID;
}

static table_step keep_label(void *context, const table_row *row) {
    labeller *l = context;
    api_bytes text = api_trim(table_cell_at(row, l->column)->text);
    size_t size = text.size < LONGEST_LABEL ? text.size : LONGEST_LABEL;
    while (size > 0 && size < text.size && (text.data[size] & 0xc0) == 0x80) {
        size--;
    }
    if (!SMC_RESERVE(l->arena, l->labels->text, l->capacity, l->size + size + 1)) {
        api_fail_memory(l->table->source.error);
        return TABLE_FAIL;
    }
    l->labels->starts[l->row++] = l->size;
    memcpy(l->labels->text + l->size, size ? text.data : "", size);
    l->size += size;
    l->labels->text[l->size++] = '\0';
    return l->row < l->table->rows ? TABLE_NEXT : TABLE_STOP;
}

/* Sets the column, which is API_NONE if none will do. */
static bool choose_column(const api_table *table, smc_budget *budget, size_t *column) {
    const table_source *source = &table->source;
    smc_arena scratch = {.budget = budget};
    labeller l = {table, &scratch, .texts = SMC_NEW(&scratch, api_name_set, source->width)};
    bool surveyed = !l.texts || source->scan(source, survey_row, &l);
    *column = API_NONE;
    int best = 0;
    for (size_t i = 0; l.texts && i < source->width; i++) {
        int merit = merit_of(&l, i);
        *column = merit > best ? i : *column;
        best = merit > best ? merit : best;
    }
    surveyed = surveyed && (!scratch.failed || api_fail_memory(source->error));
    smc_arena_release(&scratch);
    return surveyed;
}

bool table_read_labels(const api_table *table, smc_arena *arena, table_labels *labels) {
    labeller l = {table, arena, labels, .column = API_NONE};
    *labels = (table_labels){0};
    if (!choose_column(table, arena->budget, &l.column)) {
        return false;
    }
    if (l.column == API_NONE) {
        return true;
    }
    labels->column = api_copy_text(arena, api_bytes_of(table->columns[l.column].name));
    labels->starts = SMC_NEW(arena, size_t, table->rows);
    return arena->failed ? api_fail_memory(table->source.error)
                         : table->source.scan(&table->source, keep_label, &l);
}

const char *table_label(const table_labels *labels, size_t row) {
    const char *label = labels->text ? labels->text + labels->starts[row] : "";
    return *label ? label : NULL;
}
