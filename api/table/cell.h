/* What one cell of a table can mean. */
#ifndef API_TABLE_CELL_H
#define API_TABLE_CELL_H

#include "api/table/date.h"

typedef struct table_cell {
    api_bytes text; /* trimmed UTF-8 */
    bool literal;   /* JSON without quotes: a boolean, or a number with a decimal point */
} table_cell;

typedef enum cell_kind {
    CELL_MISSING,
    CELL_PLAIN,          /* one number under either decimal mark: 12, 1 000 */
    CELL_POINT,          /* a number only under a decimal point: 12.5, 1,234.5, 1,000,000 */
    CELL_COMMA,          /* only under a decimal comma: 12,5 */
    CELL_DOUBTFUL_POINT, /* 1.234 */
    CELL_DOUBTFUL_COMMA, /* 1,234 */
    CELL_MEASURE,        /* a number with a unit: 12 kg */
    CELL_TEXT,
    CELL_DATE, /* with or without a time */
    CELL_TIME, /* of day, or a duration */
    CELL_KINDS
} cell_kind;

typedef struct cell_reading {
    cell_kind kind;
    bool percent;
    double by_point, by_comma; /* finite or NAN; of a plain number, correctly rounded */
} cell_reading;

/* Finds numbers, and takes dates, percentages and angles for measures or text. Numbers may have
 * thousands separators, a currency sign, a typographic or trailing minus, an accountant's brackets
 * and full-width digits. */
cell_reading cell_read(const table_cell *cell);

/* Looks again at a cell whose `kind` was such a measure or text (notation.c). 5% is 0.05, and
 * 7°30'W is -7.5. "5 W" could be watts, so it is an angle only if `geographic`. A date or a time
 * has its values in `date`. */
cell_reading cell_read_notation(api_bytes text, cell_kind kind, bool geographic,
                                date_reading *date);

/* Whether the cell is missing even among words, where "none" and "-" are ordinary answers. */
bool cell_is_blank(const table_cell *cell);

/* Whether the text has a digit, or perhaps a full-width one. */
bool cell_has_digit(api_bytes text);

static inline bool cell_is_number(cell_kind kind) {
    return kind >= CELL_PLAIN && kind <= CELL_DOUBTFUL_COMMA;
}

#endif
