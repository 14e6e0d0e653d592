/* Tables in CSV. */
#ifndef API_TABLE_CSV_H
#define API_TABLE_CSV_H

#include "api/table/source.h"

/* Finds the delimiter of source->text, unless one is set, and then its layout (delimiter.c). */
bool table_open_csv(table_source *source, size_t header_line);

/* Cuts source->text into records at its delimiter (csv.c). */
bool table_split_csv(const table_source *source, table_visitor *visit, void *context);

/* Cuts the first line from the text and returns it, with its LF, CR or CRLF. */
api_bytes table_cut_line(api_bytes *text);

#endif
