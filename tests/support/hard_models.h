/* Tiny models on the data that breaks solvers: far values, nearly dependent columns, offsets, mixed
 * scales, extreme weights and missing bounds.
 *
 * To cover a new kind of model, add a function to `drawers` in hard_models.c. New atoms and losses
 * are drawn as soon as they are listed, and need their formulas in exact_oracle.c. */
#ifndef TESTS_SUPPORT_HARD_MODELS_H
#define TESTS_SUPPORT_HARD_MODELS_H

#include "engine/base/random.h"
#include "engine/model/model.h"

typedef enum hardship {
    HARD_NOTHING,
    HARD_FAR_VALUE, /* one of 1e4 to 1e12 */
    HARD_DEPENDENT, /* to 4 to 14 digits */
    HARD_OFFSET,    /* of 1e4 to 1e12 */
    HARD_SCALES,    /* from 1e-9 to 1e9 */
    HARD_WEIGHTS,   /* from 1e-9 to 1e9 */
    HARDSHIPS
} hardship;

typedef struct hard_model {
    smc_model *model; /* finished */
    const char *kind;
    hardship hardship; /* a quarter of the models have a second one */
} hard_model;

hard_model draw_hard_model(uint64_t seed);

/* For models that the oracle cannot read: a rows x columns table, and a weight for each row. */
void draw_hard_table(smc_random *random, hardship hard, size_t rows, size_t columns, double *table,
                     double *weights);

#endif
