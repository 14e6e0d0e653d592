/* A sheet's cells, kept as a CSV file would show them but with dates in ISO 8601. */
#include "api/table/xlsx/book.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <stdlib.h>

#define MOST_COLUMNS 16384 /* Excel's */

/* Days from a workbook's day 0 to 1970-01-01. Excel counts a 29 February 1900 as day 60. */
#define EPOCH_1900 25569
#define EPOCH_1904 24107
#define FALSE_LEAP_DAY 60

/* A filled cell. Sixteen bytes, since there may be tens of millions. */
typedef struct grid_cell {
    uint32_t offset, size; /* within the text */
    uint32_t row;          /* from 1 */
    uint16_t column;       /* from 0 */
    bool literal;
} grid_cell;

typedef struct grid {
    grid_cell *cells; /* in reading order */
    size_t count, capacity, rows;
    size_t left, right; /* the first column that is used, and the one after the last */
} grid;

/* Rows are as wide as the sheet, and any run of empty ones is one record. */
static bool scan_rows(const table_source *source, table_visitor *visit, void *context) {
    const grid *g = source->form;
    smc_arena arena = {.budget = source->arena.budget};
    table_cell *cells = SMC_NEW(&arena, table_cell, g->right - g->left);
    table_step step = cells || api_fail_memory(source->error) ? TABLE_NEXT : TABLE_FAIL;
    table_row row = {.cells = cells, .count = g->right - g->left};
    for (size_t i = 0; cells && i < g->count && step == TABLE_NEXT;) {
        bool after_gap = g->cells[i].row > row.line + 1;
        row.line = g->cells[i].row - after_gap;
        for (size_t column = 0; column < row.count; column++) {
            cells[column] = (table_cell){{"", 0}, false};
        }
        for (; i < g->count && g->cells[i].row == row.line; i++) {
            const grid_cell *cell = &g->cells[i];
            cells[cell->column - g->left] =
                (table_cell){{source->text.data + cell->offset, cell->size}, cell->literal};
        }
        step = row.line > source->lines_before ? visit(context, &row) : TABLE_NEXT;
    }
    smc_arena_release(&arena);
    return step != TABLE_FAIL;
}

typedef enum cell_type {
    TYPE_NUMBER,
    TYPE_SHARED,
    TYPE_BOOLEAN,
    TYPE_TEXT /* a formula's, an inline one, an error such as #DIV/0!, or an ISO date */
} cell_type;

typedef struct sheet_reader {
    xlsx_book *book;
    grid *grid;
    size_t row, next_column;

    /* The current cell: */
    cell_type type;
    xlsx_format format;
    xlsx_span value;
    bool literal, formula, phonetic;

    size_t uncomputed, first_uncomputed; /* formulas without a value, and the first one's row */
} sheet_reader;

/* The column of "AB12", from 0; `otherwise` for "". */
static size_t column_of(const char *reference, size_t otherwise) {
    size_t column = 0;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= MOST_COLUMNS; reference++) {
        column = 26 * column + (size_t)(*reference - 'A') + 1;
    }
    return column > 0 ? column - 1 : otherwise;
}

static cell_type type_of(const char *type) {
    if (!*type || strcmp(type, "n") == 0) {
        return TYPE_NUMBER;
    }
    return strcmp(type, "s") == 0 ? TYPE_SHARED : strcmp(type, "b") == 0 ? TYPE_BOOLEAN : TYPE_TEXT;
}

static bool start_cell(sheet_reader *r, const char **attributes) {
    const xlsx_book *book = r->book;
    size_t column = column_of(xlsx_attribute(attributes, "r"), r->next_column);
    size_t style = xlsx_index(api_bytes_of(xlsx_attribute(attributes, "s")));
    style = style == API_NONE ? 0 : style;
    if (r->row == 0 || column < r->next_column || column >= MOST_COLUMNS) {
        return xlsx_fail(&book->package, "the cells of a row are out of order");
    }
    r->next_column = column + 1;
    r->type = type_of(xlsx_attribute(attributes, "t"));
    r->format = style < book->format_count ? book->formats[style] : XLSX_NUMBER;
    r->value = (xlsx_span){book->text.size, 0};
    r->literal = r->formula = false;
    return true;
}

static bool start_row(sheet_reader *r, const char **attributes) {
    size_t row = xlsx_index(api_bytes_of(xlsx_attribute(attributes, "r")));
    bool ordered = row > r->row;
    r->row = row == API_NONE ? r->row + 1 : row;
    r->next_column = 0;
    r->value.size = 0;
    return ordered || xlsx_fail(&r->book->package, "the rows of a sheet are out of order");
}

static bool start(void *context, const char *name, const char **attributes) {
    sheet_reader *r = context;
    if (strcmp(name, "c") == 0) {
        return start_cell(r, attributes);
    }
    r->phonetic |= strcmp(name, "rPh") == 0;
    return strcmp(name, "row") != 0 || start_row(r, attributes);
}

static api_phrase write_serial(const sheet_reader *r, double serial) {
    if (r->format == XLSX_DURATION || serial < 1) {
        return date_write_time(serial);
    }
    return date_write(serial -
                      (r->book->from_1904 ? EPOCH_1904 : EPOCH_1900 - (serial < FALSE_LEAP_DAY)));
}

static void add_text(sheet_reader *r, api_bytes text) {
    table_buffer *buffer = &r->book->text;
    r->value.offset =
        r->value.offset + r->value.size == buffer->size ? r->value.offset : buffer->size;
    xlsx_add_text(r->book, text);
    r->value.size = buffer->size - r->value.offset;
}

/* Excel saves the 4.4 that was typed as 4.4000000000000004. */
static api_bytes shorten(api_bytes number, api_phrase *room) {
    if (number.size < 17 || !(memmem(number.data, number.size, "00000", 5) ||
                              memmem(number.data, number.size, "99999", 5))) {
        return number;
    }
    double value = cell_read(&(table_cell){number, true}).by_point;
    strfromd(room->text, sizeof room->text, "%.15g", value);
    api_bytes typed = api_bytes_of(room->text);
    return cell_read(&(table_cell){typed, true}).by_point == value ? typed : number;
}

/* A shared string counts as unpacked each time, since it is read each time. */
static bool read_value(sheet_reader *r, api_bytes text) {
    xlsx_book *book = r->book;
    if (r->type == TYPE_SHARED && text.size > 0) {
        size_t index = xlsx_index(api_trim(text));
        if (index >= book->string_count) {
            return xlsx_fail(&book->package, "a cell refers to a text that is not there");
        }
        r->value = book->strings[index];
        return xlsx_charge(&book->package, r->value.size);
    }
    bool dated = r->type == TYPE_NUMBER && r->format != XLSX_NUMBER;
    double serial = dated ? cell_read(&(table_cell){api_trim(text), true}).by_point : NAN;
    if (!isnan(serial)) {
        add_text(r, api_bytes_of(write_serial(r, serial).text));
    } else if (r->type == TYPE_BOOLEAN && text.size == 1) {
        add_text(r, api_bytes_of(*text.data == '0' ? "false" : "true"));
    } else {
        api_phrase room;
        add_text(r, r->type == TYPE_NUMBER ? shorten(text, &room) : text);
    }
    r->literal = r->type == TYPE_NUMBER || r->type == TYPE_BOOLEAN;
    return true;
}

static bool end_cell(sheet_reader *r) {
    grid *g = r->grid;
    xlsx_book *book = r->book;
    api_bytes all = table_bytes_from(&book->text, 0);
    api_bytes text = api_trim((api_bytes){all.data + r->value.offset, r->value.size});
    r->value.size = 0;
    if (text.size == 0) {
        r->first_uncomputed = r->uncomputed == 0 ? r->row : r->first_uncomputed;
        r->uncomputed += r->formula && r->type == TYPE_NUMBER;
        return true;
    }
    if (all.size > UINT32_MAX || r->row > UINT32_MAX || r->next_column == 0) {
        return xlsx_fail(&book->package, "a sheet is too large or malformed");
    }
    if (!SMC_RESERVE(&book->package.source->arena, g->cells, g->capacity, g->count + 1)) {
        return false;
    }
    g->rows += g->count == 0 || g->cells[g->count - 1].row != r->row;
    g->left = smc_min_size(g->left, r->next_column - 1);
    g->right = smc_max_size(g->right, r->next_column);
    g->cells[g->count++] =
        (grid_cell){(uint32_t)(text.data - all.data), (uint32_t)text.size, (uint32_t)r->row,
                    (uint16_t)(r->next_column - 1), r->literal};
    return true;
}

static bool end(void *context, const char *name, api_bytes text) {
    sheet_reader *r = context;
    if (strcmp(name, "v") == 0) {
        return read_value(r, text);
    }
    if (strcmp(name, "t") == 0 && !r->phonetic) {
        add_text(r, text);
    }
    r->phonetic &= strcmp(name, "rPh") != 0;
    r->formula |= strcmp(name, "f") == 0;
    return strcmp(name, "c") != 0 || end_cell(r);
}

bool xlsx_read_sheet(xlsx_book *book, const char *path) {
    table_source *source = book->package.source;
    grid *g = SMC_NEW(&source->arena, grid, 1);
    if (!g) {
        return api_fail_memory(source->error);
    }
    g->left = MOST_COLUMNS;
    sheet_reader r = {.book = book, .grid = g};
    if (!xlsx_parse(&book->package, path, &(xlsx_handler){start, end}, &r)) {
        return false;
    }
    if (r.uncomputed > 0) {
        api_warn(source->warnings, "uncomputed_formulas",
                 "%zu formulas, from line %zu on, were saved without their values and count as "
                 "empty. Open the workbook in a spreadsheet program and save it again.",
                 r.uncomputed, r.first_uncomputed);
    }
    if (g->count == 0) {
        return true;
    }
    source->form = g;
    source->records = scan_rows;
    source->text = table_bytes_from(&book->text, 0);
    source->row_estimate = g->rows;
    return (g->right - g->left <= TABLE_MOST_COLUMNS || table_fail_width(source)) &&
           table_check_size(source, 0, g->rows * (g->right - g->left));
}
