/* Finds the table in a CSV file: its delimiter, its header, and the rows that hold data. */
#include "api/table/csv.h"

#include "engine/base/kernel.h"

#include <string.h>
#include <strings.h>

#define SKETCHED 100   /* records that the guesses look at */
#define TITLE_LINES 12 /* the most that an empty line can set off as a title */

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

/* The first records that are not empty. */
typedef struct sketch {
    record_shape records[SKETCHED];
    size_t count, seen;
} sketch;

static size_t reach_of(const table_row *row) {
    size_t reach = row->count;
    while (reach > 0 && row->cells[reach - 1].text.size == 0) {
        reach--;
    }
    return reach;
}

static bool begins_with(api_bytes text, const char *prefix) {
    return text.size >= strlen(prefix) && strncasecmp(text.data, prefix, strlen(prefix)) == 0;
}

/* Empty, a Markdown code fence, or a comment on a line of its own. */
static bool is_filler(const table_row *row) {
    return reach_of(row) == 0 || (row->count == 1 && (begins_with(row->cells[0].text, "```") ||
                                                      begins_with(row->cells[0].text, "# ")));
}

static table_step sketch_record(void *context, const table_row *row) {
    sketch *s = context;
    s->seen++;
    if (is_filler(row)) {
        return TABLE_NEXT;
    }
    record_shape shape = {
        .number = s->seen,
        .cells = row->count,
        .reach = reach_of(row),
        .comment = begins_with(row->cells[0].text, "# "),
        .after_gap = s->count > 0 && s->records[s->count - 1].number + 1 < s->seen,
    };
    for (size_t i = 0; i < shape.reach; i++) {
        shape.filled += row->cells[i].text.size > 0;
        shape.numbers += cell_is_number(cell_read(&row->cells[i]).kind);
    }
    shape.gapless = shape.filled + (row->cells[0].text.size == 0) == shape.reach;
    s->records[s->count++] = shape;
    return s->count < SKETCHED ? TABLE_NEXT : TABLE_STOP;
}

/* Faults are left for the scan proper to report, but for a lack of memory. */
static bool draw_sketch(const table_source *source, sketch *s) {
    *s = (sketch){0};
    return table_scan_records(source, sketch_record, s) || source->error->status != 413;
}

/* How many records share the most common count of cells, if that is at least 2 and some record
 * of that count could be a header. Decimal commas split every line but the header. */
static size_t regularity(const sketch *s) {
    size_t best = 0;
    for (size_t i = 0; i < s->count; i++) {
        const record_shape *head = &s->records[i];
        size_t alike = 0;
        for (size_t j = i; j < s->count; j++) {
            alike += s->records[j].cells == head->cells;
        }
        if (head->cells > 1 && head->numbers < head->filled) {
            best = smc_max_size(best, alike);
        }
    }
    return best;
}

/* On a tie the rarer character wins, as commas also occur in numbers and text. A file of one
 * column gets a delimiter that it does not contain. */
static bool guess_delimiter(table_source *source) {
    char best = '\x1f';
    size_t most = 0;
    for (const char *candidate = "\t;|,"; *candidate; candidate++) {
        sketch s;
        source->delimiter = *candidate;
        if (!draw_sketch(source, &s)) {
            return false;
        }
        size_t score = regularity(&s);
        bool counts = 2 * score > s.count || (score > 0 && s.records[0].cells > 1) || score > 1;
        if (counts && score > most) {
            most = score;
            best = *candidate;
        }
    }
    source->delimiter = best;
    return true;
}

/* The reach of most records. */
static size_t usual_reach(const sketch *s) {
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
static size_t past_title(const sketch *s, size_t reach) {
    for (size_t i = 1; i + 1 < s->count && i <= TITLE_LINES; i++) {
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
static bool is_remark(const sketch *s, size_t i) {
    const record_shape *shape = &s->records[i];
    return shape->comment && i + 1 < s->count && (shape[1].comment || shape[1].numbers == 0);
}

/* Titles, notes and group names fill less than half of the table's width. */
static bool is_narrow(const record_shape *shape, size_t reach) {
    bool padded = shape->cells >= reach && shape->gapless;
    return 2 * shape->filled < reach + !padded || (shape->reach == 1 && reach > 1);
}

/* The first record of words that spans the table, or else the last wide one before the numbers. */
static const record_shape *guess_header(const sketch *s) {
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

typedef struct header_reader {
    table_source *source;
    size_t seen, line;
} header_reader;

static table_step read_names(void *context, const table_row *row) {
    header_reader *reader = context;
    table_source *source = reader->source;
    if (++reader->seen < source->records_before) {
        return TABLE_NEXT;
    }
    reader->line = row->line;
    source->width = row->count;
    source->names = SMC_NEW(&source->arena, const char *, row->count);
    for (size_t i = 0; source->names && i < row->count; i++) {
        api_bytes name = row->cells[i].text;
        if (i == 0 && begins_with(name, "# ") && !begins_with(name, "# of")) {
            name = (api_bytes){name.data + 2, name.size - 2}; /* as NumPy writes a header */
        }
        source->names[i] = api_copy_text(&source->arena, name);
    }
    return TABLE_STOP;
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
    if (++filter->seen <= source->records_before || is_filler(row)) {
        return TABLE_NEXT;
    }
    filter->rows++;
    if (row->count > source->width && reach_of(row) > source->width) {
        TABLE_REFUSE(source, "ragged_row",
                     "Row %zu (line %zu) has %zu cells, but the header has %zu columns. Put quotes "
                     "around cells that contain the delimiter, or set csv.delimiter.",
                     filter->rows, row->line, reach_of(row), source->width);
        return TABLE_FAIL;
    }
    return filter->visit(filter->context, row);
}

static bool scan(const table_source *source, table_visitor *visit, void *context) {
    data_filter filter = {.source = source, .visit = visit, .context = context};
    return table_scan_records(source, pass_data, &filter);
}

/* Cuts up to `most` lines from the front of the text, and counts them. */
static size_t cut_lines(api_bytes *text, size_t most) {
    size_t count = 0;
    for (; count < most && text->size > 0; count++) {
        table_cut_line(text);
    }
    return count;
}

/* Excel reads and writes a first line such as "sep=;". */
static void cut_preamble(table_source *source, size_t header_line) {
    api_bytes text = source->text;
    bool hinted = text.size > 5 && begins_with(text, "sep=") && strchr("\r\n", text.data[5]) &&
                  !strchr("\"\r\n", text.data[4]);
    if (hinted && !source->delimiter) {
        source->delimiter = text.data[4];
    }
    source->lines_before = cut_lines(&source->text, header_line > 0 ? header_line - 1 : hinted);
}

/* Numbers make a header only as pandas' 0, 1, 2 does. */
static bool check_named(const table_source *source, const record_shape *header, size_t line) {
    bool counted = source->width > 1 && strcmp(source->names[0], "0") == 0 &&
                   strcmp(source->names[1], "1") == 0;
    return header->numbers < header->filled || counted ||
           TABLE_REFUSE(source, "missing_header",
                        "Line %zu of the table holds numbers where column names belong. Add a "
                        "header line, or set csv.header_line if these are the names.",
                        line);
}

bool table_open_csv(table_source *source, size_t header_line) {
    cut_preamble(source, header_line);
    sketch s;
    if ((!source->delimiter && !guess_delimiter(source)) || !draw_sketch(source, &s)) {
        return false;
    }
    if (s.count == 0) {
        return table_scan_records(source, sketch_record, &s) &&
               TABLE_REFUSE(source, "empty_table", "The table is empty.");
    }
    const record_shape *header = header_line > 0 ? &s.records[0] : guess_header(&s);
    header_reader reader = {.source = source};
    source->records_before = header->number;
    if (!table_scan_records(source, read_names, &reader)) {
        return false;
    }
    if (source->arena.failed || !source->names) {
        return api_fail_memory(source->error);
    }
    if (header > s.records) {
        api_warn(source->warnings, "title_skipped",
                 "Line %zu was taken as the header, and the lines above it were skipped.",
                 reader.line);
    }
    api_bytes rest = source->text;
    source->row_estimate = cut_lines(&rest, rest.size / source->width);
    source->scan = scan;
    return header_line > 0 || check_named(source, header, reader.line);
}
