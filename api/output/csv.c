/* A solution as CSV: the table's own columns, and then what the solution says of each row. */
#include "api/output/view.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct csv_writer {
    api_view *view;
    api_text *csv;
    size_t row;
} csv_writer;

/* How many of the text's bytes are among the characters. */
static size_t count_among(api_bytes text, const char *characters) {
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++) {
        count += strchr(characters, text.data[i]) != NULL;
    }
    return count;
}

/* A spreadsheet runs text that begins like a formula, unless an apostrophe comes first. */
static void write_text(api_text *csv, api_bytes text) {
    bool formula = text.size > 0 && strchr("=+-@\t\r", *text.data) &&
                   !cell_is_number(cell_read(&(table_cell){text, false}).kind);
    bool quoted = formula || count_among(text, ",;\t\"\r\n") > 0;
    api_text_add(csv, formula ? "\"'" : quoted ? "\"" : "");
    for (const char *quote = memchr(text.data, '"', text.size); quote;
         quote = memchr(text.data, '"', text.size)) {
        size_t size = (size_t)(quote - text.data) + 1;
        api_text_append(csv, text.data, size);
        api_text_add(csv, "\"");
        text = (api_bytes){text.data + size, text.size - size};
    }
    api_text_append(csv, text.data, text.size);
    api_text_add(csv, quoted ? "\"" : "");
}

/* Numbers that were used come out plain, with a decimal point, and dates in ISO 8601, whatever the
 * table had. */
static void write_cell(api_text *csv, const table_column *column, size_t row, api_bytes text) {
    if (!column->values || column->text || isnan(column->values[row])) {
        write_text(csv, text);
    } else if (column->dates || column->times) {
        api_text_add(csv, (column->dates ? date_write : date_write_time)(column->values[row]).text);
    } else if (column->mark == '.' && text.size > 0 &&
               count_among(text, "0123456789.-e") == text.size && text.data[text.size - 1] != '-') {
        api_text_append(csv, text.data, text.size);
    } else {
        api_text_json_number(csv, column->values[row]);
    }
}

/* The columns that a solution adds, up to a NULL. */
static const char *const *added_columns(const api_fit *fit) {
    static const char *const formula[] = {"selection", NULL};
    static const char *const centers[] = {"center", "distance", "outlier", NULL};
    static const char *const plan[] = {"center",      "distance",        "outlier",
                                       "center_name", "center_existing", NULL};
    static const char *const classes[] = {"prediction", "score", "residual", "outlier", NULL};
    static const char *const mixture[] = {"model", "prediction", "residual", "outlier", NULL};
    static const char *const segments[] = {"segment", "prediction", "residual", "outlier", NULL};
    if (fit->family == SMC_SEGMENTS) {
        return segments;
    }
    if (fit->family == SMC_GENERAL || fit->family == SMC_CENTERS) {
        return fit->family == SMC_GENERAL ? formula : fit->plan ? plan : centers;
    }
    return fit->classes[0] ? classes : mixture + (fit->family == SMC_PIECES || fit->count == 1);
}

static void write_header(const api_view *view, api_text *csv) {
    for (size_t i = 0; i < view->table.source.width; i++) {
        write_text(csv, api_bytes_of(view->table.source.names[i]));
        api_text_add(csv, ",");
    }
    for (const char *const *name = added_columns(&view->fit); *name; name++) {
        api_text_printf(csv, "%s%s%s", table_lookup(&view->table, *name) ? "smcd_" : "", *name,
                        name[1] ? "," : "");
    }
    if (view->held_out > 0) {
        api_text_add(csv, table_lookup(&view->table, "held_out") ? ",smcd_held_out" : ",held_out");
    }
    api_text_add(csv, "\r\n");
}

static void write_label(api_text *csv, const cJSON *label) {
    if (api_class_word(label)) {
        write_text(csv, api_bytes_of(api_class_word(label)));
    } else {
        api_text_json_number(csv, label->valuedouble);
    }
}

/* Nothing for a null, or an object. */
static void write_scalar(api_text *csv, const cJSON *value) {
    if (value && (api_class_word(value) || cJSON_IsNumber(value))) {
        write_label(csv, value);
    }
}

/* A row that no centre can serve has none. */
static void write_service(const api_fit *fit, const api_view_row *row, api_text *csv) {
    bool reached = row->choice != API_NONE;
    if (reached) {
        api_text_printf(csv, "%zu,", row->choice);
        api_text_json_number(csv, row->residual);
    }
    api_text_add(csv, reached ? "" : ",");
    api_text_add(csv, row->outlier ? ",true" : ",false");
    for (size_t i = 0; fit->plan && i < 2; i++) {
        api_text_add(csv, ",");
        write_scalar(csv, reached ? cJSON_GetObjectItemCaseSensitive(fit->summaries[row->choice],
                                                                     i ? "existing" : "name")
                                  : NULL);
    }
}

static void write_result(const api_fit *fit, const api_view_row *row, api_text *csv) {
    if (fit->classes[0]) {
        write_label(csv, api_fit_class(fit, row->prediction));
        api_text_add(csv, ",");
    } else if (fit->family == SMC_SEGMENTS || (fit->family == SMC_LINES && fit->count > 1)) {
        api_text_count(csv, row->choice);
        api_text_add(csv, ",");
    }
    api_text_json_number(csv, row->prediction);
    api_text_add(csv, ",");
    api_text_json_number(csv, row->residual);
    api_text_add(csv, row->outlier ? ",true" : ",false");
}

static table_step write_row(void *context, const table_row *cells) {
    csv_writer *writer = context;
    api_view *view = writer->view;
    size_t row = writer->row++;
    for (size_t i = 0; i < view->table.source.width; i++) {
        write_cell(writer->csv, &view->table.columns[i], row, table_cell_at(cells, i)->text);
        api_text_add(writer->csv, ",");
    }
    api_view_row result;
    if (view->fit.family == SMC_GENERAL && view->selection[row] >= 0) {
        api_text_count(writer->csv, (size_t)view->selection[row]);
    } else if (view->fit.family != SMC_GENERAL && api_view_get(view, row, &result)) {
        (view->fit.family == SMC_CENTERS ? write_service : write_result)(&view->fit, &result,
                                                                         writer->csv);
    } else {
        api_text_append(writer->csv, ",,,,", api_count_names(added_columns(&view->fit)) - 1);
    }
    if (view->held_out > 0) {
        api_text_add(writer->csv, view->selection[row] == VIEW_HELD_OUT ? ",true" : ",false");
    }
    api_text_add(writer->csv, "\r\n");
    return writer->row < view->rows && !writer->csv->failed ? TABLE_NEXT : TABLE_STOP;
}

/* A line for each element of a scalar, vector or matrix. */
static void write_elements(const json_node *node, const char *name, api_text *csv) {
    if (cJSON_IsNumber(node->value)) {
        write_text(csv, api_bytes_of(name));
        api_text_add(csv, ",");
        api_text_json_number(csv, node->value->valuedouble);
        api_text_add(csv, "\r\n");
    }
    for (json_node item = json_first(node); item.place; item = json_after(item)) {
        api_phrase element;
        snprintf(element.text, sizeof element.text, "%.300s[%zu]", name, item.index);
        write_elements(&item, item.key ? item.key : element.text, csv);
    }
}

bool api_write_csv(const api_record *record, const api_limits *limits, api_text *csv,
                   api_error *error) {
    api_view view;
    bool written = api_view_open(&view, record, limits, error);
    if (written && view.rows > 0) {
        csv_writer writer = {&view, csv, 0};
        write_header(&view, csv);
        written = view.table.source.scan(&view.table.source, write_row, &writer);
    } else if (written) {
        json_node variables = json_member(&view.solution.root, "variables");
        api_text_add(csv, "variable,value\r\n");
        write_elements(&variables, "", csv);
    }
    api_view_close(&view);
    return written && (!csv->failed || api_fail_memory(error));
}

/* A summary's members, and in place of an object its own. */
static void write_members(const cJSON *object, bool header, api_text *csv) {
    for (const cJSON *member = object ? object->child : NULL; member; member = member->next) {
        api_text_add(csv, cJSON_IsObject(member) ? "" : ",");
        if (cJSON_IsObject(member)) {
            write_members(member, header, csv);
        } else if (header) {
            write_text(csv, api_bytes_of(member->string));
        } else {
            write_scalar(csv, member);
        }
    }
}

bool api_write_centers_csv(const api_record *record, const api_limits *limits, api_text *csv,
                           api_error *error) {
    api_view view;
    bool written = api_view_open_solution(&view, record->solution, limits, error) &&
                   api_view_require_centers(&view, "A table of centres");
    if (written) {
        api_text_add(csv, "center");
        write_members(view.fit.count > 0 ? view.fit.summaries[0] : NULL, true, csv);
        api_text_add(csv, "\r\n");
    }
    for (size_t l = 0; written && l < view.fit.count; l++) {
        api_text_count(csv, l);
        write_members(view.fit.summaries[l], false, csv);
        api_text_add(csv, "\r\n");
    }
    api_view_close(&view);
    return written && (!csv->failed || api_fail_memory(error));
}
