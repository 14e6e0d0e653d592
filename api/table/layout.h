/* Finds the table among the records of a text or a sheet. */
#ifndef API_TABLE_LAYOUT_H
#define API_TABLE_LAYOUT_H

#include "api/table/source.h"

/* The values of `header_line` that are not the number of a line. */
#define TABLE_NO_HEADER 0
#define TABLE_ANY_HEADER API_NONE

static inline bool table_is_line(size_t header_line) {
    return header_line != TABLE_NO_HEADER && header_line != TABLE_ANY_HEADER;
}

/* With source->records set, and starting at `header_line` if that is a line: sets the names and
 * the scan of the data rows (layout.c). */
bool table_find_layout(table_source *source, size_t header_line);

/* With the table's first record found, counting from 1: takes it as names or as data, and sees
 * whether row names or a row of units follow. Sets the names and records_before (header.c). */
bool table_read_header(table_source *source, size_t record, size_t header_line);

#endif
