#include "api/table/check.h"

#include <math.h>

#define LARGEST_VALUE 1e60 /* so that the square of a product of two stays finite */

#define KIND(kind) (1U << (kind))

/* The first row with a cell of one of the kinds, or API_NONE. A row of totals no longer counts. */
static size_t first_of(const api_table *table, const table_column *column, unsigned kinds) {
    size_t first = table->rows;
    for (cell_kind kind = 0; kind < CELL_KINDS; kind++) {
        if ((kinds & KIND(kind)) && column->tally.count[kind] > 0 &&
            column->tally.first[kind] < first) {
            first = column->tally.first[kind];
        }
    }
    return first < table->rows ? first : API_NONE;
}

static bool check_mark(const api_table *table, const table_column *column) {
    size_t row = first_of(table, column, KIND(CELL_DOUBTFUL_POINT) | KIND(CELL_DOUBTFUL_COMMA));
    if (!column->mark && row != API_NONE) {
        return table_fail_cell(table, column, row, "ambiguous_number",
                               "may have a decimal mark or a thousands separator. Say which with "
                               "\"csv\": {\"decimal\": \".\"} or {\"decimal\": \",\"}.");
    }
    row = first_of(table, column, KIND(column->mark == ',' ? CELL_POINT : CELL_COMMA));
    return row == API_NONE ||
           table_fail_cell(table, column, row, "ambiguous_number",
                           column->mark == '.'
                               ? "has a decimal comma, but the column is read with decimal points. "
                                 "Use one decimal mark."
                               : "has a decimal point, but the column is read with decimal commas. "
                                 "Use one decimal mark.");
}

/* Beside 5%, a bare 7 could be 7% or 700%. Zero is the same either way. */
static bool check_percentages(const api_table *table, const table_column *column) {
    size_t others = 0;
    for (size_t row = 0; column->tally.percents > 0 && row < table->rows; row++) {
        others += fabs(column->values[row]) > 0;
    }
    return others <= column->tally.percents ||
           table_fail_cell(table, column, column->tally.first_percent, "ambiguous_number",
                           "is a percentage, but other numbers in the column have no % sign. Give "
                           "it to all of them or to none.");
}

static bool check_numbers(const api_table *table, const table_column *column) {
    size_t row = first_of(table, column,
                          KIND(CELL_TEXT) | KIND(CELL_MEASURE) | KIND(CELL_DATE) | KIND(CELL_TIME));
    if (row != API_NONE) {
        return table_fail_cell(table, column, row, "not_a_number",
                               column->want == TABLE_EITHER
                                   ? "is not a number. Correct it, without any unit, or list the "
                                     "column in \"categorical\" if it holds categories."
                                   : "is not a number. Correct it, without any unit.");
    }
    return check_mark(table, column) && check_percentages(table, column);
}

static bool check_order(const api_table *table, const table_column *column) {
    static const char *const complaints[DATE_ORDERS] = {
        "is not a date as day, month and year, which is how the column is read. Use one order.",
        "is not a date as month, day and year, which is how the column is read. Use one order.",
        "is not a date as year, month and day, which is how the column is read. Use one order.",
    };
    const date_tally *tally = &column->tally.dates;
    size_t against = tally->first_against[column->order];
    if (against > 0) {
        return table_fail_cell(table, column, against - 1, "ambiguous_date",
                               complaints[column->order]);
    }
    size_t doubt =
        table->source.order_stated || column->order_expected ? 0 : date_tally_doubt(tally);
    return doubt == 0 ||
           table_fail_cell(table, column, doubt - 1, "ambiguous_date",
                           "may have the day or the month first. Say which with \"csv\": "
                           "{\"date_order\": \"dmy\"}, \"mdy\" or \"ymd\".");
}

static bool check_dates(const api_table *table, const table_column *column) {
    size_t row = first_of(table, column,
                          ~(KIND(CELL_MISSING) | KIND(column->dates ? CELL_DATE : CELL_TIME)));
    if (row != API_NONE) {
        return table_fail_cell(table, column, row, "not_a_date",
                               column->dates ? "is not a date, as most of the column is. Correct "
                                               "it, or list the column in \"categorical\"."
                                             : "is not a time, as most of the column is. Correct "
                                               "it, or list the column in \"categorical\".");
    }
    if (!check_order(table, column)) {
        return false;
    }
    size_t short_year = column->tally.dates.first_short_year;
    if (short_year > 0) {
        api_warn(table->source.warnings, "year_guessed",
                 "Column %s has years of two digits, and row %zu was read as %s. If that is wrong, "
                 "write the years in full or set csv.date_order.",
                 api_quote(api_bytes_of(column->name)).text, short_year,
                 date_write(column->values[short_year - 1]).text);
    }
    return true;
}

static void warn_of_guesses(const api_table *table, const table_column *column, char file_mark) {
    const size_t *count = column->tally.count;
    api_phrase name = api_quote(api_bytes_of(column->name));
    size_t numbers = table_numbers_in(&column->tally);
    size_t dates = column->want == TABLE_EITHER ? count[CELL_DATE] : 0;
    if (column->text && column->want != TABLE_TEXT && column->want != TABLE_LABELS &&
        numbers + dates > 0) {
        api_warn(table->source.warnings, "mixed_column",
                 "Column %s was taken as text, although %zu of its %zu cells are %s.", name.text,
                 numbers > dates ? numbers : dates, table->rows,
                 numbers > dates ? "numbers" : "dates");
    }
    bool unsupported = !table->source.decimal && !file_mark && count[CELL_POINT] == 0;
    if (!column->text && column->mark == '.' && unsupported && count[CELL_DOUBTFUL_COMMA] > 0) {
        api_warn(table->source.warnings, "thousands_guessed",
                 "The comma in row %zu of column %s was read as a thousands separator. If it is "
                 "a decimal comma, set csv.decimal.",
                 column->tally.first[CELL_DOUBTFUL_COMMA] + 1, name.text);
    }
}

bool table_check_column(const api_table *table, table_column *column, char file_mark) {
    warn_of_guesses(table, column, file_mark);
    if (!column->text &&
        !(column->dates || column->times ? check_dates : check_numbers)(table, column)) {
        return false;
    }
    for (size_t row = 0; row < table->rows; row++) {
        column->present += isnan(column->values[row]) ? 0 : 1;
        if (fabs(column->values[row]) > LARGEST_VALUE) {
            return table_fail_cell(table, column, row, "invalid_value",
                                   "is beyond 1e60. Correct it, or rescale the column.");
        }
    }
    return true;
}
