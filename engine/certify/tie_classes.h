/* Lists the choices that an enumeration at a candidate has to make, in classes.
 *
 * A tied term has a choice in each group that one of its active components belongs to. Its options
 * there are those components, and one more for leaving to any other. The choices of one class, such
 * as equal rows, need only be made alike: a split class is a mean of such choices, so gains no
 * more. */
#ifndef SMC_CERTIFY_TIE_CLASSES_H
#define SMC_CERTIFY_TIE_CLASSES_H

#include "engine/certify/prover.h"

typedef struct smc_tie_choice {
    smc_index group, tie;
    uint64_t signature; /* a hash of the options */
} smc_tie_choice;

typedef struct smc_tie_classes {
    smc_arena arena;
    const smc_ties *ties;
    smc_index *groups;       /* per entry of ties->components */
    smc_tie_choice *choices; /* sorted by group, then signature */
    size_t count;

    /* The choices of one class may be alike on only this share of the box. By convexity, a gain on
     * the whole box is then at most the gain there divided by this. */
    double alike_share;
} smc_tie_classes;

/* Unless `apart`, all variables are one group and only equal terms are of a class. Free the classes
 * with smc_release_object. */
smc_status smc_classify_ties(const smc_candidate *candidate, bool apart, smc_tie_classes **classes);

size_t smc_choice_options(const smc_tie_classes *classes, const smc_tie_choice *choice);
smc_index smc_choice_component(const smc_tie_classes *classes, const smc_tie_choice *choice,
                               size_t option);

/* Past the last choice of the same group, or of the same class, as choices[at]. */
size_t smc_group_end(const smc_tie_classes *classes, size_t at);
size_t smc_class_end(const smc_tie_classes *classes, size_t at);

#endif
