/* Writes atoms into evidence, by their traits and their fans. */
#ifndef SMC_CLAIMS_DUAL_ATOMS_H
#define SMC_CLAIMS_DUAL_ATOMS_H

#include "engine/atoms/atom.h"
#include "engine/claims/dual/evidence.h"

typedef struct smc_priced_atom {
    const smc_atom_rule *rule;
    double parameter;
    const smc_affine *arguments;
    size_t count;
    smc_sum price;  /* its cost, which is not negative */
    smc_index slot; /* of its first argument, or SMC_NONE */
    /* If other parts use its value: its column, placed by smc_evidence_place_atom. They must all
     * have been added before it is. Otherwise SMC_NONE. */
    smc_index column;
} smc_priced_atom;

/* Puts a column, so far fixed, at or above the atom's value, and sets it free. */
void smc_evidence_place_atom(smc_evidence *evidence, const smc_priced_atom *atom);

void smc_evidence_add_atom(smc_evidence *evidence, const smc_priced_atom *atom);

/* The objective gets price * |column| or price * column^2: the two kinds of penalty. */
void smc_evidence_add_penalties(smc_evidence *evidence, smc_index column, double l1, double l2);

#endif
