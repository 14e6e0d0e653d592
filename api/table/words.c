#include "api/table/words.h"

#include <ctype.h>
#include <string.h>

#define TAB_STOP 8

static bool is_space(char c) {
    return (unsigned char)c <= ' ';
}

/* A quote that is never closed is text. */
static const char *word_end(const char *at, const char *end) {
    for (const char *close = at + 1; *at == '"' && close < end; close++) {
        if (*close == '"' && (close + 1 == end || is_space(close[1]))) {
            return close + 1;
        }
        if (*close == '"' && is_space(close[-1])) {
            break;
        }
    }
    while (at < end && !is_space(*at)) {
        at++;
    }
    return at;
}

static bool is_time_of(api_bytes time, api_bytes date) {
    return time.size >= 4 && (time.data[1] == ':' || time.data[2] == ':') && date.size >= 6 &&
           isdigit((unsigned char)*date.data) && !memchr(date.data, ':', date.size) &&
           date_read(date, &(date_reading){0});
}

bool table_next_word(table_word *word) {
    const char *at = word->rest.data;
    const char *end = at + word->rest.size;
    size_t place = word->to;
    for (; at < end && is_space(*at); at++) {
        place += *at == '\t' ? TAB_STOP - place % TAB_STOP : 1;
    }
    if (at == end) {
        return false;
    }
    api_bytes text = {at, (size_t)(word_end(at, end) - at)};
    word->gap = place - word->to;
    word->time = word->gap == 1 && is_time_of(text, word->text);
    word->text = text;
    word->from = word->to = place;
    for (size_t i = 0; i < text.size; i++) {
        word->to += (text.data[i] & 0xc0) != 0x80;
    }
    word->rest = (api_bytes){at + text.size, (size_t)(end - at) - text.size};
    return true;
}

/* The number of cells once the word is placed, given their number before. */
static size_t count_with(const table_word *word, word_rule rule, const word_columns *columns,
                         size_t count) {
    if (rule != WORDS_ALIGNED) {
        bool joins = rule == WORDS_STAMPED ? word->time : rule == WORDS_GAPPED && word->gap < 2;
        return count + (count == 0 || !joins);
    }
    count += count == 0;
    while (count < columns->count && (word->from + word->to) / 2 > columns->ends[count - 1]) {
        count++;
    }
    return count;
}

static api_bytes unquote(api_bytes text) {
    bool quoted = text.size >= 2 && text.data[0] == '"' && text.data[text.size - 1] == '"';
    return quoted ? api_trim((api_bytes){text.data + 1, text.size - 2}) : text;
}

size_t table_cut_words(api_bytes line, word_rule rule, const word_columns *columns,
                       table_cell *cells, size_t most) {
    size_t count = 0;
    for (table_word word = {.rest = line}; table_next_word(&word);) {
        for (size_t needed = count_with(&word, rule, columns, count); count < needed; count++) {
            if (count < most) {
                cells[count] = (table_cell){{word.text.data, 0}, false};
            }
        }
        if (count <= most) {
            api_bytes *text = &cells[count - 1].text;
            text->size = (size_t)(word.rest.data - text->data);
        }
    }
    for (; rule == WORDS_ALIGNED && count < columns->count && count < most; count++) {
        cells[count] = (table_cell){{"", 0}, false};
    }
    for (size_t i = 0; i < count && i < most; i++) {
        cells[i].text = unquote(cells[i].text);
    }
    return count;
}
