/* Tables in JSON: a list of records, {"columns": [...], "data": [[...]]}, or GeoJSON. */
#ifndef API_TABLE_JSON_ROWS_H
#define API_TABLE_JSON_ROWS_H

#include "api/table/source.h"

/* `rows` is the text of the list that the tree under `table` has left empty, or absent if
 * the tree is whole. */
bool table_open_json(table_source *source, const json_node *table, api_bytes rows);

/* Whether the text begins with [{, [[ or {" (json_text.c). */
bool table_looks_like_json(api_bytes text);

/* Opens source->text, which begins so. It may also hold a record on each line (json_text.c). */
bool table_open_json_text(table_source *source);

#endif
