/* The answer of POST /columns: what a table holds, for a client that lets people choose from it. */
#include "api/table/table.h"
#include "engine/base/random.h"

#include <math.h>

#define EXAMPLES 3
#define MOST_DISTINCT 20
#define LONGEST_EXAMPLE 200 /* bytes */

typedef struct column_survey {
    table_role role;
    size_t numbers, texts, dates; /* the dates are among the numbers */
    const char *examples[EXAMPLES];
    size_t distinct; /* spellings, up to one more than the most */
    uint64_t hashes[MOST_DISTINCT + 1];
} column_survey;

typedef struct table_survey {
    table_source *source;
    column_survey *columns;
    size_t rows;
} table_survey;

static void count_distinct(column_survey *column, api_bytes text) {
    uint64_t hash = 0;
    for (size_t i = 0; i < text.size; i++) {
        hash = smc_mix(hash + (unsigned char)text.data[i]);
    }
    size_t place = 0;
    while (place < column->distinct && column->hashes[place] != hash) {
        place++;
    }
    column->hashes[place] = hash;
    column->distinct += place == column->distinct;
}

static table_step survey_row(void *context, const table_row *row) {
    table_survey *survey = context;
    table_source *source = survey->source;
    for (size_t i = 0; i < row->count && i < source->width; i++) {
        column_survey *column = &survey->columns[i];
        date_reading date;
        cell_kind kind =
            table_read_cell(source, &row->cells[i], table_is_geographic(column->role), &date).kind;
        size_t present = column->numbers + column->texts;
        if (kind != CELL_MISSING && present < EXAMPLES) {
            api_bytes text = row->cells[i].text;
            text.size = text.size < LONGEST_EXAMPLE ? text.size : LONGEST_EXAMPLE;
            column->examples[present] = api_copy_text(&source->arena, text);
        }
        if (kind != CELL_MISSING && column->distinct <= MOST_DISTINCT) {
            count_distinct(column, row->cells[i].text);
        }
        column->dates += kind == CELL_DATE;
        column->texts += kind == CELL_TEXT;
        column->numbers += kind != CELL_TEXT && kind != CELL_MISSING;
    }
    survey->rows++;
    bool fine = !source->arena.failed || api_fail_memory(source->error);
    return fine && table_check_cancel(source) ? TABLE_NEXT : TABLE_FAIL;
}

static void write_column(const table_survey *survey, size_t i, api_text *json) {
    const column_survey *column = &survey->columns[i];
    size_t present = column->numbers + column->texts;
    api_text_add(json, i > 0 ? ",{" : "{");
    api_text_string_member(json, "name", survey->source->names[i]);
    api_text_bool_member(json, "numeric", present > 0 && column->numbers >= column->texts);
    api_text_bool_member(json, "dates", present > 0 && 2 * column->dates >= present);
    if (table_is_geographic(column->role)) {
        api_text_string_member(json, "role",
                               column->role == ROLE_LATITUDE ? "latitude" : "longitude");
    }
    api_text_count_member(json, "missing", survey->rows - present);
    api_text_number_member(json, "distinct",
                           column->distinct <= MOST_DISTINCT ? (double)column->distinct : NAN);
    api_text_strings_member(json, "examples", column->examples,
                            present < EXAMPLES ? present : EXAMPLES);
    api_text_add(json, "}");
}

static bool describe(table_source *source, api_text *json) {
    table_survey survey = {source, SMC_NEW(&source->arena, column_survey, source->width), 0};
    if (!survey.columns) {
        return api_fail_memory(source->error);
    }
    for (size_t i = 0; i < source->width; i++) {
        survey.columns[i].role = table_role_of(source->names[i]);
    }
    if (!source->scan(source, survey_row, &survey)) {
        return false;
    }
    api_text_add(json, "{");
    api_text_count_member(json, "rows", survey.rows);
    api_text_add(json, ",\"columns\":[");
    for (size_t i = 0; i < source->width; i++) {
        write_column(&survey, i, json);
    }
    api_text_add(json, "]");
    api_write_warnings(source->warnings, json);
    api_text_add(json, "}");
    return !json->failed || api_fail_memory(source->error);
}

bool api_describe_table(const api_submission *rows, const api_limits *limits, api_text *json,
                        api_error *error) {
    static const char *const bulk[] = {"/table", "/table/data", "/table/features", NULL};
    static const char *const fields[] = {"table", "csv", NULL};
    smc_budget budget = {.limit = limits->memory};
    api_warnings warnings = {0};
    json_document request;
    table_source source = {0};
    bool upload_only = rows->request.size == 0 && rows->table.data;
    bool described = json_open(&request, upload_only ? api_bytes_of("{}") : rows->request, bulk,
                               limits, &budget, error) &&
                     json_check_object(&request.root, fields);
    table_origin origin = {&request.root, request.bulk, rows,      API_TABLE,
                           limits,        &budget,      &warnings, NULL};
    described = described && table_source_open(&source, &origin) && describe(&source, json);
    table_source_close(&source);
    json_close(&request);
    api_text_release(&warnings.items);
    return described;
}
