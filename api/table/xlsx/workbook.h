/* Tables in Excel workbooks (.xlsx and .xlsm). */
#ifndef API_TABLE_XLSX_WORKBOOK_H
#define API_TABLE_XLSX_WORKBOOK_H

#include "api/table/source.h"

/* `sheet` is a name, a number from 1, or absent for the first visible sheet that is not empty. A
 * line is a row of the sheet. Nothing of the bytes is kept. */
bool table_open_workbook(table_source *source, api_bytes bytes, json_node sheet,
                         size_t header_line);

#endif
