/* A table as it was sent, in any of its forms: column names, and rows of cells to scan. */
#ifndef API_TABLE_SOURCE_H
#define API_TABLE_SOURCE_H

#include "api/json/document.h"
#include "api/table/cell.h"
#include "api/warnings.h"

#define TABLE_MOST_COLUMNS 10000

/* Cells are valid during the visit only. */
typedef struct table_row {
    const table_cell *cells;
    size_t count; /* may fall short of the table's width, and exceed it by empty cells */
    size_t line;  /* where a row of a text or a sheet begins, from 1; 0 in JSON */
    bool quoted;  /* its line begins with a quote */
} table_row;

typedef enum table_step {
    TABLE_NEXT,
    TABLE_STOP,
    TABLE_FAIL /* the error is filled in */
} table_step;

typedef table_step table_visitor(void *context, const table_row *row);

typedef struct table_source {
    smc_arena arena;
    json_document upload; /* if that is JSON */
    api_warnings *warnings;
    api_error *error;
    api_phrase pointer;
    const api_limits *limits;
    const json_node *naming; /* while opening */

    const char **names; /* trimmed; may be empty or repeated */
    size_t width;
    size_t row_estimate;
    char decimal; /* the mark that the request states, or 0 */
    bool order_stated;
    date_order order;
    bool first_reading; /* see api_reading */

    /* Visits the data rows in order, without the empty ones of a file. False on failure. */
    bool (*scan)(const struct table_source *source, table_visitor *visit, void *context);
    api_bytes text;
    api_name_set keys; /* JSON records: the names as they are written */

    /* The rest is for a text or a sheet. This visits titles, the header and empty lines too. */
    bool (*records)(const struct table_source *source, table_visitor *visit, void *context);
    const void *form;      /* what `records` knows of the text */
    char delimiter;        /* 0 in a sheet */
    bool whole_rows;       /* a row that ends early does not show which cell it lacks */
    bool headless;         /* the names are ours */
    size_t first_line;     /* of the table */
    size_t lines_before;   /* that `records` leaves out */
    size_t records_before; /* the first row of data */
} table_source;

/* Where a table comes from: the holder's member that is named as the part is, or that upload. */
typedef struct table_origin {
    const json_node *holder; /* also has the member "csv" */
    api_bytes bulk;          /* of the holder's document */
    const api_submission *submission;
    api_part part; /* API_TABLE, or a table of sites */
    const api_limits *limits;
    smc_budget *budget;
    api_warnings *warnings;
    const json_node *naming; /* the object whose fields name columns, if that is not the holder */
} table_origin;

bool table_is_given(const table_origin *origin);

/* Finds the form and the header. It borrows what the origin points at, and reports errors through
 * the holder. Close the source whatever this returns. */
bool table_source_open(table_source *source, const table_origin *origin);
void table_source_close(table_source *source);

/* A 422 about the table as a whole. */
#define TABLE_REFUSE(source, code, ...)                                                            \
    api_fail((source)->error, 422, (code), (source)->pointer.text, __VA_ARGS__)

/* A 413: the table has more than TABLE_MOST_COLUMNS. */
bool table_fail_width(const table_source *source);

/* A 413 if these are more cells than a job may use, or pass over. */
bool table_check_size(const table_source *source, size_t used, size_t all);

/* A 409 once the job is cancelled. */
bool table_check_cancel(const table_source *source);

/* Whether the request uses this name for a column. Only while opening. */
bool table_is_asked_for(const table_source *source, const char *name);

/* What the cell means. `date` is set if that is a date or a time. */
static inline cell_reading table_read_cell(const table_source *source, const table_cell *cell,
                                           bool geographic, date_reading *date) {
    cell_reading reading = cell_read(cell);
    if (reading.kind >= CELL_MEASURE && !source->first_reading) {
        return cell_read_notation(cell->text, reading.kind, geographic, date);
    }
    return reading;
}

/* Names and levels are compared in this form: see api_normalize. */
static inline api_bytes table_normalize(const table_source *source, api_bytes text,
                                        api_phrase *room) {
    return source->first_reading ? text : api_normalize(text, room);
}

/* The cell of a row in a column: empty if the row ends before it. */
static inline const table_cell *table_cell_at(const table_row *row, size_t column) {
    static const table_cell empty = {{"", 0}, false};
    return column < row->count ? &row->cells[column] : &empty;
}

#endif
