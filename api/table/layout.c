#include "api/table/layout.h"

#include "api/table/sketch.h"

/* The reach of most records. */
static size_t usual_reach(const table_sketch *s) {
    size_t usual = 0;
    size_t most = 0;
    for (size_t i = 0; i < s->count; i++) {
        size_t alike = 0;
        for (size_t j = 0; j < s->count; j++) {
            alike += s->records[j].reach == s->records[i].reach;
        }
        if (alike > most || (alike == most && s->records[i].reach > usual)) {
            most = alike;
            usual = s->records[i].reach;
        }
    }
    return usual;
}

static bool is_full_header(const record_shape *shape, size_t reach) {
    return shape->numbers == 0 && shape->gapless && shape->reach >= reach;
}

/* Skips a title that an empty line sets off from a header with numbers below it. */
static size_t past_title(const table_sketch *s, size_t reach) {
    for (size_t i = 1; i + 1 < s->count && i <= TABLE_TITLE_LINES; i++) {
        const record_shape *shape = &s->records[i];
        bool follows_table = i > 1 && shape[-1].reach >= reach && shape[-1].numbers > 0 &&
                             is_full_header(&s->records[0], reach);
        if (shape->after_gap && is_full_header(shape, reach) && shape[1].numbers > 0 &&
            !follows_table) {
            return i;
        }
    }
    return 0;
}

/* NumPy puts its header behind a #, so a comment counts as one unless a better one follows. */
static bool is_remark(const table_sketch *s, size_t i) {
    const record_shape *shape = &s->records[i];
    return shape->comment && i + 1 < s->count && (shape[1].comment || shape[1].numbers == 0);
}

/* Titles, notes and group names fill less than half of the table's width. */
static bool is_narrow(const record_shape *shape, size_t reach) {
    bool padded = shape->cells >= reach && shape->gapless;
    return 2 * shape->filled < reach + !padded || (shape->reach == 1 && reach > 1);
}

/* The first record of words that spans the table, or else the last wide one before the numbers. */
static const record_shape *guess_header(const table_sketch *s) {
    size_t reach = usual_reach(s);
    const record_shape *wide = NULL;
    for (size_t i = past_title(s, reach); i < s->count; i++) {
        const record_shape *shape = &s->records[i];
        if (is_remark(s, i) || is_narrow(shape, reach)) {
            continue;
        }
        if (is_full_header(shape, reach)) {
            return shape;
        }
        if (shape->numbers > 0 && (shape->cells >= reach || wide)) {
            /* Under a narrow header, bare numbers are rows that decimal commas have split. */
            bool split = i > 0 && shape->numbers == shape->filled && shape[-1].numbers == 0 &&
                         shape[-1].filled > 1;
            return wide ? wide : shape - split;
        }
        wide = shape->numbers == 0 ? shape : wide;
    }
    return wide ? wide : &s->records[0];
}

typedef struct data_filter {
    const table_source *source;
    table_visitor *visit;
    void *context;
    size_t seen, rows;
} data_filter;

static table_step pass_data(void *context, const table_row *row) {
    data_filter *filter = context;
    const table_source *source = filter->source;
    if (++filter->seen <= source->records_before || table_is_filler(source, row)) {
        return TABLE_NEXT;
    }
    filter->rows++;
    if (row->count > source->width && table_reach(row) > source->width) {
        TABLE_REFUSE(source, "ragged_row",
                     "Row %zu (line %zu) has %zu cells, but the header has %zu columns. Put quotes "
                     "around cells that contain the delimiter, or set csv.delimiter.",
                     filter->rows, row->line, table_reach(row), source->width);
        return TABLE_FAIL;
    }
    if (row->count < source->width && source->whole_rows) {
        TABLE_REFUSE(source, "ragged_row",
                     "Row %zu (line %zu) has %zu cells between its spaces, but the header has %zu "
                     "columns. Write NA in empty cells, and put quotes around names with spaces.",
                     filter->rows, row->line, row->count, source->width);
        return TABLE_FAIL;
    }
    return filter->visit(filter->context, row);
}

static bool scan(const table_source *source, table_visitor *visit, void *context) {
    data_filter filter = {.source = source, .visit = visit, .context = context};
    return source->records(source, pass_data, &filter);
}

/* A fault after the first record is left for the scan proper to report. */
bool table_find_layout(table_source *source, size_t header_line) {
    table_sketch s;
    if (!table_draw_sketch(source, &s) && (s.count == 0 || source->error->status == 413)) {
        return false;
    }
    if (s.count == 0) {
        return TABLE_REFUSE(source, "empty_table", "The table is empty.");
    }
    const record_shape *first = header_line == TABLE_ANY_HEADER ? guess_header(&s) : &s.records[0];
    if (!table_read_header(source, first->number, header_line)) {
        return false;
    }
    if (first > s.records) {
        api_warn(source->warnings, "title_skipped",
                 "Line %zu was taken as the %s, and the lines above it were skipped.",
                 source->first_line, source->headless ? "first row" : "header");
    }
    source->scan = scan;
    return true;
}
