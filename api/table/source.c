#include "api/table/source.h"

#include "api/encoding.h"
#include "api/table/csv.h"
#include "api/table/json_rows.h"
#include "api/table/layout.h"
#include "api/table/upload.h"
#include "api/table/xlsx/workbook.h"

#include <string.h>

#define PASSED_PER_STORED 10 /* cells that are not wanted take no memory, but they take time */

/* The member "csv": what the request says in place of our guesses. */
typedef struct overrides {
    const char *encoding;
    size_t header_line;
    json_node csv, sheet;
} overrides;

static bool check_sheet(json_node node) {
    size_t number = 0;
    return !node.value || cJSON_IsString(node.value) ||
           (cJSON_IsNumber(node.value)
                ? json_read_count(node, 1, 1000000, &number)
                : json_fail_value(node, "a sheet's name, or its number from 1"));
}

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
    static const char *const fields[] = {"delimiter",  "decimal", "encoding", "header_line",
                                         "date_order", "sheet",   NULL};
    static const char *const marks[] = {".", ",", NULL};
    *given = (overrides){.header_line = TABLE_ANY_HEADER, .csv = json_member(holder, "csv")};
    const json_node *csv = &given->csv;
    given->sheet = json_member(csv, "sheet");
    int mark = -1;
    int order = -1;
    if (!json_check_object(csv, fields) ||
        !read_delimiter(json_member(csv, "delimiter"), &source->delimiter) ||
        !json_read_choice(json_member(csv, "decimal"), marks, &mark) ||
        !json_read_choice(json_member(csv, "date_order"), date_order_names, &order) ||
        !json_read_string(json_member(csv, "encoding"), &given->encoding) ||
        !json_read_count(json_member(csv, "header_line"), 0, 1000000, &given->header_line) ||
        !check_sheet(given->sheet)) {
        return false;
    }
    source->decimal = *(mark < 0 ? "" : marks[mark]);
    source->order_stated = order >= 0;
    source->order = order < 0 ? DATE_DMY : (date_order)order;
    return !given->encoding || api_knows_encoding(given->encoding) ||
           json_fail_value(json_member(csv, "encoding"),
                           "an encoding such as \"utf-8\", \"windows-1250\" or \"shift_jis\"");
}

static bool check_not_binary(const table_source *source, api_bytes upload) {
    static const char *const formats[][2] = {
        {"\xd0\xcf\x11\xe0", "an Excel workbook in the old .xls format, or with a password"},
        {"\x1f\x8b", "compressed with gzip"},
        {"PAR1\x15", "a Parquet file"},
        {"%PDF-", "a PDF document"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        size_t size = strlen(formats[i][0]);
        if (upload.size >= size && memcmp(upload.data, formats[i][0], size) == 0) {
            return TABLE_REFUSE(source, "invalid_table",
                                "The table is %s. Save it as .xlsx or plain CSV.", formats[i][1]);
        }
    }
    return true;
}

static bool open_text(table_source *source, const overrides *given) {
    return table_looks_like_json(source->text) ? table_open_json_text(source)
                                               : table_open_csv(source, given->header_line);
}

static bool open_upload(table_source *source, const table_origin *origin, const overrides *given) {
    api_bytes upload = api_get_part(origin->submission, origin->part);
    const char *charset = source->first_reading ? "" : origin->submission->charsets[origin->part];
    if (upload.size >= 4 && memcmp(upload.data, "PK\x03\x04", 4) == 0) {
        return table_open_workbook(source, upload, given->sheet, given->header_line);
    }
    return check_not_binary(source, upload) &&
           table_decode(source, upload, given->encoding, charset) && open_text(source, given);
}

static bool open_member(table_source *source, const json_node *member, api_bytes bulk,
                        const overrides *given) {
    if (!cJSON_IsString(member->value)) {
        return table_open_json(source, member, bulk);
    }
    return table_decode(source, api_bytes_of(member->value->valuestring), "UTF-8", "") &&
           (source->first_reading ? table_open_csv(source, given->header_line)
                                  : open_text(source, given));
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
    overrides given;
    if (!read_overrides(source, origin->holder, &given)) {
        return false;
    }
    if (origin->part != API_TABLE) {
        source->delimiter = 0; /* where things stand in one file says nothing of another */
        given.header_line = TABLE_ANY_HEADER;
        given.sheet.value = NULL;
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
    api_bytes bulk = origin->part == API_TABLE ? origin->bulk : (api_bytes){0};
    return uploaded ? open_upload(source, origin, &given)
                    : open_member(source, &member, bulk, &given);
}

void table_source_close(table_source *source) {
    json_close(&source->upload);
    smc_arena_release(&source->arena);
}

bool table_fail_width(const table_source *source) {
    return api_fail(source->error, 413, "model_too_large", source->pointer.text,
                    "The table has more than %d columns.", TABLE_MOST_COLUMNS);
}

bool table_check_size(const table_source *source, size_t used, size_t all) {
    size_t limit = source->limits->model_size;
    return (used <= limit && all / PASSED_PER_STORED <= limit) ||
           api_fail(source->error, 413, "model_too_large", source->pointer.text,
                    "The table is too large: the limit is %zu cells in use, and %d times as many "
                    "in all. Send fewer rows or columns.",
                    limit, PASSED_PER_STORED);
}

bool table_check_cancel(const table_source *source) {
    const atomic_bool *cancel = source->limits->cancel;
    return !cancel || !atomic_load_explicit(cancel, memory_order_relaxed) ||
           api_fail(source->error, 409, "cancelled", NULL, "The job was cancelled.");
}

/* A solution's model has its columns in "encoding". `left` bounds the search of a huge request. */
static bool names_column(const cJSON *container, const char *name, size_t *left) {
    static const char *const fields[] = {"target",      "weight",       "features", "categorical",
                                         "coordinates", "cost_columns", "demand",   "x",
                                         "encoding",    "column",       NULL};
    for (const cJSON *item = container->child; item && *left > 0; item = item->next) {
        --*left;
        if ((!item->string || api_is_one_of(api_bytes_of(item->string), fields)) &&
            (cJSON_IsString(item) ? api_same_name(item->valuestring, name)
                                  : names_column(item, name, left))) {
            return true;
        }
    }
    return false;
}

bool table_is_asked_for(const table_source *source, const char *name) {
    size_t left = TABLE_MOST_COLUMNS;
    return *name && source->naming->value && names_column(source->naming->value, name, &left);
}
