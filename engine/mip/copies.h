/* Which nodes the perspective model copies for each component that can be chosen.
 *
 * A copy has what its component depends on. The hull is much tighter if it also has the atoms that
 * are charged whatever is chosen, since splitting x then costs something: all of them and the
 * constraints in a small model, and else those in the term's own variables, while there is room. */
#ifndef SMC_MIP_COPIES_H
#define SMC_MIP_COPIES_H

#include "engine/mip/linear.h"

typedef struct smc_copies {
    /* The copy of component c has the nodes members[first[c] .. first[c + 1]). */
    smc_index *members;
    size_t *first;
    bool *charged; /* per node: main, a constraint or a term without a choice depends on it */
    bool complete; /* every copy has every charged node */
} smc_copies;

/* Takes the arrays from the arena of `linear`, whose columns have been numbered. */
smc_status smc_plan_copies(smc_linear *linear, smc_copies *copies);

#endif
