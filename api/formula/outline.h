/* The objective as main + the sum of weight * min(components), still in the draft's forms, and
 * the way from there to a model. */
#ifndef API_FORMULA_OUTLINE_H
#define API_FORMULA_OUTLINE_H

#include "api/formula/draft.h"

/* The convex function constant + scale * the sum of the entries. */
typedef struct fm_component {
    const smc_entry *entries;
    size_t count;
    double scale, constant;
} fm_component;

/* Its components are outline->components[first .. first + count). */
typedef struct fm_term {
    double weight;
    size_t first, count;
} fm_term;

typedef struct fm_outline {
    const fm_node *source;
    smc_entry *main; /* convex; a family that takes an entry over sets its coefficient to 0 */
    size_t main_count;
    double constant;
    fm_term *terms; /* in written order */
    fm_component *components;
    size_t term_count, term_capacity, component_count, component_capacity;
} fm_outline;

/* Flattens the objective's minima, or says why it is not a sum of minima of convex functions. */
bool fm_outline_objective(fm_compiler *c, const fm_node *source, fm_form objective,
                          fm_outline *outline);

/* Writes the bounds, the constraints and `main` to the model, and for the general family the
 * terms too. `slots` has each variable's index in the model. */
bool fm_lower(fm_compiler *c, const fm_outline *outline, const smc_index *slots, smc_model *model);

#endif
