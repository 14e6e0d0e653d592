/* The tokens and the tree of one formula. */
#ifndef API_FORMULA_SYNTAX_H
#define API_FORMULA_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

/* How deep a formula, or the atoms that it builds, may nest. This bounds every recursion. */
#define FM_MOST_DEPTH 100

/* A stretch of the formula's text. */
typedef struct fm_span {
    const char *start;
    size_t length;
} fm_span;

/* A token of one character is that character. */
enum {
    FM_TOKEN_END = 0,
    FM_TOKEN_POWER = '^',
    FM_TOKEN_NUMBER = 256,
    FM_TOKEN_NAME,
    FM_TOKEN_FOR,
    FM_TOKEN_IN,
    FM_TOKEN_FLOOR_DIVIDE,
    FM_TOKEN_AT_MOST,
    FM_TOKEN_AT_LEAST,
    FM_TOKEN_EQUAL,
    FM_TOKEN_INVALID
};

typedef struct fm_token {
    int kind;
    fm_span span;
    double number;
    const char *complaint; /* for FM_TOKEN_INVALID: the rest of a sentence about it */
} fm_token;

/* The first token at or after `text`. */
fm_token fm_scan(const char *text);

bool fm_same_text(fm_span a, fm_span b);
bool fm_spells(fm_span span, const char *word);

typedef enum fm_node_kind {
    FM_NUMBER,
    FM_NAME,
    FM_NEGATION,
    FM_SUM,           /* a chain: each later child is joined by its `link` */
    FM_PRODUCT,       /* likewise */
    FM_COMPARISON,    /* likewise */
    FM_POWER,         /* base, exponent */
    FM_CALL,          /* of `name`, on its children */
    FM_SUBSCRIPT,     /* an array, then an index or slice per axis */
    FM_SLICE,         /* start, stop, step */
    FM_OMITTED,       /* a part of a slice */
    FM_LIST,          /* its items */
    FM_GENERATOR,     /* a body, then its clauses */
    FM_COMPREHENSION, /* a generator in square brackets */
    FM_CLAUSE,        /* for `name` in its child */
    FM_NODE_KINDS
} fm_node_kind;

/* How the size of a loop's rounds depends on its variable, from the most to the least regular. */
typedef enum fm_pace {
    FM_UNIFORM, /* not at all */
    FM_STEADY,  /* through + - * and // only, so it rises or falls smoothly */
    FM_ERRATIC
} fm_pace;

typedef struct fm_node {
    fm_node_kind kind;
    int link; /* the token before it in a chain */
    fm_span span, name;
    struct fm_node *child, *next;
    size_t children;
    double number;
    fm_pace pace; /* of a clause */

    /* What a name stands for, found when it is first evaluated. */
    const struct fm_value *value;
    const struct fm_function *function;
} fm_node;

struct fm_compiler;

/* The tree of the compiler's current text, or NULL after an error. */
fm_node *fm_parse(struct fm_compiler *c);

#endif
