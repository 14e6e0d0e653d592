/* Tables in JSON: a list of records, or {"columns": [...], "data": [[...]]}. */
#ifndef API_TABLE_JSON_ROWS_H
#define API_TABLE_JSON_ROWS_H

#include "api/table/source.h"

/* `rows` is the text of the list that the tree under `table` has left empty, or absent if
 * the tree is whole. */
bool table_open_json(table_source *source, const json_node *table, api_bytes rows);

#endif
