/* What each kind of atom computes. */
#ifndef SMC_MODEL_ATOMS_H
#define SMC_MODEL_ATOMS_H

#include "engine/model/tape.h"

typedef struct smc_atom_rule {
    const char *name;
    bool polyhedral;
    /* The atom's value, given the values of earlier nodes. */
    double (*value)(const smc_tape *tape, const smc_atom *atom, const double *nodes);
    /* The derivative in one argument, from that argument's value and the atom's. Together they
     * are a subgradient, except that MAX gives 1 to every tied argument: use the first. */
    double (*slope)(double argument, double value, double parameter);
} smc_atom_rule;

extern const smc_atom_rule smc_atom_rules[SMC_ATOM_KINDS];

double smc_huber(double r, double delta);
double smc_logistic(double r); /* log(1 + e^r), without overflow */
double smc_sigmoid(double r);  /* its derivative */

#endif
