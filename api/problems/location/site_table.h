/* A table of existing or candidate sites. */
#ifndef API_PROBLEMS_LOCATION_SITE_TABLE_H
#define API_PROBLEMS_LOCATION_SITE_TABLE_H

#include "api/problems/location/location.h"

/* Its arrays lie in the arena that it was read into. */
typedef struct site_table {
    size_t rows;
    double *coordinates; /* rows x width */
    table_labels labels;
    double
        *amounts[SITE_AMOUNTS]; /* NULL unless the field names one of its columns; NAN if empty */
} site_table;

typedef struct site_columns {
    const char *const *names; /* of the coordinates */
    size_t width;
    bool on_sphere;
} site_columns;

/* Whether the origin's part is a table: not absent, an empty list, or "rows". */
bool site_table_is_given(const table_origin *origin);

/* Whether the field "candidates" is "rows". */
bool site_table_is_own_rows(const json_node *problem);

/* Leaves it without rows if it is not given. */
bool site_table_read(site_table *sites, const table_origin *origin, site_columns columns,
                     smc_arena *arena);

/* The same from a table that is loaded, in which the coordinates and amounts were wanted. Rows that
 * are `dropped`, which may be NULL, may have gaps. */
bool site_table_copy(site_table *sites, const api_table *table, const json_node *problem,
                     site_columns columns, const bool *dropped, smc_arena *arena);

/* Refuses a cell of the two columns that is not a latitude or a longitude. */
bool site_check_degrees(const api_table *table, const table_column *latitude,
                        const table_column *longitude);

#endif
