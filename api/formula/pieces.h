/* Recognises piecewise-linear regression, in which a row costs |u - v - y| for two maxima u and v
 * of linear pieces. Every difference-of-convex spelling adds up envelopes,
 *
 *     a max(u + p, v + q) = a (u + v + p + q + |u - v - y|) / 2,   with y = q - p,
 *
 * and takes u + v away again by terms. A convex fit has v = 0. */
#ifndef API_FORMULA_PIECES_H
#define API_FORMULA_PIECES_H

#include "api/formula/recognize.h"

/* How the terms take u + v away. */
typedef enum fm_subtraction {
    FM_BY_PAIRS,  /* one min per row, over pairs of pieces */
    FM_BY_HALVES, /* -u and -v, a term each */
    FM_BY_CONVEX  /* -u alone: v is absent, or one piece and so linear */
} fm_subtraction;

typedef struct fm_fit {
    fm_match *match;
    size_t convex, concave, rows;
    fm_subtraction subtraction;
    smc_index *pairs;     /* FM_BY_PAIRS: the family's number for each written component */
    smc_index *envelopes; /* their places in the outline's `main` */
    size_t envelope_count;
    fm_component *leaves; /* of the envelope that was last opened */
    size_t leaf_count;
} fm_fit;

/* Finds the envelopes, the pieces and their sides, and aligns the layout, convex pieces first. */
bool fm_survey_fit(fm_fit *fit);

/* Lists the affine functions whose largest is the atom of an entry, if it is such a max. */
bool fm_open_envelope(fm_fit *fit, smc_entry entry);

/* The block of a component's first or last variable; FM_NO_BLOCK unless it is linear. */
smc_index fm_block_at(const fm_fit *fit, const fm_component *component, bool last);

#endif
