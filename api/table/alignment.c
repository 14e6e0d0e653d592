#include "api/table/alignment.h"

enum {
    IN_HEADER = 1,
    IN_DATA = 2,
    IN_BOTH = IN_HEADER | IN_DATA
};

/* Notes where the line has ink. False if it is too long. */
static bool add_ink(unsigned char *ink, api_bytes line, unsigned char kind) {
    for (table_word word = {.rest = line}; table_next_word(&word);) {
        if (word.to >= ALIGNMENT_LONGEST_LINE) {
            return false;
        }
        for (size_t place = word.from - word.time; place < word.to; place++) {
            ink[place] |= kind;
        }
    }
    return true;
}

/* One space may also part the words of a name, or those of every cell. It is a gutter only if both
 * sides have a name and data, or the first column holds nameless labels. */
static void find_gutters(const unsigned char *ink, word_columns *columns) {
    unsigned last = 0; /* the ink of the column before */
    size_t last_end = 0;
    for (size_t from = 0, to = 0; from < ALIGNMENT_LONGEST_LINE; from = to + 1) {
        unsigned kinds = 0;
        for (to = from; ink[to]; to++) {
            kinds |= ink[to];
        }
        if (!kinds) {
            continue;
        }
        bool whole = last == IN_BOTH || (last == IN_DATA && columns->count == 1);
        if (columns->count == 0 || from > last_end + 1 || (whole && kinds == IN_BOTH)) {
            if (columns->count > 0) {
                columns->ends[columns->count - 1] = (last_end + from - 1) / 2;
            }
            columns->count++;
            last = 0;
        }
        last |= kinds;
        last_end = to;
    }
}

static bool joins_numbers(api_bytes line, const word_columns *columns) {
    table_cell cells[ALIGNMENT_MOST_COLUMNS];
    size_t count = table_cut_words(line, WORDS_ALIGNED, columns, cells, ALIGNMENT_MOST_COLUMNS);
    for (size_t i = 0; i < count; i++) {
        bool after_number = false;
        for (table_word word = {.rest = cells[i].text}; table_next_word(&word);) {
            bool number = cell_is_number(cell_read(&(table_cell){word.text, false}).kind);
            if (number && after_number && !date_read(cells[i].text, &(date_reading){0})) {
                return true;
            }
            after_number = number;
        }
    }
    return false;
}

void table_align(const api_bytes *lines, size_t count, word_columns *columns) {
    unsigned char ink[ALIGNMENT_LONGEST_LINE] = {0};
    columns->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!add_ink(ink, lines[i], i == 0 ? IN_HEADER : IN_DATA)) {
            return;
        }
    }
    find_gutters(ink, columns);
    for (size_t i = 1; i < count && columns->count > 0; i++) {
        columns->count = joins_numbers(lines[i], columns) ? 0 : columns->count;
    }
}
