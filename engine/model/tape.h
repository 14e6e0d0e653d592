/* Convex functions, stored flat.
 *
 * A tape has nodes: first the variables, then the atoms in order of creation. A form is a sparse
 * linear combination of nodes plus a constant, and an atom is a convex function of earlier forms.
 * Equal forms and equal atoms are stored once, so equal indices mean equal functions.
 *
 * Whoever builds a tape keeps every form convex:
 *  - a coefficient on an atom is positive;
 *  - an argument of an even atom (see atom.h) is affine, or else convex and never negative.
 * Each atom may then be relaxed to its epigraph, node >= atom(arguments), and minimising any form
 * is a convex program whose cost is linear in the nodes. */
#ifndef SMC_MODEL_TAPE_H
#define SMC_MODEL_TAPE_H

#include "engine/atoms/list.h"
#include "engine/base/memory.h"
#include "engine/base/status.h"

#include <stdint.h>

/* A stored index of a node, form or component. */
typedef uint32_t smc_index;

typedef struct smc_entry {
    smc_index node;
    double coefficient;
} smc_entry;

/* tape->entries[first .. first + count): rising nodes, no zero coefficient. */
typedef struct smc_form {
    smc_index first, count;
    double constant;
} smc_form;

/* Its arguments are the forms tape->arguments[first .. first + count). */
typedef struct smc_atom {
    smc_atom_kind kind;
    smc_index first, count;
    double parameter;
} smc_atom;

typedef struct smc_intern_table {
    uint64_t *slots; /* a hash in the high half, an index + 1 in the low half */
    size_t size, used;
} smc_intern_table;

typedef struct smc_tape {
    smc_arena arena; /* `failed` once a builder has run out of memory */
    size_t variables;
    smc_entry *entries;
    smc_form *forms;
    smc_index *arguments;
    smc_atom *atoms; /* atom a is node variables + a */
    size_t entry_count, form_count, argument_count, atom_count;
    size_t entry_capacity, form_capacity, argument_capacity, atom_capacity;
    smc_intern_table known_forms, known_atoms;
} smc_tape;

/* Every tape starts with the form 0. */
#define SMC_ZERO_FORM ((smc_index)0)

smc_status smc_tape_init(smc_tape *tape, size_t variables, smc_budget *budget);

/* Initialises `copy` with the same indices as `tape`, to be extended. */
smc_status smc_tape_copy(smc_tape *copy, const smc_tape *tape, smc_budget *budget);
void smc_tape_release(smc_tape *tape);

/* The builders return 0 once memory has run out: check smc_tape_status after the last of them. */

/* The form of `entries`, which may repeat nodes in any order, and lie outside the tape. */
smc_index smc_tape_form(smc_tape *tape, const smc_entry *entries, size_t count, double constant);

/* The form coefficient * node + constant. */
smc_index smc_tape_single(smc_tape *tape, smc_index node, double coefficient, double constant);

/* The form constant + scale * sum of row[j] * node (first_node + j). */
smc_index smc_tape_row(smc_tape *tape, size_t first_node, const double *row, size_t count,
                       double scale, double constant);

/* The form constant + sum of scales[i] * forms[i]. NULL scales are all 1. */
smc_index smc_tape_combine(smc_tape *tape, const smc_index *forms, const double *scales,
                           size_t count, double constant);

/* The node of an atom of `arguments`, which are forms and lie outside the tape. */
smc_index smc_tape_atom(smc_tape *tape, smc_atom_kind kind, const smc_index *arguments,
                        size_t count, double parameter);

/* The same atom as a form. */
smc_index smc_tape_apply(smc_tape *tape, smc_atom_kind kind, const smc_index *arguments,
                         size_t count, double parameter);

smc_status smc_tape_status(const smc_tape *tape);
size_t smc_tape_nodes(const smc_tape *tape);
bool smc_form_is_affine(const smc_tape *tape, smc_index form);

bool smc_tape_is_polyhedral(const smc_tape *tape);

/* Fills nodes[variables ..] from the point in nodes[0 .. variables). */
void smc_tape_evaluate(const smc_tape *tape, double *nodes);
double smc_form_value(const smc_tape *tape, smc_index form, const double *nodes);

/* Bounds the rounding errors of evaluating the tape wherever no node exceeds its entry of `sizes`
 * in magnitude. Fills errors[variables ..] from the variables' own errors. */
void smc_tape_errors(const smc_tape *tape, const double *sizes, double *errors);
double smc_form_error(const smc_tape *tape, smc_index form, const double *sizes,
                      const double *errors);

/* cost += scale * the form's coefficients. Returns scale * its constant. */
double smc_form_add_cost(const smc_tape *tape, smc_index form, double scale, double *cost);

/* Replaces the cost on each atom by its linearisation at the evaluated `nodes`, last atom first.
 * Afterwards cost[0 .. variables) is a subgradient of cost . nodes(x), and the rest is 0. */
void smc_tape_linearize(const smc_tape *tape, const double *nodes, double *cost);

#endif
