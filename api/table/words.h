/* Cuts a line into cells at its spaces. */
#ifndef API_TABLE_WORDS_H
#define API_TABLE_WORDS_H

#include "api/table/cell.h"

/* A run of characters between spaces or tabs, or a quoted text with its quotes. Start it as
 * {.rest = line}. */
typedef struct table_word {
    api_bytes text;
    size_t from, to; /* its place in the line, in characters */
    size_t gap;      /* between it and the word before */
    bool time;       /* it is the time of the date before it */
    api_bytes rest;
} table_word;

/* Moves to the next word; false after the last. */
bool table_next_word(table_word *word);

typedef enum word_rule {
    WORDS_SINGLE,  /* each word is a cell */
    WORDS_STAMPED, /* but a time stays with its date */
    WORDS_ALIGNED, /* a word belongs to the column that it stands in */
    WORDS_GAPPED   /* two spaces end a cell */
} word_rule;

typedef struct word_columns {
    size_t *ends; /* where each gives way to the next, in characters */
    size_t count;
} word_columns;

/* Returns the number of cells, of which at most `most` are stored. Only WORDS_ALIGNED needs the
 * columns. */
size_t table_cut_words(api_bytes line, word_rule rule, const word_columns *columns,
                       table_cell *cells, size_t most);

#endif
