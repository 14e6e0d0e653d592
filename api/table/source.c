#include "api/table/source.h"

#include "api/encoding.h"
#include "api/table/csv.h"
#include "api/table/json_rows.h"
#include "api/table/upload.h"

#include <string.h>

/* The member "csv": what the request says in place of our guesses. */
typedef struct overrides {
    const char *encoding;
    size_t header_line;
} overrides;

static bool read_delimiter(json_node node, char *delimiter) {
    const char *text = NULL;
    if (!json_read_string(node, &text)) {
        return false;
    }
    if (text && (strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0)) {
        text = "\t";
    }
    if (text && (strlen(text) != 1 || strchr("\"\r\n", *text))) {
        return json_fail_value(node, "one character, such as \",\", \";\" or \"\\t\"");
    }
    *delimiter = *(text ? text : "");
    return true;
}

static bool read_overrides(table_source *source, const json_node *holder, overrides *given) {
    static const char *const fields[] = {"delimiter",   "decimal",    "encoding",
                                         "header_line", "date_order", NULL};
    static const char *const marks[] = {".", ",", NULL};
    json_node csv = json_member(holder, "csv");
    int mark = -1;
    int order = -1;
    if (!json_check_object(&csv, fields) ||
        !read_delimiter(json_member(&csv, "delimiter"), &source->delimiter) ||
        !json_read_choice(json_member(&csv, "decimal"), marks, &mark) ||
        !json_read_choice(json_member(&csv, "date_order"), date_order_names, &order) ||
        !json_read_string(json_member(&csv, "encoding"), &given->encoding) ||
        !json_read_count(json_member(&csv, "header_line"), 1, 1000000, &given->header_line)) {
        return false;
    }
    source->decimal = *(mark < 0 ? "" : marks[mark]);
    source->order_stated = order >= 0;
    source->order = order < 0 ? DATE_DMY : (date_order)order;
    return !given->encoding || api_knows_encoding(given->encoding) ||
           json_fail_value(json_member(&csv, "encoding"),
                           "an encoding such as \"utf-8\", \"windows-1250\" or \"shift_jis\"");
}

static bool check_not_binary(const table_source *source, api_bytes upload) {
    static const char *const formats[][2] = {
        {"PK\x03\x04", "an Excel workbook or a ZIP archive"},
        {"\xd0\xcf\x11\xe0", "an Excel workbook"},
        {"\x1f\x8b", "compressed with gzip"},
        {"PAR1\x15", "a Parquet file"},
        {"%PDF-", "a PDF document"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        size_t size = strlen(formats[i][0]);
        if (upload.size >= size && memcmp(upload.data, formats[i][0], size) == 0) {
            return TABLE_REFUSE(source, "invalid_table", "The table is %s. Save it as plain CSV.",
                                formats[i][1]);
        }
    }
    return true;
}

/* [{ or {" */
static bool looks_like_json(api_bytes text) {
    text = api_trim(text);
    if (text.size < 3) {
        return false;
    }
    api_bytes rest = api_trim((api_bytes){text.data + 1, text.size - 1});
    return (*text.data == '[' && *rest.data == '{') || (*text.data == '{' && *rest.data == '"');
}

static bool open_upload(table_source *source, const table_origin *origin, const overrides *given) {
    static const char *const bulk[] = {"", "/data", NULL};
    api_bytes upload = api_get_part(origin->submission, origin->part);
    if (!check_not_binary(source, upload) ||
        !table_decode(source, upload, given->encoding,
                      origin->submission->charsets[origin->part])) {
        return false;
    }
    if (!looks_like_json(source->text)) {
        return table_open_csv(source, given->header_line);
    }
    return json_open(&source->upload, source->text, bulk, origin->limits, origin->budget,
                     source->error) &&
           table_open_json(source, &source->upload.root, source->upload.bulk);
}

bool table_is_given(const table_origin *origin) {
    return api_get_part(origin->submission, origin->part).data ||
           json_member(origin->holder, api_part_names[origin->part]).value;
}

bool table_source_open(table_source *source, const table_origin *origin) {
    const char *name = api_part_names[origin->part];
    json_node member = json_member(origin->holder, name);
    bool uploaded = api_get_part(origin->submission, origin->part).data != NULL;
    *source = (table_source){
        .arena = {.budget = origin->budget},
        .warnings = origin->warnings,
        .error = origin->holder->error,
        .pointer = json_pointer(&member),
        .limits = origin->limits,
        .naming = origin->naming ? origin->naming : origin->holder,
        .first_reading = origin->submission->reading == API_READING_FIRST,
    };
    overrides given = {0};
    if (!read_overrides(source, origin->holder, &given)) {
        return false;
    }
    if (origin->part != API_TABLE) {
        source->delimiter = 0; /* where things stand in one file says nothing of another */
        given.header_line = 0;
    }
    if (uploaded == (member.value != NULL)) {
        return uploaded
                   ? json_fail(member, "two_tables",
                               "is given, and a table is uploaded as well. Send one of them.")
                   : json_fail(
                         member, "missing_field",
                         "is required. Give it in the request, or upload it as the part \"%s\".",
                         name);
    }
    if (uploaded) {
        return open_upload(source, origin, &given);
    }
    if (!cJSON_IsString(member.value)) {
        return table_open_json(source, &member,
                               origin->part == API_TABLE ? origin->bulk : (api_bytes){0});
    }
    return table_decode(source, api_bytes_of(member.value->valuestring), "UTF-8", "") &&
           table_open_csv(source, given.header_line);
}

void table_source_close(table_source *source) {
    json_close(&source->upload);
    smc_arena_release(&source->arena);
}

bool table_fail_width(const table_source *source) {
    return api_fail(source->error, 413, "model_too_large", source->pointer.text,
                    "The table has more than %d columns.", TABLE_MOST_COLUMNS);
}
