/* Decides what each column holds, and reads it.
 *
 * The first rows suggest a reading for each column: text, or numbers with one decimal mark. One
 * pass then stores all rows that way and tallies what it sees. Only if the whole tally asks for
 * another reading is there a second pass. */
#include "api/table/table.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define SURVEYED_ROWS 1000
#define PASSED_PER_STORED 10
#define LARGEST_VALUE 1e60 /* so that the square of a product of two stays finite */

typedef struct loader {
    api_table *table;
    size_t wanted;
    char file_mark;   /* the decimal mark on which the surveyed columns agree, or 0 */
    size_t total_row; /* the last row that is labelled as a total, from 1 */
} loader;

static void count_cell(table_tally *tally, cell_kind kind, size_t row) {
    if (tally->count[kind]++ == 0) {
        tally->first[kind] = row;
    }
}

static size_t numbers_in(const table_tally *tally) {
    size_t count = 0;
    for (cell_kind kind = 0; kind < CELL_KINDS; kind++) {
        count += cell_is_number(kind) ? tally->count[kind] : 0;
    }
    return count;
}

static table_step survey_row(void *context, const table_row *row) {
    api_table *table = context;
    for (size_t i = 0; i < row->count && i < table->source.width; i++) {
        count_cell(&table->columns[i].tally, cell_read(&row->cells[i]).kind, table->rows);
    }
    return ++table->rows < SURVEYED_ROWS ? TABLE_NEXT : TABLE_STOP;
}

static char agreed_mark(const api_table *table) {
    bool points = false;
    bool commas = false;
    for (size_t i = 0; i < table->source.width; i++) {
        const table_tally *tally = &table->columns[i].tally;
        if (numbers_in(tally) > tally->count[CELL_TEXT]) {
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
    const table_tally *tally = &column->tally;
    switch (column->want) {
    case TABLE_NUMBERS:
        return false;
    case TABLE_TEXT:
        return true;
    case TABLE_LABELS:
        return tally->count[CELL_TEXT] + tally->count[CELL_MEASURE] > 0;
    default:
        return tally->count[CELL_TEXT] > numbers_in(tally) + tally->count[CELL_MEASURE];
    }
}

/* Sets each wanted column's reading from its tally. True if that changes any value. */
static bool decide(const loader *l) {
    bool changed = false;
    for (size_t i = 0; i < l->table->source.width; i++) {
        table_column *column = &l->table->columns[i];
        if (column->want != TABLE_NOTHING) {
            bool text = decide_text(column);
            char mark = decide_mark(l, column);
            changed |= text != column->text || (!text && (mark == ',') != (column->mark == ','));
            column->text = text;
            column->mark = mark;
        }
    }
    return changed;
}

/* Spreadsheets change the case of true and false, so those match in any. */
static size_t level_of(table_column *column, api_bytes text, smc_arena *arena) {
    static const char *const truths[] = {"true", "false", NULL};
    size_t level = api_find_name(&column->levels, text);
    if (level == API_NONE && column->levels.count < 10 && api_is_one_of(text, truths)) {
        for (size_t i = 0; i < column->levels.count; i++) {
            api_bytes known = column->levels.names[i];
            level = known.size == text.size && api_is_one_of(known, truths) ? i : level;
        }
    }
    return level == API_NONE ? api_add_name(&column->levels, arena, text) : level;
}

static bool store_text(api_table *table, table_column *column, const table_cell *cell) {
    table_source *source = &table->source;
    bool missing = column->want == TABLE_TEXT ? cell->text.size == 0 : cell_is_blank(cell);
    if (missing || column->want == TABLE_NUMBERS_IF_ANY) {
        column->values[table->rows] = NAN;
        return true;
    }
    column->quoted |= !cell->literal;
    size_t level = level_of(column, cell->text, &source->arena);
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
    cell_reading reading = cell_read(cell);
    count_cell(&column->tally, reading.kind, table->rows);
    if (column->text) {
        return store_text(table, column, cell);
    }
    column->values[table->rows] = column->mark == ',' ? reading.by_comma : reading.by_point;
    return true;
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

/* Columns that are not wanted take no memory, but passing over them takes time. */
static bool may_go_on(const loader *l) {
    const api_table *table = l->table;
    const api_limits *limits = table->limits;
    if (limits->cancel && atomic_load_explicit(limits->cancel, memory_order_relaxed)) {
        return api_fail(table->source.error, 409, "cancelled", NULL, "The job was cancelled.");
    }
    size_t rows = table->rows + 1;
    return (rows * l->wanted <= limits->model_size &&
            rows * table->source.width / PASSED_PER_STORED <= limits->model_size) ||
           api_fail(table->source.error, 413, "model_too_large", table->source.pointer.text,
                    "The table is too large: the limit is %zu cells in use, and %d times as many "
                    "in all. Send fewer rows or columns.",
                    limits->model_size, PASSED_PER_STORED);
}

static table_step store_row(void *context, const table_row *row) {
    loader *l = context;
    api_table *table = l->table;
    if (!may_go_on(l)) {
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
                                   table->limits->model_size / smc_max_size(l->wanted, 1));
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

/* The first row with a cell of one of two kinds, or API_NONE. */
static size_t first_of(const table_tally *tally, cell_kind a, cell_kind b) {
    return smc_min_size(tally->count[a] ? tally->first[a] : API_NONE,
                        tally->count[b] ? tally->first[b] : API_NONE);
}

static bool check_numbers(const api_table *table, const table_column *column) {
    size_t row = first_of(&column->tally, CELL_TEXT, CELL_MEASURE);
    if (row != API_NONE) {
        return table_fail_cell(table, column, row, "not_a_number",
                               column->want == TABLE_EITHER
                                   ? "is not a number. Correct it, without any unit, or list the "
                                     "column in \"categorical\" if it holds categories."
                                   : "is not a number. Correct it, without any unit.");
    }
    if (!column->mark) {
        row = first_of(&column->tally, CELL_DOUBTFUL_POINT, CELL_DOUBTFUL_COMMA);
        return table_fail_cell(table, column, row, "ambiguous_number",
                               "may have a decimal mark or a thousands separator. Say which with "
                               "\"csv\": {\"decimal\": \".\"} or {\"decimal\": \",\"}.");
    }
    cell_kind stranger = column->mark == '.' ? CELL_COMMA : CELL_POINT;
    row = first_of(&column->tally, stranger, stranger);
    return row == API_NONE ||
           table_fail_cell(table, column, row, "ambiguous_number",
                           column->mark == '.'
                               ? "has a decimal comma, but the column is read with decimal points. "
                                 "Use one decimal mark."
                               : "has a decimal point, but the column is read with decimal commas. "
                                 "Use one decimal mark.");
}

static void warn_of_guesses(const loader *l, const table_column *column) {
    const api_table *table = l->table;
    const size_t *count = column->tally.count;
    api_phrase name = api_quote(api_bytes_of(column->name));
    size_t numbers = numbers_in(&column->tally);
    if (column->text && column->want != TABLE_TEXT && column->want != TABLE_LABELS && numbers > 0) {
        api_warn(table->source.warnings, "mixed_column",
                 "Column %s was taken as text, although %zu of its %zu cells are numbers.",
                 name.text, numbers, table->rows);
    }
    bool unsupported = !table->source.decimal && !l->file_mark && count[CELL_POINT] == 0;
    if (!column->text && column->mark == '.' && unsupported && count[CELL_DOUBTFUL_COMMA] > 0) {
        api_warn(table->source.warnings, "thousands_guessed",
                 "The comma in row %zu of column %s was read as a thousands separator. If it is "
                 "a decimal comma, set csv.decimal.",
                 column->tally.first[CELL_DOUBTFUL_COMMA] + 1, name.text);
    }
}

static bool check_column(const loader *l, table_column *column) {
    const api_table *table = l->table;
    warn_of_guesses(l, column);
    if (!column->text && !check_numbers(table, column)) {
        return false;
    }
    for (size_t row = 0; row < table->rows; row++) {
        column->present += isnan(column->values[row]) ? 0 : 1;
        if (fabs(column->values[row]) > LARGEST_VALUE) {
            return table_fail_cell(table, column, row, "invalid_value",
                                   "is beyond 1e60. Correct it, or rescale the column.");
        }
    }
    return true;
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
        if (table->columns[i].want != TABLE_NOTHING && !check_column(&l, &table->columns[i])) {
            return false;
        }
    }
    return true;
}
