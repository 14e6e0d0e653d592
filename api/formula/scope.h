/* What the names of a tree stand for, and what that says about its loops. */
#ifndef API_FORMULA_SCOPE_H
#define API_FORMULA_SCOPE_H

#include "api/formula/value.h"

/* A variable, a datum or a column. */
typedef struct fm_symbol {
    const char *name;
    bool variable;
    fm_value value;
} fm_symbol;

/* A loop variable. */
typedef struct fm_binding {
    fm_span name;
    fm_value value; /* in the current round */
    struct fm_loop *loop;
    const struct fm_binding *outer;
} fm_binding;

/* How the size of a loop's rounds depends on its variables, from the most to the least regular. */
typedef enum fm_pace {
    FM_UNIFORM, /* not at all */
    FM_STEADY,  /* through + - * and // only, so it rises or falls smoothly */
    FM_ERRATIC
} fm_pace;

/* One `for` clause. */
typedef struct fm_loop {
    const fm_node *generator;
    const fm_binding *bindings; /* its last variable */
    size_t depth;               /* 1 for an outermost loop */
    fm_pace pace;
    bool over_variables;

    /* While it runs: */
    size_t round;   /* counts on from one run to the next */
    double repeats; /* for how many rounds the current one is taken to stand */
} fm_loop;

/* The value of a part of a loop that does not use the loop's variables. */
typedef struct fm_memo {
    bool filled;
    size_t round; /* of the node's anchor */
    fm_value value;
} fm_memo;

/* Makes the source's variables, data and columns known. Only fm_declare makes variables usable. */
bool fm_list_symbols(fm_compiler *c);
bool fm_declare(fm_compiler *c);

/* NULL if there is none of that name. */
fm_symbol *fm_find_symbol(const fm_symbols *known, fm_span name);

/* Fills in the rest of a tree. An unknown name is an error only where it is evaluated. */
bool fm_bind(fm_compiler *c, fm_node *tree);

/* Whether a bound node is the name None. */
bool fm_is_none(const fm_node *node);

/* Visits the names of a bound tree that may mean a column (columns.c). */
bool fm_visit_columns(fm_compiler *c, const fm_node *tree, formula_column_visitor *visit,
                      void *context);

/* Gives a memo to each part of a bound tree that a loop would evaluate again and again. */
bool fm_hoist(fm_compiler *c, fm_node *tree);

/* Say what a name or a call may have meant, or how to write it instead (advice.c). False. */
bool fm_unknown_name(fm_compiler *c, const fm_node *name);
bool fm_unknown_function(fm_compiler *c, const fm_node *call);
bool fm_takes_constants(fm_compiler *c, const fm_node *call);

#endif
