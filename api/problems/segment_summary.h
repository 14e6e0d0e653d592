/* A fit over one column, as "summary" lists it: its breakpoints, and the segments between them. */
#ifndef API_PROBLEMS_SEGMENT_SUMMARY_H
#define API_PROBLEMS_SEGMENT_SUMMARY_H

#include "api/table/table.h"
#include "engine/families/segments/statistics.h"

/* How the column's values are written. */
typedef api_phrase segment_notation(double x);

/* NULL for plain numbers. Among dates without times, a breakpoint is written as the day that it
 * falls on. The table must still have its values. */
segment_notation *segment_notation_of(const table_column *column, size_t rows);

typedef struct segment_listing {
    smc_segment_lines lines;
    const smc_segment_report *reports;
    segment_notation *notation;
    bool continuous; /* segments reach from breakpoint to breakpoint, else as far as their rows */
    const char *error_key; /* for the reports' `error`; NULL to leave out standard errors */
} segment_listing;

/* Adds "breakpoints" and "segments". */
void segment_summarize(const segment_listing *listing, api_text *json);

/* The same for a point of a model of pieces, if that is a curve. */
void segment_summarize_pieces(const smc_model *model, const double *x, segment_notation *notation,
                              api_text *json);

#endif
