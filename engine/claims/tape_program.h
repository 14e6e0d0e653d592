/* A convex program on a model's tape, for the checker: an exact cost on each node, and the model's
 * constraints. Its slots are the tape's arguments, and then the constraints. */
#ifndef SMC_CLAIMS_TAPE_PROGRAM_H
#define SMC_CLAIMS_TAPE_PROGRAM_H

#include "engine/claims/check.h"

typedef struct smc_tape_program {
    const smc_model *model;
    smc_sum *cost; /* per node; not negative on an atom */
    smc_sum constant;
    bool fined; /* the objective is the constraints' violation instead */

    /* Scratch. */
    bool *used; /* per node: by a constraint, or by an atom that has a cost or is used */
    smc_affine *arguments;
} smc_tape_program;

/* With no cost. It borrows the model, and takes its arrays from the arena: check that afterwards.
 */
smc_tape_program smc_tape_program_take(const smc_model *model, smc_arena *arena);

void smc_tape_program_clear(smc_tape_program *program);

/* The objective gets weight * form. */
void smc_tape_program_add(smc_tape_program *program, smc_index form, double weight);

/* A check of the program over a box, with its goal still to be set. */
smc_check smc_tape_program_check(const smc_tape_program *program, const double *lower,
                                 const double *upper);

void smc_tape_program_mark_used(const smc_tape_program *program);

smc_affine smc_affine_of_form(const smc_tape *tape, smc_index form);

#endif
