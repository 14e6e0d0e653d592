/* What a certificate needs to know about the families that keep one data row per term. */
#ifndef SMC_CERTIFY_ROWS_H
#define SMC_CERTIFY_ROWS_H

#include "engine/model/model.h"

/* Over a step of t <= 1 times the sides of a box, a function moves by at most
 * linear * t + quadratic * t^2. */
typedef struct smc_drift {
    double linear, quadratic;
} smc_drift;

typedef struct smc_row_rules {
    /* Makes a copy of the model's struct begin at a later term. */
    void (*skip)(smc_model *view, size_t terms);

    /* How far a term's distances or predictions can move when each x_j moves by sides[j]. */
    double (*stride)(const smc_model *model, size_t term, const double *sides);

    /* Whether it is the square roots of the components that move by the stride. */
    bool (*squared)(const smc_model *model);

    /* The variables come in blocks of this many, and component l depends on block l alone, or on
     * none if it is the cap. 0 if the components do not split like that. */
    size_t (*block_width)(const smc_model *model);

    /* Adds a term's data to a hash. */
    uint64_t (*hash)(const smc_model *model, size_t term, uint64_t hash);
} smc_row_rules;

/* NULL for the general family. */
const smc_row_rules *smc_row_rules_of(const smc_model *model);

uint64_t smc_hash_number(uint64_t hash, double number);

/* Gets the values of one term's components. */
typedef void smc_term_visitor(void *context, size_t term, const double *values, size_t count);

/* Visits the terms from `first` up to `end` in order, at x. Rows are evaluated a slice at a time,
 * in constant memory. A general model can only be visited whole. */
smc_status smc_visit_terms(const smc_model *model, const double *x, size_t first, size_t end,
                           const smc_control *control, smc_term_visitor *visit, void *context);

#endif
