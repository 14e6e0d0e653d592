/* A table's text that is JSON, or JSON Lines. */
#include "api/table/buffer.h"
#include "api/table/json_rows.h"

bool table_looks_like_json(api_bytes text) {
    text = api_trim(text);
    if (text.size < 3) {
        return false;
    }
    api_bytes rest = api_trim((api_bytes){text.data + 1, text.size - 1});
    return (*text.data == '[' && *rest.data == '{') || (*text.data == '{' && *rest.data == '"');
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
    if (*api_trim(rest).data != '{' || api_trim((cut_object(&rest), rest)).size == 0) {
        return;
    }
    table_buffer list = {.arena = &source->arena};
    smc_grow(list.arena, &list.data, &list.capacity, source->text.size + source->text.size / 16, 1);
    for (rest = source->text; api_trim(rest).size > 0 && !source->arena.failed;) {
        table_add(&list, list.size == 0 ? "[" : ",");
        for (; rest.size > 0 && strchr(" \t\r\n\x1e,", *rest.data); rest.data++, rest.size--) {
            table_append(&list, (api_bytes){*rest.data == '\n' ? "\n" : " ", 1});
        }
        table_append(&list, cut_object(&rest));
    }
    table_add(&list, "]");
    source->text = table_bytes_from(&list, 0);
}

bool table_open_json_text(table_source *source) {
    static const char *const bulk[] = {"", "/data", "/features", NULL};
    join_lines(source);
    if (source->arena.failed) {
        return api_fail_memory(source->error);
    }
    return json_open(&source->upload, source->text, bulk, source->limits, source->arena.budget,
                     source->error) &&
           table_open_json(source, &source->upload.root, source->upload.bulk);
}
