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
    FM_TOKEN_TEXT, /* with its quotes */
    FM_TOKEN_FOR,
    FM_TOKEN_IN,
    FM_TOKEN_NOT_IN,
    FM_TOKEN_IF,
    FM_TOKEN_ELSE,
    FM_TOKEN_AND,
    FM_TOKEN_OR,
    FM_TOKEN_NOT,
    FM_TOKEN_FLOOR_DIVIDE,
    FM_TOKEN_AT_MOST,
    FM_TOKEN_AT_LEAST,
    FM_TOKEN_EQUAL,
    FM_TOKEN_UNEQUAL,
    FM_TOKEN_ELLIPSIS,
    FM_TOKEN_INVALID
};

typedef struct fm_token {
    int kind;
    fm_span span;
    double number;
    const char *complaint; /* the rest of a sentence for where it is unexpected, or NULL */
} fm_token;

/* The first token at or after `text`. */
fm_token fm_scan(const char *text);

bool fm_same_text(fm_span a, fm_span b);
bool fm_spells(fm_span span, const char *word);
bool fm_is_among(fm_span span, const char *words); /* as in "min|amin"; they end at , or = too */

typedef enum fm_node_kind {
    FM_NUMBER,
    FM_NAME,
    FM_TEXT, /* `name` is what stands between the quotes */
    FM_NEGATION,
    FM_NOT,           /* `not` */
    FM_INVERSION,     /* ~ */
    FM_SUM,           /* a chain: each later child is joined by its `link` */
    FM_PRODUCT,       /* likewise */
    FM_COMPARISON,    /* likewise */
    FM_LOGIC,         /* likewise, of `and` or of `or` */
    FM_MASKING,       /* likewise, of & or of | */
    FM_CONDITIONAL,   /* a value, its condition, the alternative */
    FM_POWER,         /* base, exponent */
    FM_CALL,          /* of `name`, on its children; a method's or attribute's owner is the first */
    FM_KEYWORD,       /* the argument `name`, which is its child */
    FM_SUBSCRIPT,     /* an array, then its indices and slices */
    FM_SLICE,         /* start, stop, step */
    FM_OMITTED,       /* a part of a slice */
    FM_ELLIPSIS,      /* among indices */
    FM_LIST,          /* its items */
    FM_TUPLE,         /* likewise */
    FM_GENERATOR,     /* a body, then its clauses and filters */
    FM_COMPREHENSION, /* a generator in square brackets */
    FM_CLAUSE,        /* for a name or a tuple of them, in a sequence */
    FM_FILTER,        /* `if` its child */
    FM_NODE_KINDS
} fm_node_kind;

/* How a name is reached. Where NumPy and CVXPY differ, this decides what it means. */
typedef enum fm_dialect {
    FM_BARE = 1,      /* sum(x) */
    FM_NUMPY = 2,     /* np.sum(x) */
    FM_CVXPY = 4,     /* cp.sum(x) */
    FM_SCIPY = 8,     /* scipy.special.logsumexp(x) */
    FM_METHOD = 16,   /* x.sum() */
    FM_ATTRIBUTE = 32 /* x.T */
} fm_dialect;

typedef struct fm_node {
    fm_node_kind kind;
    int link; /* the token before it in a chain */
    fm_dialect dialect;
    bool undeclared;    /* its name is neither declared nor a loop variable */
    bool has_variables; /* some name below it may stand for variables */
    bool may_choose;    /* some call below it may make a term */
    fm_span span, name;
    struct fm_node *child, *next;
    size_t children;
    double number;

    /* Set by fm_bind. */
    const struct fm_value *value;       /* of a name; NULL if it is unknown */
    const struct fm_function *function; /* of a call; likewise */
    struct fm_loop *loop;               /* of a clause */
    struct fm_binding *binding;         /* of a name that a clause sets */
    const struct fm_loop *anchor; /* the innermost enclosing loop whose variables it uses, if any */
    struct fm_memo *memo;         /* set if its value outlasts the rounds of inner loops */

    struct fm_node **arguments; /* of a call, by parameter, once it has been evaluated */
} fm_node;

struct fm_compiler;

/* The tree of the compiler's current text, or NULL after an error. */
fm_node *fm_parse(struct fm_compiler *c);

#endif
