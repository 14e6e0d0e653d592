/* The checker of a subproblem: the convex program that is left when each term's component is
 * chosen. It reads the model's own data, whichever backend found the point. */
#ifndef SMC_CLAIMS_SELECTION_H
#define SMC_CLAIMS_SELECTION_H

#include "engine/claims/check.h"

typedef struct smc_selection {
    const smc_model *model;
    const smc_index *vertex;
    double stretch;       /* of the weights: see model/limits.h */
    smc_index first_slot; /* of the family's */
} smc_selection;

/* What a family with rows supplies. Only `write` is required. */
typedef struct smc_evidence_rules {
    /* Adds the chosen components, and the family's own convex part. */
    void (*write)(const smc_selection *selection, smc_evidence *evidence);
    size_t (*slots)(const smc_model *model);
    /* A quicker way for a plain model: the value at x, and a bound that may be -INFINITY. */
    smc_status (*bound)(const smc_selection *selection, const smc_check *check, const double *x,
                        const smc_control *control, smc_checked *result);
    /* Whether the model's bounds are none of the user's, so that a claim must do without them. */
    bool (*has_default_box)(const smc_model *model);
} smc_evidence_rules;

/* Whether the model's subproblems are convex programs that can be written down. */
bool smc_selections_are_checkable(const smc_model *model);
bool smc_has_default_box(const smc_model *model);

/* One thread's workspace for such a model. It borrows the model and the control. */
typedef struct smc_selection_checker smc_selection_checker;

smc_status smc_selection_checker_open(const smc_model *model, const smc_control *control,
                                      smc_selection_checker **checker);
void smc_selection_checker_close(smc_selection_checker *checker);

/* As smc_check_program. Of `goal` it reads the box, `enough` and `slack`. */
smc_status smc_check_selection(smc_selection_checker *checker, const smc_index *vertex,
                               const smc_check *goal, double *x, smc_checked *result);

/* As smc_check_value. */
smc_status smc_selection_value(smc_selection_checker *checker, const smc_index *vertex,
                               const double *x, double *value);

/* The weight of a term in the subproblem. */
smc_sum smc_selected_weight(const smc_selection *selection, size_t term);

#endif
