/* Tables in CSV. */
#ifndef API_TABLE_CSV_H
#define API_TABLE_CSV_H

#include "api/table/source.h"

/* Finds the delimiter of source->text, unless one is set, and the header, unless `header_line`
 * is above 0 (layout.c). */
bool table_open_csv(table_source *source, size_t header_line);

/* Visits every record of source->text: titles, the header and empty lines too (csv.c). */
bool table_scan_records(const table_source *source, table_visitor *visit, void *context);

/* Cuts the first line from the text and returns it, with its LF, CR or CRLF. */
api_bytes table_cut_line(api_bytes *text);

#endif
