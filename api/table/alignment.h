/* Finds columns that are aligned by spaces, whose cells may be empty or hold spaces themselves. */
#ifndef API_TABLE_ALIGNMENT_H
#define API_TABLE_ALIGNMENT_H

#include "api/table/words.h"

#define ALIGNMENT_LONGEST_LINE 2000 /* characters: nobody aligns more than a few screens */
#define ALIGNMENT_MOST_COLUMNS (ALIGNMENT_LONGEST_LINE / 2)

/* The columns between the gutters that run through all the lines, of which the first is the header.
 * `columns->ends` has room for the most. There are none if a cell would hold two numbers. */
void table_align(const api_bytes *lines, size_t count, word_columns *columns);

#endif
