#include "api/problems/default_columns.h"

#include <math.h>

#define FEWEST_SUSPECT_ROWS 10 /* for a column to count them by more than chance */

static void warn_left_out(const api_table *table, const table_column *column) {
    api_warn(table->source.warnings, "counter_skipped",
             "Column %s numbers the rows and was left out. To use it, list the columns.",
             api_quote(api_bytes_of(column->name)).text);
}

/* A column without a name is an index too, or the gap after a trailing delimiter. */
bool design_choose_defaults(api_design *design, const api_table *table, table_want want) {
    for (size_t i = 0; i < table->source.width; i++) {
        table_column *column = &table->columns[i];
        if (!*column->name || column->want != TABLE_NOTHING) {
            continue;
        }
        if (column->role == ROLE_INDEX && !table->source.first_reading) {
            warn_left_out(table, column);
            continue;
        }
        if (!table_find(table, column->name, table->source.pointer.text, &column)) {
            return false;
        }
        column->want = want;
        design->inputs[design->count++] = (design_input){.name = column->name, .column = column};
    }
    return true;
}

/* Whether it holds whole numbers only, and rising ones if that is asked. */
static bool has_whole_numbers(const api_table *table, const table_column *column, bool rising) {
    const double *values = column->values;
    bool whole = !column->text && !column->dates;
    for (size_t row = 0; whole && row < table->rows; row++) {
        whole = !islessgreater(values[row], floor(values[row])) &&
                !(rising && row > 0 && values[row] <= values[row - 1]);
    }
    return whole;
}

/* Whether it runs 0, 1, 2 or 1, 2, 3 down the table. */
static bool counts_rows(const api_table *table, const table_column *column) {
    const double *values = column->values;
    bool counts = !column->text && table->rows > 1 && (values[0] == 0 || values[0] == 1);
    for (size_t row = 1; counts && row < table->rows; row++) {
        counts = values[row] == values[row - 1] + 1;
    }
    return counts;
}

static bool is_named_as_label(const table_column *column) {
    return column->role == ROLE_SERIAL || column->role == ROLE_ID;
}

/* Time steps count too, so a counter must be named as one. */
static bool is_counter(const api_table *table, const table_column *column) {
    return !table->source.first_reading && is_named_as_label(column) && counts_rows(table, column);
}

/* "Number" may name an amount as well. */
static bool looks_like_id(const api_table *table, const table_column *column, bool alone) {
    return is_named_as_label(column)
               ? has_whole_numbers(table, column, column->role == ROLE_SERIAL)
               : !alone && table->rows >= FEWEST_SUSPECT_ROWS && counts_rows(table, column);
}

void design_review_defaults(api_design *design, const api_table *table) {
    size_t useful = 0;
    for (size_t i = 0; i < design->count; i++) {
        const table_column *column = design->inputs[i].column;
        useful += column->present > 0 && !is_counter(table, column);
    }
    size_t kept = 0;
    for (size_t i = 0; i < design->count; i++) {
        const table_column *column = design->inputs[i].column;
        api_phrase name = api_quote(api_bytes_of(column->name));
        if (column->present > 0 && useful > 0 && is_counter(table, column)) {
            warn_left_out(table, column);
        } else if (column->present > 0) {
            design->inputs[kept++] = design->inputs[i];
            if (looks_like_id(table, column, useful == 1)) {
                api_warn(table->source.warnings, "id_column",
                         "Column %s looks like an id, but was used as a quantity. If it is none, "
                         "list the columns without it.",
                         name.text);
            }
        } else if (!column->text) {
            api_warn(table->source.warnings, "empty_column",
                     "Column %s has no values and was left out.", name.text);
        }
    }
    design->count = kept;
}
