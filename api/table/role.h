/* What a column's name says of its contents. A name is taken word by word, so "store_lon",
 * "Longitude (deg)" and "decimalLongitude" are all longitudes. */
#ifndef API_TABLE_ROLE_H
#define API_TABLE_ROLE_H

#include <stdbool.h>

typedef enum table_role {
    ROLE_NONE,
    ROLE_LATITUDE,
    ROLE_LONGITUDE,
    ROLE_DATE,   /* so that 20240105 is one */
    ROLE_INDEX,  /* what pandas and R call the nameless index of a file that they have read */
    ROLE_SERIAL, /* a row counter if it counts: "row", "No.", "#" */
    ROLE_ID      /* "id", "customer_id", "ZIP code" */
} table_role;

table_role table_role_of(const char *name);

static inline bool table_is_geographic(table_role role) {
    return role == ROLE_LATITUDE || role == ROLE_LONGITUDE;
}

#endif
