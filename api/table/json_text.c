/* A table's text that is JSON, or JSON Lines. */
#include "api/table/buffer.h"
#include "api/table/csv.h"
#include "api/table/json_rows.h"
#include "api/table/sketch.h"

/* Without a Markdown fence around it and comment lines above it, as pasted JSON has. */
static api_bytes unwrap(api_bytes text) {
    for (api_bytes rest = api_trim(text);
         table_begins_with(rest, "```") || table_begins_with(rest, "//") ||
         table_begins_with(rest, "#");
         text = rest = api_trim(rest)) {
        table_cut_line(&rest);
    }
    api_bytes bare = api_trim(text);
    bool fenced = bare.size >= 3 && memcmp(bare.data + bare.size - 3, "```", 3) == 0;
    return fenced ? (api_bytes){bare.data, bare.size - 3} : text;
}

bool table_looks_like_json(api_bytes text) {
    text = api_trim(unwrap(text));
    if (text.size < 3) {
        return false;
    }
    api_bytes rest = api_trim((api_bytes){text.data + 1, text.size - 1});
    return (*text.data == '[' && (*rest.data == '{' || *rest.data == '[')) ||
           (*text.data == '{' && *rest.data == '"');
}

/* Cuts the text up to where its first brace closes. What is malformed is left for json_check. */
static api_bytes cut_object(api_bytes *text) {
    size_t size = 0;
    size_t depth = 0;
    for (bool quoted = false; size < text->size;) {
        char c = text->data[size++];
        size += quoted && c == '\\' && size < text->size;
        quoted ^= c == '"';
        depth += !quoted && c == '{';
        if (!quoted && c == '}' && depth > 0 && --depth == 0) {
            break;
        }
    }
    api_bytes object = {text->data, size};
    *text = (api_bytes){text->data + size, text->size - size};
    return object;
}

/* Objects that follow one another become a list. Its lines stay where they are, for the sake of
 * messages. RFC 7464 puts a record separator before each, and people a comma between them. */
static void join_lines(table_source *source) {
    api_bytes rest = source->text;
    if (*api_trim(rest).data != '{') {
        return;
    }
    cut_object(&rest);
    if (api_trim(rest).size == 0) {
        return;
    }
    table_buffer list = {.arena = &source->arena};
    size_t objects = 0;
    table_add(&list, "[");
    for (rest = source->text; rest.size > 0 && !source->arena.failed;) {
        if (strchr(" \t\r\n\x1e,", *rest.data)) {
            table_add(&list, *rest.data == '\n' ? "\n" : "");
            rest = (api_bytes){rest.data + 1, rest.size - 1};
        } else {
            table_add(&list, objects++ > 0 ? "," : "");
            table_append(&list, cut_object(&rest));
        }
    }
    table_add(&list, "]");
    source->text = table_bytes_from(&list, 0);
}

bool table_open_json_text(table_source *source) {
    static const char *const bulk[] = {"", "/data", "/features", NULL};
    source->text = unwrap(source->text);
    join_lines(source);
    if (source->arena.failed) {
        return api_fail_memory(source->error);
    }
    return json_open(&source->upload, source->text, bulk, source->limits, source->arena.budget,
                     source->error) &&
           table_open_json(source, &source->upload.root, source->upload.bulk);
}
