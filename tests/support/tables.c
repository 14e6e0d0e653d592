#include "tests/support/tables.h"

#include "api/table/source.h"
#include "tests/support/tasks.h"

#include <stdlib.h>
#include <string.h>

static table_step show_row(void *context, const table_row *row) {
    for (size_t i = 0; i < row->count; i++) {
        api_text_add(context, i > 0 ? "|" : ";");
        api_text_append(context, row->cells[i].text.data, row->cells[i].text.size);
    }
    return TABLE_NEXT;
}

static bool show_source(const table_origin *origin, api_text *shown) {
    table_source source;
    bool read = table_source_open(&source, origin);
    for (size_t i = 0; read && i < source.width; i++) {
        api_text_printf(shown, "%s%s", i > 0 ? "|" : "", source.names[i]);
    }
    read = read && source.scan(&source, show_row, shown);
    table_source_close(&source);
    const char *key = "{\"code\":\"";
    for (const char *at = origin->warnings->items.data; at && (at = strstr(at, key));) {
        at += strlen(key);
        api_text_printf(shown, " !%.*s", (int)strcspn(at, "\""), at);
    }
    return read;
}

api_text tables_show(const api_submission *submission, const char *fields, size_t fail_at) {
    static const char *const bulk[] = {"/table", "/table/data", "/table/features", NULL};
    api_text request = {0};
    api_text_printf(&request, "{%s}", fields);
    char *json = task_json(request.data);
    api_limits limits = api_default_limits();
    smc_budget budget = {.fail_at = fail_at};
    api_warnings warnings = {0};
    api_error error;
    api_text shown = {0};
    json_document document;
    assert_true(json_open(&document, api_bytes_of(json), bulk, &limits, NULL, &error));
    api_part part = json_member(&document.root, "existing").value ? API_EXISTING : API_TABLE;
    table_origin origin = {&document.root, document.bulk, submission, part,
                           &limits,        &budget,       &warnings,  NULL};
    if (!show_source(&origin, &shown)) {
        shown.size = 0;
        api_text_printf(&shown, "!%s: %s", error.code, error.detail);
    }
    assert_int_equal(budget.used, 0);
    json_close(&document);
    api_text_release(&warnings.items);
    api_text_release(&request);
    free(json);
    return shown;
}

void tables_expect(const api_submission *submission, const char *fields, const char *expected) {
    api_text shown = tables_show(submission, fields, 0);
    if (strncmp(shown.data, expected, strlen(expected) + (*expected != '!')) != 0) {
        fail_msg("read as  %s\n       expected %s", shown.data, expected);
    }
    api_text_release(&shown);
}
