#include "api/table/json_rows.h"

#include "api/json/walk.h"
#include "api/table/geojson.h"

#include <string.h>

typedef struct row_reader {
    const table_source *source;
    smc_arena strings; /* of the current row */
    table_cell *cells;
    size_t number; /* from 1 */
} row_reader;

/* A nested list or object stays text, so it does harm only in a column that is used. */
static table_cell read_cell(api_bytes value, smc_arena *strings) {
    switch (*value.data) {
    case '"':
        return (table_cell){api_trim(json_unquote(value, strings)), false};
    case 'n':
        return (table_cell){{"", 0}, false};
    default:
        return (table_cell){value, true};
    }
}

static bool read_list(row_reader *reader, api_bytes list) {
    const table_source *source = reader->source;
    size_t count = 0;
    if (*list.data == '[') {
        for (json_walk walk = json_walk_into(list); json_next(&walk); count++) {
            if (count < source->width) {
                reader->cells[count] = read_cell(walk.value, &reader->strings);
            }
        }
    }
    return count == source->width ||
           TABLE_REFUSE(source, "ragged_row",
                        "Row %zu of the table must be a list of %zu values, one for each column, "
                        "but is %s.",
                        reader->number, source->width, api_quote(list).text);
}

static bool read_record(row_reader *reader, api_bytes record) {
    const table_source *source = reader->source;
    memset(reader->cells, 0, source->width * sizeof *reader->cells);
    for (json_walk walk = json_walk_into(record); json_next(&walk);) {
        size_t column = api_find_name(&source->keys, json_unquote(walk.key, &reader->strings));
        if (column == API_NONE) {
            return api_fail_memory(source->error); /* the key could not be unquoted this time */
        }
        if (reader->cells[column].text.data) {
            return TABLE_REFUSE(source, "duplicate_field", "Row %zu of the table has %s twice.",
                                reader->number,
                                api_quote(api_bytes_of(source->names[column])).text);
        }
        reader->cells[column] = read_cell(walk.value, &reader->strings);
    }
    for (size_t column = 0; column < source->width; column++) {
        if (!reader->cells[column].text.data) {
            reader->cells[column].text.data = "";
        }
    }
    return true;
}

static bool scan(const table_source *source, table_visitor *visit, void *context) {
    smc_arena arena = {.budget = source->arena.budget};
    row_reader reader = {source, arena, NULL, 1};
    reader.cells = SMC_NEW(&arena, table_cell, source->width);
    if (!reader.cells) {
        return api_fail_memory(source->error);
    }
    table_step step = TABLE_NEXT;
    for (json_walk walk = json_walk_into(source->text); step == TABLE_NEXT && json_next(&walk);) {
        bool read = (source->keys.count > 0 ? read_record : read_list)(&reader, walk.value) &&
                    (!reader.strings.failed || api_fail_memory(source->error));
        step =
            read ? visit(context, &(table_row){reader.cells, source->width, 0, false}) : TABLE_FAIL;
        smc_arena_release(&reader.strings);
        reader.number++;
    }
    smc_arena_release(&arena);
    return step != TABLE_FAIL;
}

static bool add_keys(table_source *source, api_bytes record) {
    smc_arena strings = {.budget = source->arena.budget};
    for (json_walk walk = json_walk_into(record);
         source->keys.count <= TABLE_MOST_COLUMNS && json_next(&walk);) {
        api_add_name(&source->keys, &source->arena, json_unquote(walk.key, &strings));
    }
    bool failed = strings.failed || source->arena.failed;
    smc_arena_release(&strings);
    if (failed) {
        return api_fail_memory(source->error);
    }
    return source->keys.count <= TABLE_MOST_COLUMNS || table_fail_width(source);
}

/* The columns are the keys of all records, in order of first appearance. */
static bool open_records(table_source *source) {
    for (json_walk walk = json_walk_into(source->text); json_next(&walk);) {
        source->row_estimate++;
        if (*walk.value.data != '{') {
            return TABLE_REFUSE(source, "invalid_table",
                                "Row %zu of the table must be a record such as {\"x\": 1}. Send "
                                "lists of values as {\"columns\": [...], \"data\": [[...]]}.",
                                source->row_estimate);
        }
        if (!add_keys(source, walk.value)) {
            return false;
        }
    }
    source->width = source->keys.count;
    source->names = SMC_NEW(&source->arena, const char *, source->width);
    for (size_t column = 0; source->names && column < source->width; column++) {
        source->names[column] = api_copy_text(&source->arena, api_trim(source->keys.names[column]));
    }
    return true;
}

static bool open_lists(table_source *source, const json_node *table) {
    static const char *const fields[] = {"columns", "data", "index", NULL}; /* pandas adds index */
    json_node columns = json_member(table, "columns");
    json_node data = json_member(table, "data");
    if (!json_check_object(table, fields) || !json_require(columns) || !json_require(data)) {
        return false;
    }
    if (!cJSON_IsArray(columns.value) || !cJSON_IsArray(data.value)) {
        return json_fail_value(cJSON_IsArray(data.value) ? columns : data, "a list");
    }
    source->width = json_size(&columns);
    if (source->width > TABLE_MOST_COLUMNS) {
        return table_fail_width(source);
    }
    source->names = SMC_NEW(&source->arena, const char *, source->width);
    for (json_node name = json_first(&columns); source->names && name.place;
         name = json_after(name)) {
        const char *text = "";
        if (!json_read_string(name, &text)) {
            return false;
        }
        source->names[name.index] = api_copy_text(&source->arena, api_trim(api_bytes_of(text)));
    }
    return true;
}

/* cJSON's own printing rounds numbers. This recurses no deeper than json_check allowed. */
static void print_value(const cJSON *value, api_text *json) {
    if (cJSON_IsArray(value) || cJSON_IsObject(value)) {
        api_text_add(json, cJSON_IsArray(value) ? "[" : "{");
        for (const cJSON *item = value->child; item; item = item->next) {
            item->string ? api_text_key(json, item->string) : api_text_comma(json);
            print_value(item, json);
        }
        api_text_add(json, cJSON_IsArray(value) ? "]" : "}");
    } else if (cJSON_IsNumber(value)) {
        api_text_json_number(json, value->valuedouble);
    } else if (cJSON_IsBool(value)) {
        api_text_add(json, cJSON_IsTrue(value) ? "true" : "false");
    } else {
        api_text_json_string(json, cJSON_GetStringValue(value));
    }
}

/* Rows are read from text. Those that a document holds in its tree are written out again, and a
 * lone record as a list of one. */
static bool take_rows(table_source *source, const cJSON *rows, api_bytes bulk) {
    source->text = bulk.data ? bulk : api_bytes_of("[]");
    if (!rows || !rows->child) {
        return true;
    }
    api_text json = {0};
    api_text_add(&json, cJSON_IsArray(rows) ? "" : "[");
    print_value(rows, &json);
    api_text_add(&json, cJSON_IsArray(rows) ? "" : "]");
    const char *copy =
        json.failed ? NULL : api_copy_text(&source->arena, (api_bytes){json.data, json.size});
    source->text = (api_bytes){copy, json.size};
    api_text_release(&json);
    return copy || api_fail_memory(source->error);
}

static bool has_type(const json_node *object, const char *type) {
    const char *own = cJSON_GetStringValue(json_member(object, "type").value);
    return own && strcmp(own, type) == 0;
}

/* A file of JSON Lines that has one line. */
static bool is_lone_record(const json_node *table) {
    bool flat = !table->parent;
    for (json_node member = json_first(table); member.place; member = json_after(member)) {
        flat &= !cJSON_IsArray(member.value) && !cJSON_IsObject(member.value);
    }
    return flat || has_type(table, "Feature");
}

static bool open_form(table_source *source, const json_node *table, api_bytes bulk) {
    if (cJSON_IsArray(table->value) || is_lone_record(table)) {
        return take_rows(source, table->value, bulk) &&
               (source->first_reading || !table_lists_features(source->text) ||
                table_flatten_features(source)) &&
               open_records(source);
    }
    if (!has_type(table, "FeatureCollection")) {
        return open_lists(source, table) &&
               take_rows(source, json_member(table, "data").value, bulk);
    }
    json_node features = json_member(table, "features");
    return json_require(features) &&
           (cJSON_IsArray(features.value) || json_fail_value(features, "a list")) &&
           take_rows(source, features.value, bulk) && table_flatten_features(source) &&
           open_records(source);
}

bool table_open_json(table_source *source, const json_node *table, api_bytes rows) {
    source->scan = scan;
    source->delimiter = 0;
    if (!cJSON_IsArray(table->value) && !cJSON_IsObject(table->value)) {
        return json_fail_value(*table,
                               "a list of records, {\"columns\", \"data\"}, GeoJSON or CSV text");
    }
    if (!open_form(source, table, rows)) {
        return false;
    }
    if (source->arena.failed) {
        return api_fail_memory(source->error);
    }
    return source->width > 0 || TABLE_REFUSE(source, "empty_table", "The table is empty.");
}
