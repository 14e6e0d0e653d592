/* Splits CSV text into records. libcsv takes whatever has quotes in it. A line without any is cut
 * at its delimiters in place, which is several times faster. */
#include "api/table/csv.h"

#include "engine/base/kernel.h"

#include <csv.h>
#include <string.h>

#define LONGEST_CELL ((size_t)1 << 20)
#define WINDOW 1024
#define PIECE ((size_t)1 << 16)

typedef struct splitter {
    const table_source *source;
    table_visitor *visit;
    void *context;
    table_step step;
    size_t line, record_line;
    bool quoted;

    smc_arena arena;
    table_cell *cells;
    size_t count, capacity;

    struct csv_parser parser;
    bool open;       /* libcsv is within a record */
    api_text copies; /* of that record's cells, one after another */
} splitter;

/* It looks a window at a time, so that the kind of line end which a file lacks is not sought far.
 */
api_bytes table_cut_line(api_bytes *text) {
    const char *end = text->data + text->size;
    const char *stop = NULL;
    for (const char *at = text->data; !stop && at < end;) {
        size_t size = smc_min_size(WINDOW, (size_t)(end - at));
        const char *feed = memchr(at, '\n', size);
        stop = memchr(at, '\r', feed ? (size_t)(feed - at) : size);
        stop = stop ? stop + (stop + 1 < end && stop[1] == '\n') : feed;
        at += size;
    }
    api_bytes line = {text->data, stop ? (size_t)(stop - text->data) + 1 : text->size};
    *text = (api_bytes){text->data + line.size, text->size - line.size};
    return line;
}

static bool make_room(splitter *s) {
    bool made = (s->count < TABLE_MOST_COLUMNS || table_fail_width(s->source)) &&
                (SMC_RESERVE(&s->arena, s->cells, s->capacity, s->count + 1) ||
                 api_fail_memory(s->source->error));
    s->capacity = smc_min_size(s->capacity, TABLE_MOST_COLUMNS);
    s->step = made ? s->step : TABLE_FAIL;
    return made;
}

static inline void add_cell(splitter *s, api_bytes text) {
    if (s->count < s->capacity || make_room(s)) {
        s->cells[s->count++] = (table_cell){text, false};
    }
}

static bool is_visible_ascii(char c) {
    return (unsigned char)c > ' ' && (unsigned char)c < 0x80;
}

static void end_record(splitter *s) {
    for (size_t i = 0; i < s->count; i++) {
        api_bytes *text = &s->cells[i].text;
        if (text->size > 0 &&
            !(is_visible_ascii(text->data[0]) && is_visible_ascii(text->data[text->size - 1]))) {
            *text = api_trim(*text);
        }
    }
    if (s->step == TABLE_NEXT) {
        s->step = s->visit(s->context, &(table_row){s->cells, s->count, s->record_line, s->quoted});
    }
    s->count = 0;
}

static void on_cell(void *bytes, size_t size, void *context) {
    splitter *s = context;
    if (s->step == TABLE_NEXT) {
        api_text_append(&s->copies, bytes, size);
        add_cell(s, (api_bytes){NULL, size});
    }
}

static void on_record(int terminator, void *context) {
    (void)terminator;
    splitter *s = context;
    if (s->copies.failed) {
        api_fail_memory(s->source->error);
        s->step = TABLE_FAIL;
        return;
    }
    for (size_t i = 0, offset = 0; i < s->count; offset += s->cells[i++].text.size) {
        s->cells[i].text.data = s->copies.data + offset;
    }
    end_record(s);
    s->copies.size = 0;
    s->open = false;
}

static void fail_quoting(splitter *s) {
    s->step = TABLE_FAIL;
    if (csv_error(&s->parser) == CSV_ENOMEM) {
        api_fail_memory(s->source->error);
        return;
    }
    TABLE_REFUSE(s->source, "invalid_table",
                 "Column %zu on line %zu of the table opens a quote that is not properly closed. "
                 "Close it, and write a quote within a quoted cell as \"\".",
                 s->count + 1, s->record_line);
}

/* A stray quote, as in 5" pipe, is text. Past a line break the rules are strict, because there a
 * misplaced quote would swallow rows. */
static void parse_line(splitter *s, api_bytes line) {
    csv_set_opts(&s->parser, CSV_STRICT_FINI | (s->open ? CSV_STRICT : 0));
    s->open = true;
    for (size_t done = 0; done < line.size && s->step == TABLE_NEXT; done += PIECE) {
        size_t size = smc_min_size(PIECE, line.size - done);
        size_t parsed = csv_parse(&s->parser, line.data + done, size, on_cell, on_record, s);
        if (s->step == TABLE_NEXT &&
            (parsed < size || csv_get_buffer_size(&s->parser) > LONGEST_CELL)) {
            fail_quoting(s);
        }
    }
}

static void split_line(splitter *s, api_bytes line) {
    const char *end = line.data + line.size;
    for (const char *at = line.data; s->step == TABLE_NEXT;) {
        const char *stop = memchr(at, s->source->delimiter, (size_t)(end - at));
        add_cell(s, (api_bytes){at, (size_t)((stop ? stop : end) - at)});
        if (!stop) {
            break;
        }
        at = stop + 1;
    }
    end_record(s);
}

/* `line` has its terminator, if there is one. */
static void take_line(splitter *s, api_bytes line) {
    api_bytes bare = line;
    while (bare.size > 0 &&
           (bare.data[bare.size - 1] == '\n' || bare.data[bare.size - 1] == '\r')) {
        bare.size--;
    }
    s->line++;
    s->record_line = s->open ? s->record_line : s->line;
    s->quoted = s->open ? s->quoted : *line.data == '"';
    if (s->open || memchr(bare.data, '"', bare.size)) {
        parse_line(s, line);
    } else {
        split_line(s, bare);
    }
}

bool table_split_csv(const table_source *source, table_visitor *visit, void *context) {
    splitter s = {
        .source = source,
        .visit = visit,
        .context = context,
        .line = source->lines_before,
        .arena = {.budget = source->arena.budget},
    };
    csv_init(&s.parser, 0);
    csv_set_delim(&s.parser, (unsigned char)source->delimiter);
    csv_set_blk_size(&s.parser, PIECE);
    for (api_bytes rest = source->text; rest.size > 0 && s.step == TABLE_NEXT;) {
        take_line(&s, table_cut_line(&rest));
    }
    csv_set_opts(&s.parser, CSV_STRICT | CSV_STRICT_FINI);
    if (s.step == TABLE_NEXT && csv_fini(&s.parser, on_cell, on_record, &s) != 0) {
        fail_quoting(&s);
    }
    csv_free(&s.parser);
    api_text_release(&s.copies);
    smc_arena_release(&s.arena);
    return s.step != TABLE_FAIL;
}
