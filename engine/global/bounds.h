/* What a family adds to a global proof. Any entry may be NULL. */
#ifndef SMC_GLOBAL_BOUNDS_H
#define SMC_GLOBAL_BOUNDS_H

#include "engine/global/boxes/minorant.h"
#include "engine/global/proving.h"

typedef struct smc_bound_rules {
    /* Tried in order before the general formulations; the list ends in NULL. */
    const smc_formulation_rules *const *formulations;
    /* Whether a `main` that is not constant is the one that the family's constructor wrote. */
    bool (*owns_main)(const smc_model *model);
    /* Restates the model in coordinates that suit a proof, or leaves `change` as it is. */
    smc_status (*change_variables)(const smc_model *model, smc_arena *arena, smc_change *change);
    /* Narrows a box, as in domain.h, by what the data of an unadorned model implies. */
    void (*narrow)(const smc_model *model, double *box);
    /* In place of smc_model_expand: the general model in the form that bounds best. */
    smc_status (*expand)(const smc_model *model, const smc_control *control, smc_model **general);
    /* Adds cuts to the expansion which, with the domain and the blocks' order, keep a minimiser. */
    smc_status (*add_cuts)(const smc_model *model, smc_model *general);
    /* How many leading components can each be made to win a term. */
    size_t (*sure_winners)(const smc_model *model);
    /* Leaves `*minorant` NULL, with SMC_OK, where that of the expansion must serve. Otherwise
     * destroy it whatever this returns. */
    smc_status (*minorant)(const smc_subject *subject, smc_minorant **minorant);
    /* Needs no search before it: offers a global minimiser, and raises the bound to meet it.
     * SMC_UNSUPPORTED, soon, where the model lacks the structure for that. */
    smc_status (*solve_outright)(smc_job *job);
} smc_bound_rules;

const smc_bound_rules *smc_bound_rules_of(const smc_model *model);

#endif
