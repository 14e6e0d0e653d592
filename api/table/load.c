/* Decides what each column holds, and reads it.
 *
 * The first rows suggest a reading for each column: text, numbers with one decimal mark, or dates
 * in one order. One pass then stores all rows that way and tallies what it sees. Only if the whole
 * tally asks for another reading is there a second pass. */
#include "api/table/check.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define SURVEYED_ROWS 1000

typedef struct loader {
    api_table *table;
    size_t wanted;
    char file_mark;   /* the decimal mark on which the surveyed columns agree, or 0 */
    size_t total_row; /* the last row that is labelled as a total, from 1 */
} loader;

/* Tallies a cell of the row that is being read, and returns its value under the column's reading.
 * Where a date is likely it is tried first, since 20240105 is a number too.
 */
SMC_INLINE double count_cell(const api_table *table, table_column *column, const table_cell *cell) {
    table_tally *tally = &column->tally;
    bool geographic = table_is_geographic(column->role);
    date_reading date;
    bool likely =
        2 * tally->count[CELL_DATE] > table->rows ||
        (column->role == ROLE_DATE && cell->text.size == 8 && !table->source.first_reading);
    bool dated = likely && date_read(cell->text, &date) && !date.time_only;
    cell_reading reading = dated ? (cell_reading){.kind = CELL_DATE}
                                 : table_read_cell(&table->source, cell, geographic, &date);
    if (tally->count[reading.kind]++ == 0) {
        tally->first[reading.kind] = table->rows;
    }
    if (reading.percent && tally->percents++ == 0) {
        tally->first_percent = table->rows;
    }
    if (reading.kind == CELL_DATE || reading.kind == CELL_TIME) {
        date_tally_add(&tally->dates, &date, table->rows + 1);
        return date.days[column->order];
    }
    return column->mark == ',' ? reading.by_comma : reading.by_point;
}

size_t table_numbers_in(const table_tally *tally) {
    size_t count = 0;
    for (cell_kind kind = 0; kind < CELL_KINDS; kind++) {
        count += cell_is_number(kind) ? tally->count[kind] : 0;
    }
    return count;
}

static table_step survey_row(void *context, const table_row *row) {
    api_table *table = context;
    for (size_t i = 0; i < row->count && i < table->source.width; i++) {
        count_cell(table, &table->columns[i], &row->cells[i]);
    }
    return ++table->rows < SURVEYED_ROWS ? TABLE_NEXT : TABLE_STOP;
}

static char agreed_mark(const api_table *table) {
    bool points = false;
    bool commas = false;
    for (size_t i = 0; i < table->source.width; i++) {
        const table_tally *tally = &table->columns[i].tally;
        if (table_numbers_in(tally) > tally->count[CELL_TEXT]) {
            points |= tally->count[CELL_POINT] > 0;
            commas |= tally->count[CELL_COMMA] > 0;
        }
    }
    return (char)(points == commas ? 0 : points ? '.' : ',');
}

/* The column's own cells decide, then the other columns, then the delimiter. 0 if none does. */
static char decide_mark(const loader *l, const table_column *column) {
    const table_source *source = &l->table->source;
    const size_t *count = column->tally.count;
    if (source->decimal) {
        return source->decimal;
    }
    if (count[CELL_POINT] + count[CELL_COMMA] > 0) {
        return count[CELL_POINT] >= count[CELL_COMMA] ? '.' : ',';
    }
    if (count[CELL_DOUBTFUL_POINT] + count[CELL_DOUBTFUL_COMMA] == 0) {
        return '.';
    }
    bool point_is_usual = source->delimiter == ',' || source->delimiter == 0;
    if (l->file_mark == ',' && point_is_usual) {
        return count[CELL_DOUBTFUL_POINT] > 0 ? 0 : ',';
    }
    if (l->file_mark) {
        return l->file_mark;
    }
    bool only_points = count[CELL_DOUBTFUL_COMMA] == 0 && source->delimiter != ';';
    return point_is_usual || only_points ? '.' : 0;
}

static bool decide_text(const table_column *column) {
    const size_t *count = column->tally.count;
    size_t figures = table_numbers_in(&column->tally) + count[CELL_MEASURE];
    size_t dates = count[CELL_DATE] + count[CELL_TIME];
    switch (column->want) {
    case TABLE_NUMBERS:
        return false;
    case TABLE_TEXT:
        return true;
    case TABLE_LABELS:
        return count[CELL_TEXT] + count[CELL_MEASURE] + dates + column->tally.percents > 0;
    case TABLE_NUMBERS_IF_ANY:
        return count[CELL_TEXT] + dates > figures;
    case TABLE_EITHER:
    case TABLE_NOTHING:
        break;
    }
    return count[CELL_TEXT] > figures + dates;
}

/* Sets the column's reading from its tally. True if that changes any value. */
static bool decide_column(const loader *l, table_column *column) {
    const table_source *source = &l->table->source;
    const table_tally *tally = &column->tally;
    bool text = decide_text(column);
    char mark = decide_mark(l, column);
    date_order order =
        source->order_stated ? source->order : date_tally_best(&tally->dates, column->order);
    bool changed = text != column->text ||
                   (!text && ((mark == ',') != (column->mark == ',') || order != column->order));
    size_t dates = text ? 0 : tally->count[CELL_DATE];
    size_t times = text ? 0 : tally->count[CELL_TIME];
    column->text = text;
    column->mark = mark;
    column->order = order;
    column->dates = dates > table_numbers_in(tally) && dates >= times;
    column->times = times > table_numbers_in(tally) && times > dates;
    return changed;
}

static bool decide(const loader *l) {
    bool changed = false;
    for (size_t i = 0; i < l->table->source.width; i++) {
        table_column *column = &l->table->columns[i];
        changed |= column->want != TABLE_NOTHING && decide_column(l, column);
    }
    return changed;
}

/* Spreadsheets change the case of true and false, so those match in any. */
static size_t level_of(table_column *column, api_bytes text, table_source *source) {
    static const char *const truths[] = {"true", "false", NULL};
    size_t level = api_find_name(&column->levels, text);
    if (level != API_NONE) {
        return level;
    }
    if (column->levels.count < 10 && api_is_one_of(text, truths)) {
        for (size_t i = 0; i < column->levels.count; i++) {
            api_bytes known = column->levels.names[i];
            level = known.size == text.size && api_is_one_of(known, truths) ? i : level;
        }
    }
    api_phrase room;
    return level != API_NONE ? level
                             : api_add_name(&column->levels, &source->arena,
                                            table_normalize(source, text, &room));
}

static bool store_text(api_table *table, table_column *column, const table_cell *cell) {
    table_source *source = &table->source;
    bool missing = column->want == TABLE_TEXT ? cell->text.size == 0 : cell_is_blank(cell);
    if (missing || column->want == TABLE_NUMBERS_IF_ANY) {
        column->values[table->rows] = NAN;
        return true;
    }
    column->quoted |= !cell->literal;
    size_t level = level_of(column, cell->text, source);
    if (level == API_NONE) {
        return api_fail_memory(source->error);
    }
    column->values[table->rows] = (double)level;
    return level < TABLE_MOST_LEVELS ||
           TABLE_REFUSE(source, "too_many_levels",
                        "Column %s holds more than %d different texts. List the columns to use in "
                        "\"features\", without it.",
                        api_quote(api_bytes_of(column->name)).text, TABLE_MOST_LEVELS);
}

static bool store_cell(api_table *table, table_column *column, const table_cell *cell) {
    if (!SMC_RESERVE(&table->source.arena, column->values, column->capacity, table->rows + 1)) {
        return api_fail_memory(table->source.error);
    }
    column->values[table->rows] = count_cell(table, column, cell);
    return !column->text || store_text(table, column, cell);
}

static bool is_labelled_total(const table_row *row) {
    static const char *const labels[] = {"total", "totals", "total:", "grand total", "sum",
                                         "summe", "gesamt", "totaal", "totale",      NULL};
    size_t first = 0;
    while (first + 1 < row->count && row->cells[first].text.size == 0) {
        first++;
    }
    api_bytes text = table_cell_at(row, first)->text;
    return text.size > 0 && *text.data > '9' && api_is_one_of(text, labels);
}

static table_step store_row(void *context, const table_row *row) {
    loader *l = context;
    api_table *table = l->table;
    size_t rows = table->rows + 1;
    if (!table_check_cancel(&table->source) ||
        !table_check_size(&table->source, rows * l->wanted, rows * table->source.width)) {
        return TABLE_FAIL;
    }
    for (size_t i = 0; i < table->source.width; i++) {
        table_column *column = &table->columns[i];
        if (column->want != TABLE_NOTHING && !store_cell(table, column, table_cell_at(row, i))) {
            return TABLE_FAIL;
        }
    }
    table->rows++;
    l->total_row = is_labelled_total(row) ? table->rows : l->total_row;
    return TABLE_NEXT;
}

static bool store_rows(loader *l) {
    api_table *table = l->table;
    size_t estimate = smc_min_size(table->source.row_estimate,
                                   table->source.limits->model_size / smc_max_size(l->wanted, 1));
    for (size_t i = 0; i < table->source.width; i++) {
        table_column *column = &table->columns[i];
        column->tally = (table_tally){0};
        if (column->want != TABLE_NOTHING &&
            !SMC_RESERVE(&table->source.arena, column->values, column->capacity, estimate)) {
            return api_fail_memory(table->source.error);
        }
    }
    table->rows = 0;
    return table->source.scan(&table->source, store_row, l);
}

/* Whether the last row holds the sum of the others in some column. */
static bool last_row_sums(const api_table *table) {
    for (size_t i = 0; i < table->source.width; i++) {
        const table_column *column = &table->columns[i];
        double sum = 0;
        if (!column->values || column->text) {
            continue;
        }
        for (size_t row = 0; row + 1 < table->rows; row++) {
            sum += isnan(column->values[row]) ? 0 : column->values[row];
        }
        if (sum != 0 && fabs(column->values[table->rows - 1] - sum) <= 1e-3 * fabs(sum)) {
            return true;
        }
    }
    return false;
}

bool table_load(api_table *table) {
    const table_source *source = &table->source;
    if (!source->scan(source, survey_row, table)) {
        return false;
    }
    if (table->rows == 0) {
        return TABLE_REFUSE(source, "empty_table",
                            "The table has the header %s but no rows. If that names a file, upload "
                            "the file as the part \"table\".",
                            api_list_names(source->names, source->width).text);
    }
    loader l = {.table = table, .file_mark = agreed_mark(table)};
    for (size_t i = 0; i < source->width; i++) {
        l.wanted += table->columns[i].want != TABLE_NOTHING;
    }
    decide(&l);
    if (!store_rows(&l) || (decide(&l) && !store_rows(&l))) {
        return false;
    }
    if (l.total_row == table->rows && last_row_sums(table)) {
        api_warn(source->warnings, "total_skipped", "Row %zu holds totals and was skipped.",
                 table->rows--);
    }
    for (size_t i = 0; i < source->width; i++) {
        if (table->columns[i].want != TABLE_NOTHING &&
            !table_check_column(table, &table->columns[i], l.file_mark)) {
            return false;
        }
    }
    return true;
}
