/* Judges a column once it is loaded. */
#ifndef API_TABLE_CHECK_H
#define API_TABLE_CHECK_H

#include "api/table/table.h"

/* Refuses the first cell that does not fit the column's reading, warns of what was guessed, and
 * counts the cells that are present. `file_mark` is the decimal mark of the other columns, or 0. */
bool table_check_column(const api_table *table, table_column *column, char file_mark);

#endif
