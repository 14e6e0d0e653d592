/* What the sheets of a workbook share (ECMA-376, part 1, section 18). */
#ifndef API_TABLE_XLSX_BOOK_H
#define API_TABLE_XLSX_BOOK_H

#include "api/table/xlsx/package.h"

/* A date is a number with a date's format. */
typedef enum xlsx_format {
    XLSX_NUMBER,
    XLSX_DATE,    /* or a time of day */
    XLSX_DURATION /* [h]:mm */
} xlsx_format;

typedef struct xlsx_span {
    size_t offset, size;
} xlsx_span;

typedef struct xlsx_book {
    xlsx_package package;
    bool from_1904; /* as Excel for the Macintosh counted days */

    xlsx_format *formats; /* by a cell's style */
    size_t format_count;

    table_buffer text;  /* of the shared strings, and then of the cells; it belongs to the source */
    xlsx_span *strings; /* within `text` */
    size_t string_count;
} xlsx_book;

/* Read the parts of their names (styles.c, strings.c). */
bool xlsx_read_styles(xlsx_book *book, const char *path);
bool xlsx_read_strings(xlsx_book *book, const char *path);

/* Appends a string to the book's text, with escapes such as _x000D_ resolved (strings.c). */
void xlsx_add_text(xlsx_book *book, api_bytes text);

/* Makes the sheet's rows the source's records, unless it has no filled cell (sheet.c). */
bool xlsx_read_sheet(xlsx_book *book, const char *path);

#endif
