/* The state of one compilation, its meter of work, and its errors.
 *
 *     text --parse, bind--> tree --evaluate--> draft --outline--> terms --recognize, lower--> model
 *
 * A function that returns false or NULL has reported an error, or has run out of memory, which
 * the arena records. */
#ifndef API_FORMULA_COMPILER_H
#define API_FORMULA_COMPILER_H

#include "api/formula/formula.h"
#include "api/formula/region.h"
#include "api/formula/syntax.h"
#include "engine/base/kernel.h"

/* Sorted by name. */
typedef struct fm_symbols {
    struct fm_symbol *symbols;
    size_t count;
} fm_symbols;

typedef struct fm_compiler {
    const formula_source *source;
    api_error *error;
    smc_arena arena;

    /* The formula at hand. */
    const char *text;
    char pointer[64];
    const fm_node *loop; /* its outermost running generator, or NULL */

    /* Trees and atoms are kept. Values are scratch: a loop's rounds use the region that its
     * result is not in, and drop all that they made there. */
    fm_region kept, regions[2];
    fm_region *scratch;

    fm_symbols declared, columns;      /* variables and data hide columns */
    const struct fm_binding *bindings; /* the loop variables in scope, innermost first */

    /* The draft. Its nodes are the variables, in order of declaration, and then the atoms. */
    size_t variables;
    smc_entry *units; /* {j, 1} and {j, -1} for each variable j */
    struct fm_atom *atoms;
    size_t atom_count, atom_capacity;
    double *lower, *upper;
    struct fm_constraint *constraints;
    size_t constraint_count, constraint_capacity;

    /* Work done, and work foreseen: the first round of a uniform loop pays for them all. */
    size_t work, checkpoint, allowance;
    size_t shared_work; /* the part of it that no later round repeats */
    double forecast, repeats;
} fm_compiler;

typedef enum fm_fault {
    FM_SYNTAX,
    FM_UNKNOWN,
    FM_SHAPE,
    FM_VALUE,
    FM_CONVEXITY,
    FM_SIZE
} fm_fault;

/* Reports "`part` at position N " and then the rest of the sentence. Returns false. */
void fm_report(fm_compiler *c, fm_fault fault, fm_span part, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define fm_refuse(...) (fm_report(__VA_ARGS__), false)

/* Pieces of messages, returned by value so that a call can stand among the arguments. */
typedef struct fm_phrase {
    char text[160];
} fm_phrase;

fm_phrase fm_quote(const fm_compiler *c, fm_span part); /* "`part` at position N" */

/* A unit of work is a step of evaluation or a passing number. A number that stays costs more. */
enum {
    FM_KEPT = 8
};

void fm_report_size(fm_compiler *c);

/* Looks at the limit and at the cancel flag, and sets the next checkpoint. */
bool fm_pass_checkpoint(fm_compiler *c);

/* Call it before doing the work. */
SMC_INLINE bool fm_charge(fm_compiler *c, size_t work) {
    c->work += work;
    c->forecast += (double)(int64_t)work * c->repeats;
    return (c->work <= c->checkpoint && c->forecast <= (double)(int64_t)c->allowance) ||
           fm_pass_checkpoint(c);
}

/* Whether this much more work, in every foreseen round, would still be allowed. */
bool fm_afford(fm_compiler *c, double work);

#endif
