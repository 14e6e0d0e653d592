/* Finds a family with rows in an outline, so that a formula takes the fast path of its ready-made
 * type. Every term is checked against the family's definition. What does not match stays general.
 */
#ifndef API_FORMULA_RECOGNIZE_H
#define API_FORMULA_RECOGNIZE_H

#include "api/formula/outline.h"

#include <float.h>
#include <math.h>

/* On a match, fills in `compiled` with a model that holds the terms, and takes from the outline's
 * `main` what the family implies. Otherwise leaves both alone. False when memory is short. */
bool fm_recognize(fm_compiler *c, fm_outline *outline, formula_model *compiled);

/* The rest is for the matchers. */

#define FM_NO_BLOCK UINT32_MAX

/* A family's variables are `blocks` rows of `width`: centres, lines or pieces. A formula may
 * declare them in any order, so variables of different blocks share a column when they meet the
 * same data. */
typedef struct fm_layout {
    size_t variables, blocks, width;
    smc_index *block;      /* of each variable */
    uint64_t *fingerprint; /* of the data that it has met, up to sign */
    smc_index *slots;      /* its index in the model, once aligned */
} fm_layout;

typedef struct fm_match {
    fm_compiler *c;
    fm_outline *outline;
    smc_arena arena; /* for this attempt; `failed` if any of its allocations did */
    fm_layout layout;
    smc_model *model;
    smc_index *written_order, *halves; /* in the model's arena, or NULL */
} fm_match;

/* Whether the outline is of the family. If so, the match is complete. */
typedef bool fm_matcher(fm_match *match);
fm_matcher fm_match_centers, fm_match_lines, fm_match_pieces;

/* Gives the match its model, which is NULL if memory was short. */
bool fm_adopt_model(fm_match *match, smc_model *model);

/* Equal, but for the rounding of a few operations on numbers of that size. */
SMC_INLINE bool fm_agree_within(double a, double b, double size) {
    return fabs(a - b) <= 8 * DBL_EPSILON * size && size < INFINITY;
}

SMC_INLINE bool fm_agree(double a, double b) {
    return a == b || fm_agree_within(a, b, fabs(a));
}

/* Layouts (layout.c). */

/* Notes that a variable of the block meets a value in the row. False if it is in another block. */
bool fm_observe(fm_layout *layout, size_t block, size_t row, smc_entry value);

/* Sets `width` and `slots`. False unless the blocks are equally wide and hold all variables. */
bool fm_align(fm_match *match);

/* Moves a column of ones to the end of the model's rows, and says whether there is one. Given
 * `targets`, it may negate rows with their targets to make one. */
bool fm_settle_intercept(fm_match *match, double *rows, double *targets);

/* Moves penalties on |w| or w^2, by `kind`, from `main` into a price per column, if every block
 * pays the same and, with `last_is_free`, nothing for the last column. False when memory is short.
 */
bool fm_take_penalties(fm_match *match, smc_atom_kind kind, bool last_is_free, double *prices);

/* Capped rows (capped.c): what centres and lines have in common. Each term is the min of one
 * function of each block, and perhaps of a constant. */

/* A component as its constant + scale * a function of one block and of a row of data. */
typedef struct fm_reading {
    int function;     /* the distance or the loss */
    double parameter; /* of that function */
    double scale, target;
    smc_entry *values; /* the row's datum for each variable; room for all variables */
    size_t count;
} fm_reading;

typedef struct fm_capped {
    bool (*read)(const fm_compiler *c, const fm_component *component, fm_reading *reading);
    bool sparse; /* a variable that a component leaves out has the datum 0 */
    bool even;   /* negating a row and its target changes nothing; set before filling */

    /* Set by fm_capped_survey. */
    fm_reading first, reading;
    size_t cap_place; /* among a term's components; their number if there is no cap */
    double cap;
} fm_capped;

/* Finds the pattern of the terms, and aligns the layout. */
bool fm_capped_survey(fm_match *match, fm_capped *capped);

/* Checks each term against the pattern, and writes rows, weights and any targets to the model. */
bool fm_capped_fill(fm_match *match, fm_capped *capped, double *rows, double *targets);

#endif
