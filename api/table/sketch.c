#include "api/table/sketch.h"

#include <string.h>
#include <strings.h>

size_t table_reach(const table_row *row) {
    size_t reach = row->count;
    while (reach > 0 && row->cells[reach - 1].text.size == 0) {
        reach--;
    }
    return reach;
}

bool table_begins_with(api_bytes text, const char *prefix) {
    return text.size >= strlen(prefix) && strncasecmp(text.data, prefix, strlen(prefix)) == 0;
}

/* As Markdown and SQL shells draw under a header. One or two dashes are a missing value. */
static bool is_rule(const table_row *row) {
    bool dashes = false;
    for (size_t i = 0; i < row->count; i++) {
        api_bytes text = row->cells[i].text;
        for (size_t j = 0; j < text.size; j++) {
            char c = text.data[j];
            if (c != '-' && c != '=' && c != '+' && c != ':' && c != ' ' && c != '|') {
                return false;
            }
        }
        dashes |= text.size >= 3;
    }
    return dashes;
}

/* (12 rows), as psql ends a table. */
static bool is_row_count(const table_row *row) {
    api_bytes text = row->cells[0].text;
    const char *space =
        row->count == 1 && table_begins_with(text, "(") ? memchr(text.data, ' ', text.size) : NULL;
    return space &&
           table_begins_with((api_bytes){space, (size_t)(text.data + text.size - space)}, " rows)");
}

bool table_is_filler(const table_source *source, const table_row *row) {
    return table_reach(row) == 0 ||
           (!source->first_reading && (is_rule(row) || is_row_count(row))) ||
           (row->count == 1 && (table_begins_with(row->cells[0].text, "```") ||
                                table_begins_with(row->cells[0].text, "# ")));
}

static table_step sketch_record(void *context, const table_row *row) {
    table_sketch *s = context;
    s->seen++;
    if (table_is_filler(s->source, row)) {
        return TABLE_NEXT;
    }
    record_shape shape = {
        .number = s->seen,
        .cells = row->count,
        .reach = table_reach(row),
        .comment = table_begins_with(row->cells[0].text, "# "),
        .after_gap = s->count > 0 && s->records[s->count - 1].number + 1 < s->seen,
    };
    for (size_t i = 0; i < shape.reach; i++) {
        shape.filled += row->cells[i].text.size > 0;
        shape.numbers += cell_is_number(cell_read(&row->cells[i]).kind);
    }
    shape.gapless = shape.filled + (row->cells[0].text.size == 0) == shape.reach;
    s->records[s->count++] = shape;
    return s->count < TABLE_SKETCHED ? TABLE_NEXT : TABLE_STOP;
}

bool table_draw_sketch(const table_source *source, table_sketch *sketch) {
    *sketch = (table_sketch){.source = source};
    return source->records(source, sketch_record, sketch);
}
