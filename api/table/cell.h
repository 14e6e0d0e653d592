/* What one cell of a table can mean. */
#ifndef API_TABLE_CELL_H
#define API_TABLE_CELL_H

#include "api/api.h"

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
    CELL_MEASURE,        /* a number with a unit: 12 kg, 5% */
    CELL_TEXT,
    CELL_KINDS
} cell_kind;

typedef struct cell_reading {
    cell_kind kind;
    double by_point, by_comma; /* correctly rounded and finite, or NAN */
} cell_reading;

/* Numbers may have thousands separators, a currency sign, a typographic or trailing minus, an
 * accountant's brackets and full-width digits. */
cell_reading cell_read(const table_cell *cell);

/* Whether the cell is missing even among words, where "none" and "-" are ordinary answers. */
bool cell_is_blank(const table_cell *cell);

static inline bool cell_is_number(cell_kind kind) {
    return kind >= CELL_PLAIN && kind <= CELL_DOUBTFUL_COMMA;
}

#endif
