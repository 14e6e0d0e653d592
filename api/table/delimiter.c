/* Finds what separates the cells of a text. */
#include "api/table/csv.h"
#include "api/table/layout.h"
#include "api/table/sketch.h"
#include "api/table/spaces.h"
#include "engine/base/kernel.h"

#include <string.h>

#define NO_DELIMITER '\x1f' /* for a file of one column: a character that it does not contain */

/* Decimal commas split every line but the header, so numbers between commas show a table's shape
 * only in its first line. */
static bool may_lead(const table_sketch *s, size_t i) {
    const table_source *source = s->source;
    if (s->records[i].numbers < s->records[i].filled) {
        return true;
    }
    return !source->first_reading &&
           (source->delimiter != ',' || (i == 0 && source->decimal != ','));
}

/* How many records share the most common count of cells, if that is at least 2 and some record
 * of that count could be the table's first. */
static size_t regularity(const table_sketch *s) {
    size_t best = 0;
    for (size_t i = 0; i < s->count; i++) {
        size_t alike = 0;
        for (size_t j = i; j < s->count; j++) {
            alike += s->records[j].cells == s->records[i].cells;
        }
        if (s->records[i].cells > 1 && may_lead(s, i)) {
            best = smc_max_size(best, alike);
        }
    }
    return best;
}

/* Faults are left for the scan proper to report, but for a lack of memory. */
static bool try_sketch(const table_source *source, table_sketch *s) {
    return table_draw_sketch(source, s) || source->error->status != 413;
}

/* On a tie the rarer character wins, as commas also occur in numbers and text. */
static bool guess_delimiter(table_source *source) {
    char best = NO_DELIMITER;
    size_t most = 0;
    for (const char *candidate = "\t;|,"; *candidate; candidate++) {
        table_sketch s;
        source->delimiter = *candidate;
        if (!try_sketch(source, &s)) {
            return false;
        }
        size_t score = regularity(&s);
        bool counts = 2 * score > s.count || (score > 0 && s.records[0].cells > 1) || score > 1;
        if (counts && score > most) {
            most = score;
            best = *candidate;
        }
    }
    source->delimiter = best;
    return source->first_reading || best == '\t' || table_try_spaces(source);
}

/* A stated space is a delimiter like any other while that gives every record as many cells. */
static bool check_stated_space(table_source *source) {
    table_sketch s;
    if (source->delimiter != ' ' || source->first_reading) {
        return true;
    }
    return try_sketch(source, &s) && (regularity(&s) == s.count || table_try_spaces(source));
}

/* Cuts up to `most` lines from the front of the text, and counts them. */
static size_t cut_lines(api_bytes *text, size_t most) {
    size_t count = 0;
    for (; count < most && text->size > 0; count++) {
        table_cut_line(text);
    }
    return count;
}

/* Excel reads and writes a first line such as "sep=;". */
static void cut_preamble(table_source *source, size_t header_line) {
    api_bytes text = source->text;
    bool hinted = text.size > 5 && table_begins_with(text, "sep=") &&
                  strchr("\r\n", text.data[5]) && !strchr("\"\r\n", text.data[4]);
    if (hinted && !source->delimiter) {
        source->delimiter = text.data[4];
    }
    source->lines_before =
        cut_lines(&source->text, table_is_line(header_line) ? header_line - 1 : hinted);
}

static size_t count_lines(api_bytes text, char terminator, size_t most) {
    const char *end = text.data + text.size;
    size_t count = 1;
    for (const char *at = text.data;
         count < most && (at = memchr(at, terminator, (size_t)(end - at))); at++) {
        count++;
    }
    return count;
}

bool table_open_csv(table_source *source, size_t header_line) {
    source->records = table_split_csv;
    cut_preamble(source, header_line);
    if (!(source->delimiter ? check_stated_space(source) : guess_delimiter(source)) ||
        !table_find_layout(source, header_line)) {
        return false;
    }
    size_t most = source->text.size / source->width;
    source->row_estimate = count_lines(source->text, '\n', most);
    if (source->row_estimate == 1) {
        source->row_estimate = count_lines(source->text, '\r', most);
    }
    return true;
}
