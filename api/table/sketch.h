/* The shapes of a file's first records, from which its layout is guessed. */
#ifndef API_TABLE_SKETCH_H
#define API_TABLE_SKETCH_H

#include "api/table/source.h"

#define TABLE_SKETCHED 100   /* records that the guesses look at */
#define TABLE_TITLE_LINES 12 /* the most that can be set off as a title */

typedef struct record_shape {
    size_t number; /* among all records, from 1 */
    size_t cells;  /* empty ones too */
    size_t reach;  /* up to the last that is filled */
    size_t filled;
    size_t numbers;
    bool gapless;   /* but for the first cell, which an index column leaves empty */
    bool comment;   /* begins with # */
    bool after_gap; /* follows an empty record */
} record_shape;

/* The first records that are not fillers. */
typedef struct table_sketch {
    record_shape records[TABLE_SKETCHED];
    size_t count, seen;
    const table_source *source;
} table_sketch;

/* On failure the sketch has the records before the fault. */
bool table_draw_sketch(const table_source *source, table_sketch *sketch);

/* The number of cells up to the last that is filled. */
size_t table_reach(const table_row *row);

/* Empty, a Markdown code fence, a rule of dashes, a count of the rows, or a comment on a line of
 * its own. */
bool table_is_filler(const table_source *source, const table_row *row);

/* In any ASCII case. */
bool table_begins_with(api_bytes text, const char *prefix);

#endif
