/* A table's columns as arrays of numbers. Open it, say what is wanted of each column, then load. */
#ifndef API_TABLE_TABLE_H
#define API_TABLE_TABLE_H

#include "api/table/date_tally.h"
#include "api/table/role.h"
#include "api/table/source.h"

#define TABLE_MOST_LEVELS 10000

typedef enum table_want {
    TABLE_NOTHING,
    TABLE_NUMBERS,        /* or else dates; any other cell that is not missing is an error */
    TABLE_NUMBERS_IF_ANY, /* the same, unless the column is text or dates: that is not loaded */
    TABLE_EITHER,         /* numbers or dates if at least half of the cells are, else text */
    TABLE_LABELS,         /* numbers if all cells are, else text */
    TABLE_TEXT            /* text as it stands: only an empty cell is missing */
} table_want;

/* How many cells there are of each kind, and the row of the first. */
typedef struct table_tally {
    size_t count[CELL_KINDS], first[CELL_KINDS];
    size_t percents, first_percent; /* among the numbers, and other than 0% */
    date_tally dates;
} table_tally;

size_t table_numbers_in(const table_tally *tally);

typedef struct table_column {
    const char *name;
    table_role role;
    table_want want;
    bool order_expected; /* `order` is set before loading, and holds unless a cell rules it out */

    /* After loading: */
    bool text;
    bool dates, times; /* the values are days since 1970, or fractions of a day: see date.h */
    date_order order;
    double *values;      /* for each row a number, or the number of its level; NAN if missing */
    api_name_set levels; /* of text */
    bool quoted;         /* some text was not a bare JSON value, such as true */
    size_t present;      /* cells that are not missing */

    /* While loading: */
    char mark;
    table_tally tally;
    size_t capacity;
} table_column;

typedef struct api_table {
    table_source source;
    table_column *columns; /* source.width of them */
    size_t rows;
} api_table;

/* Close the table whatever this returns. table_close also takes a zeroed table. */
bool table_open(api_table *table, const table_origin *origin);
void table_close(api_table *table);

/* The first column of that name, ignoring case and outer spaces unless one matches exactly; or
 * NULL. */
table_column *table_lookup(const api_table *table, const char *name);

/* The same, but a name that fits no column or several is refused at `pointer`. */
bool table_find(const api_table *table, const char *name, const char *pointer,
                table_column **column);

/* Reads the wanted columns, once. A table without rows is refused. */
bool table_load(api_table *table);

/* Returns the memory of the values before `row` to the system, so that a model can grow as the
 * table shrinks. They must not be read again. */
void table_forget(api_table *table, size_t row);

/* Refuses a cell: `Row 5 (line 7), column "x": "text" `, then the complaint. */
bool table_fail_cell(const api_table *table, const table_column *column, size_t row,
                     const char *code, const char *complaint);

#endif
