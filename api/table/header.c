/* Tells a header from a first row of data, by comparing it with what stands below. */
#include "api/table/layout.h"
#include "api/table/sketch.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define FIRST_YEAR 1800
#define LAST_YEAR 2200
#define NAMES_SOUGHT 32 /* in the request, from either end of a wide table */

typedef enum content {
    NOTHING,
    WORDS,
    NUMBER,
    PERCENTAGE,
    DATE,
    CONTENTS
} content;

typedef struct probed_cell {
    const char *text;
    content content;
    double value;
} probed_cell;

typedef struct probed_column {
    probed_cell top[2];     /* the first record and the next */
    size_t below[CONTENTS]; /* the records after those */
    bool recurs;            /* the first record's text is also in a later one */
} probed_column;

typedef struct probe {
    table_source *source;
    size_t first, seen, rows; /* the table's first record; the records and the rows passed */
    size_t numbers[2], lines[2];
    probed_column *columns;
    size_t width;

    /* How many rows have: */
    size_t longer, overhanging; /* one cell more than the first, and that one filled */
    size_t quoted, counting;    /* a first cell that is quoted, or is the row's number */
    size_t labelled;            /* words in the first cell and a figure in the last */
    size_t pointed;             /* a decimal point */
} probe;

static probed_cell read_content(const table_source *source, const table_cell *cell) {
    date_reading date;
    cell_reading reading = table_read_cell(source, cell, false, &date);
    content found = reading.kind == CELL_MISSING ? NOTHING
                    : reading.kind >= CELL_DATE  ? DATE
                                                 : WORDS;
    if (cell_is_number(reading.kind)) {
        found = memchr(cell->text.data, '%', cell->text.size) ? PERCENTAGE : NUMBER;
    }
    return (probed_cell){"", found, reading.by_point};
}

static void probe_cell(probe *p, probed_column *column, const table_cell *cell) {
    probed_cell found = read_content(p->source, cell);
    if (p->rows < 2) {
        found.text = api_copy_text(&p->source->arena, cell->text);
        column->top[p->rows] = found;
    } else {
        column->below[found.content]++;
    }
    const char *first = column->top[0].text;
    column->recurs |= p->rows > 0 && first && column->top[0].content == WORDS &&
                      strncmp(first, cell->text.data, cell->text.size) == 0 &&
                      first[cell->text.size] == '\0';
}

static void probe_ends(probe *p, const table_row *row) {
    probed_cell first = read_content(p->source, &row->cells[0]);
    bool pointed = false;
    for (size_t i = 0; i < row->count; i++) {
        pointed |= memchr(row->cells[i].text.data, '.', row->cells[i].text.size) != NULL;
    }
    p->longer += row->count == p->width + 1;
    p->overhanging += table_reach(row) > p->width;
    p->counting += first.value == (double)p->rows;
    p->labelled += first.content == WORDS &&
                   read_content(p->source, &row->cells[row->count - 1]).content != WORDS;
    p->pointed += pointed;
}

static table_step probe_record(void *context, const table_row *row) {
    probe *p = context;
    if (++p->seen < p->first || table_is_filler(p->source, row)) {
        return TABLE_NEXT;
    }
    if (p->rows == 0) {
        p->width = row->count;
        p->columns = SMC_NEW(&p->source->arena, probed_column, p->width);
    }
    for (size_t i = 0; p->columns && i < p->width; i++) {
        probe_cell(p, &p->columns[i], table_cell_at(row, i));
    }
    if (p->rows < 2) {
        p->numbers[p->rows] = p->seen;
        p->lines[p->rows] = row->line;
    }
    if (p->rows > 0) {
        probe_ends(p, row);
    }
    p->quoted += row->quoted;
    return ++p->rows < TABLE_SKETCHED && !p->source->arena.failed ? TABLE_NEXT : TABLE_STOP;
}

/* What most of a column's filled cells hold, from the second record or the third on. */
static content usual_content(const probed_column *column, bool with_second) {
    content usual = NOTHING;
    size_t most = 0;
    for (content c = WORDS; c < CONTENTS; c++) {
        size_t count = column->below[c] + (with_second && column->top[1].content == c);
        usual = count > 0 && count >= most ? c : usual;
        most = count > most ? count : most;
    }
    return usual;
}

static size_t count_content(const probe *p, size_t record, content c) {
    size_t count = 0;
    for (size_t i = 0; i < p->width; i++) {
        count += p->columns[i].top[record].content == c;
    }
    return count;
}

/* Whether the first record has figures, and in every column the same kind of thing as the rest. An
 * empty first cell above filled ones heads an index. */
static bool resembles_data(const probe *p) {
    size_t words = count_content(p, 0, WORDS);
    bool alike = words + count_content(p, 0, NOTHING) < p->width && (p->rows > 1 || words == 0);
    for (size_t i = 0; alike && i < p->width; i++) {
        const probed_cell *first = &p->columns[i].top[0];
        content usual = usual_content(&p->columns[i], true);
        alike = usual == NOTHING || first->content == usual ||
                (first->content == NOTHING && (i > 0 || *first->text));
    }
    return alike;
}

typedef enum series {
    NO_SERIES,
    RISING_YEARS,
    EQUAL_STEPS /* of three or more numbers */
} series;

static series series_of(const probe *p, size_t record) {
    size_t count = 0;
    double last = -INFINITY;
    double step = 0;
    bool years = true;
    bool even = true;
    for (size_t i = 0; i < p->width; i++) {
        const probed_cell *cell = &p->columns[i].top[record];
        if (cell->content == NUMBER) {
            double value = cell->value;
            years &=
                value > last && value >= FIRST_YEAR && value <= LAST_YEAR && value == floor(value);
            step = ++count == 2 ? value - last : step;
            even &= count < 2 || (step > 0 && value - last == step);
            last = value;
        }
    }
    return count > 0 && years ? RISING_YEARS : count >= 3 && even ? EQUAL_STEPS : NO_SERIES;
}

/* pandas names the columns of an array 0, 1, 2. The first reading looked at two of them. */
static bool is_counted(const probe *p) {
    size_t count = p->source->first_reading ? 2 : p->width;
    bool counted = p->width > 1;
    for (size_t i = 0; counted && i < count; i++) {
        char name[24];
        snprintf(name, sizeof name, "%zu", i);
        counted = strcmp(p->columns[i].top[0].text, name) == 0;
    }
    return counted;
}

static bool is_named_in_request(const probe *p) {
    bool named = false;
    for (size_t i = 0; !named && i < p->width; i++) {
        named = (i < NAMES_SOUGHT || i + NAMES_SOUGHT >= p->width) &&
                table_is_asked_for(p->source, p->columns[i].top[0].text);
    }
    return named;
}

static bool has_recurring_word(const probe *p) {
    bool recurs = false;
    for (size_t i = 0; i < p->width; i++) {
        recurs |= p->columns[i].recurs;
    }
    return recurs;
}

/* Decides whether the first record is data. Numbers can be names too, as years often are. */
static bool guess_headless(const probe *p, bool *headless) {
    const table_source *source = p->source;
    if (!resembles_data(p) || is_named_in_request(p)) {
        return true;
    }
    bool counted = is_counted(p);
    bool labels = counted || (series_of(p, 0) != NO_SERIES && series_of(p, 0) != series_of(p, 1) &&
                              !has_recurring_word(p));
    if (!counted && (labels || source->first_reading) && count_content(p, 0, NUMBER) == p->width) {
        return TABLE_REFUSE(
            source, "missing_header",
            "Line %zu of the table holds numbers where column names belong. Set "
            "csv.header_line to %zu if they are the header, or to 0 if it has none.",
            p->lines[0], p->lines[0]);
    }
    *headless = !labels && !source->first_reading;
    if (*headless) {
        api_warn(source->warnings, "no_header",
                 "Line %zu looks like data, so the %zu columns were named column1 and so on. If it "
                 "is the header, set csv.header_line to %zu.",
                 p->lines[0], p->width, p->lines[0]);
    } else if (!source->first_reading) {
        api_warn(source->warnings, "header_guessed",
                 "The numbers in line %zu were taken as column names. If the table has no header, "
                 "set csv.header_line to 0.",
                 p->lines[0]);
    }
    return true;
}

/* R leaves the column of row names out of the header. A header may also lack its last name, a
 * space may part a label, and a decimal comma adds a cell to every row as well. */
static bool has_row_names(const probe *p) {
    size_t rows = p->rows - 1;
    char delimiter = p->source->delimiter;
    bool counted = p->counting == rows && (delimiter != ',' || p->pointed > 0);
    bool labelled = p->labelled == rows && delimiter != ',' && delimiter != ' ';
    return p->longer == rows && p->overhanging > 0 && (p->quoted == p->rows || counted || labelled);
}

/* Brackets mark a unit, and so do its signs and the commonest symbols. */
static bool is_unit(const char *text) {
    static const char *const symbols[] = {
        "s",   "ms",   "sec", "min",     "h",   "hr",  "d",  "days", "years", "m",   "mm",
        "cm",  "km",   "ft",  "mi",      "g",   "kg",  "mg", "t",    "lb",    "l",   "ml",
        "K",   "degC", "deg", "degrees", "W",   "kW",  "MW", "kWh",  "MWh",   "J",   "V",
        "mV",  "A",    "mA",  "Hz",      "rpm", "N",   "kN", "Pa",   "kPa",   "hPa", "MPa",
        "bar", "ppm",  "dB",  "EUR",     "USD", "GBP", "m2", "m3",   NULL};
    static const char *const signs[] = {"°", "%", "/", "²", "³",       "µ",
                                        "μ", "€", "$", "£", "degrees_"};
    size_t size = strlen(text);
    bool unit = (*text == '[' && text[size - 1] == ']') ||
                (*text == '(' && text[size - 1] == ')') ||
                api_is_one_of(api_bytes_of(text), symbols);
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
        unit |= !isdigit((unsigned char)*text) && strstr(text, signs[i]);
    }
    return unit;
}

/* The second record has no figure. Where the columns have figures, it has a third or more of known
 * units, or words that differ: one word for all could mark them as missing. */
static bool has_units(const probe *p) {
    size_t units = 0;
    size_t others = 0;
    const char *last = NULL;
    bool differ = false;
    for (size_t i = 0; p->rows > 2 && i < p->width; i++) {
        const probed_cell *second = &p->columns[i].top[1];
        if (second->content > WORDS && strcmp(second->text, "(1)") != 0) {
            return false;
        }
        if (second->content == WORDS && usual_content(&p->columns[i], false) > WORDS) {
            ++*(is_unit(second->text) ? &units : &others);
            bool letters = isalpha((unsigned char)*second->text);
            differ |= letters && last && strcmp(last, second->text) != 0;
            last = letters ? second->text : last;
        }
    }
    return differ || (units > 0 && 2 * units >= others);
}

static bool name_columns(const probe *p, bool headless, bool row_names) {
    table_source *source = p->source;
    source->width = p->width + row_names;
    source->names = SMC_NEW(&source->arena, const char *, source->width);
    for (size_t i = 0; source->names && i < source->width; i++) {
        const char *name = i < row_names ? "" : p->columns[i - row_names].top[0].text;
        api_bytes text = api_bytes_of(name);
        if (headless) {
            char numbered[32];
            snprintf(numbered, sizeof numbered, "column%zu", i + 1);
            name = api_copy_text(&source->arena, api_bytes_of(numbered));
        } else if (i == 0 && table_begins_with(text, "# ") && !table_begins_with(text, "# of")) {
            name += 2; /* as NumPy writes a header */
        }
        source->names[i] = name;
    }
    return !source->arena.failed || api_fail_memory(source->error);
}

bool table_read_header(table_source *source, size_t record, size_t header_line) {
    probe p = {.source = source, .first = record};
    bool scanned = source->records(source, probe_record, &p);
    if (source->arena.failed) {
        return api_fail_memory(source->error);
    }
    if (!scanned && (p.rows == 0 || source->error->status == 413)) {
        return false; /* any other fault is left for the scan proper */
    }
    bool headless = header_line == TABLE_NO_HEADER;
    bool row_names = !headless && !source->first_reading && has_row_names(&p);
    if (header_line == TABLE_ANY_HEADER && !row_names && !guess_headless(&p, &headless)) {
        return false;
    }
    bool units = !headless && !source->first_reading && has_units(&p);
    if (row_names) {
        api_warn(
            source->warnings, "row_names",
            "Every row has one cell more than the header, so the first was taken as its name.");
    }
    if (units) {
        api_warn(source->warnings, "units_skipped", "Line %zu holds units and was skipped.",
                 p.lines[1]);
    }
    source->headless = headless;
    source->first_line = p.lines[0];
    source->records_before = p.numbers[units] - headless;
    bool named = name_columns(&p, headless, row_names);
    smc_give_back(&source->arena, p.columns);
    return named;
}
