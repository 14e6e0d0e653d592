#include "api/problems/location/site_table.h"

#include <math.h>
#include <string.h>

const char *const site_amount_fields[SITE_AMOUNTS] = {"opening_cost", "capacity", "min_load"};

static bool check_range(const api_table *table, const table_column *column, double least,
                        double most, const char *complaint) {
    for (size_t row = 0; row < table->rows; row++) {
        if (column->values[row] < least || column->values[row] > most) {
            return table_fail_cell(table, column, row, "invalid_value", complaint);
        }
    }
    return true;
}

bool site_check_degrees(const api_table *table, const table_column *latitude,
                        const table_column *longitude) {
    return check_range(table, latitude, -90, 90,
                       "is not a latitude from -90 to 90 degrees. List latitude first.") &&
           check_range(table, longitude, -180, 360, "is not a longitude from -180 to 360 degrees.");
}

bool site_table_is_own_rows(const json_node *problem) {
    const char *word = cJSON_GetStringValue(json_member(problem, "candidates").value);
    return word && strcmp(word, "rows") == 0;
}

bool site_table_is_given(const table_origin *origin) {
    json_node member = json_member(origin->holder, api_part_names[origin->part]);
    bool none = origin->part == API_EXISTING
                    ? cJSON_IsArray(member.value) && json_size(&member) == 0
                    : site_table_is_own_rows(origin->holder);
    return api_get_part(origin->submission, origin->part).data || (member.value && !none);
}

/* By name; or a latitude or longitude by its role, as another file may head it otherwise. */
static bool find_coordinate(const api_table *table, const char *name, table_column **column) {
    table_role role = table_role_of(name);
    size_t alike = 0;
    for (size_t i = 0; table_is_geographic(role) && i < table->source.width; i++) {
        *column = table->columns[i].role == role ? &table->columns[i] : *column;
        alike += table->columns[i].role == role;
    }
    return (alike == 1 && !table_lookup(table, name)) ||
           table_find(table, name, table->source.pointer.text, column);
}

static table_column *amount_column(const api_table *table, const json_node *problem,
                                   size_t amount) {
    const char *name = cJSON_GetStringValue(json_member(problem, site_amount_fields[amount]).value);
    return name ? table_lookup(table, name) : NULL;
}

static bool copy_coordinates(site_table *sites, const api_table *table, site_columns columns,
                             const bool *dropped) {
    table_column *found[2] = {NULL, NULL};
    for (size_t j = 0; j < columns.width; j++) {
        table_column *column = NULL;
        if (!find_coordinate(table, columns.names[j], &column)) {
            return false;
        }
        for (size_t row = 0; row < table->rows; row++) {
            sites->coordinates[row * columns.width + j] = column->values[row];
            if (isnan(column->values[row]) && !(dropped && dropped[row])) {
                return table_fail_cell(table, column, row, "missing_value",
                                       "is empty, but every site needs its place.");
            }
        }
        found[j % 2] = column;
    }
    return !columns.on_sphere || !found[1] || site_check_degrees(table, found[0], found[1]);
}

bool site_table_copy(site_table *sites, const api_table *table, const json_node *problem,
                     site_columns columns, const bool *dropped, smc_arena *arena) {
    sites->rows = table->rows;
    sites->coordinates = SMC_NEW(arena, double, table->rows *columns.width);
    for (size_t a = 0; a < SITE_AMOUNTS; a++) {
        const table_column *column = amount_column(table, problem, a);
        if (column && column->values &&
            !check_range(table, column, 0, INFINITY, "is negative, which it cannot be.")) {
            return false;
        }
        sites->amounts[a] =
            column && column->values ? SMC_CLONE(arena, column->values, table->rows) : NULL;
    }
    return arena->failed ? api_fail_memory(problem->error)
                         : copy_coordinates(sites, table, columns, dropped);
}

/* Existing sites may lack the columns of amounts, and are never charged for opening. */
static bool want_columns(const api_table *table, const table_origin *origin, site_columns columns) {
    table_column *column = NULL;
    for (size_t j = 0; j < columns.width; j++) {
        if (!find_coordinate(table, columns.names[j], &column)) {
            return false;
        }
        column->want = TABLE_NUMBERS;
    }
    bool existing = origin->part == API_EXISTING;
    for (size_t a = existing ? SITE_CAPACITY : 0; a < SITE_AMOUNTS; a++) {
        json_node field = json_member(origin->holder, site_amount_fields[a]);
        column = amount_column(table, origin->holder, a);
        if (cJSON_IsString(field.value) && !existing &&
            !table_find(table, field.value->valuestring, json_pointer(&field).text, &column)) {
            return false;
        }
        if (column) {
            column->want = TABLE_NUMBERS;
        }
    }
    return true;
}

/* Errors about a cell do not say which table it is in. */
static bool name_table(const table_origin *origin) {
    api_error *error = origin->holder->error;
    api_error inner = *error;
    return error->status == 422 &&
           api_fail(error, inner.status, inner.code, inner.pointer, "In \"%s\": %s",
                    api_part_names[origin->part], inner.detail);
}

bool site_table_read(site_table *sites, const table_origin *origin, site_columns columns,
                     smc_arena *arena) {
    *sites = (site_table){0};
    if (!site_table_is_given(origin)) {
        return true;
    }
    api_table table = {0};
    bool read = table_open(&table, origin) &&
                ((want_columns(&table, origin, columns) && table_load(&table) &&
                  site_table_copy(sites, &table, origin->holder, columns, NULL, arena) &&
                  table_read_labels(&table, arena, &sites->labels)) ||
                 name_table(origin));
    table_close(&table);
    return read;
}
