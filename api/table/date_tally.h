/* What the dates of one column say about the order of day and month. */
#ifndef API_TABLE_DATE_TALLY_H
#define API_TABLE_DATE_TALLY_H

#include "api/table/date.h"

/* Start it zeroed. Rows count from 1 here, so that 0 is none. */
typedef struct date_tally {
    size_t against[DATE_ORDERS];       /* how many cells are no date under an order */
    size_t first_against[DATE_ORDERS]; /* and the first of them */
    size_t first_doubt[DATE_ORDERS];   /* the first that is another date under the next order */
    size_t first_short_year;
    bool order_matters;
} date_tally;

void date_tally_add(date_tally *tally, const date_reading *reading, size_t row);

/* The order that the fewest cells speak against, and `preferred` if that is one of them. */
date_order date_tally_best(const date_tally *tally, date_order preferred);

/* The first row that is two different dates under orders that fit the whole column, or 0. */
size_t date_tally_doubt(const date_tally *tally);

#endif
