/* What a table calls its rows, if it has a column for that. */
#ifndef API_TABLE_LABELS_H
#define API_TABLE_LABELS_H

#include "api/table/table.h"

/* Zeroed, it has no labels. */
typedef struct table_labels {
    const char *column;
    char *text;
    size_t *starts; /* per row, in `text` */
} table_labels;

/* Among the columns of a loaded table that hold no numbers in use, it takes one that is headed like
 * "name" or "town", or else one of texts that hardly repeat, or else an id. */
bool table_read_labels(const api_table *table, smc_arena *arena, table_labels *labels);

/* NULL for none. */
const char *table_label(const table_labels *labels, size_t row);

#endif
