/* The family whose components are any forms on the tape. Every model can be expanded into it. */
#ifndef SMC_FAMILIES_GENERAL_MODEL_H
#define SMC_FAMILIES_GENERAL_MODEL_H

#include "engine/model/tape.h"

typedef struct smc_model smc_model;

/* Term s has the components forms[first[s] .. first[s + 1]). */
typedef struct smc_general {
    smc_index *first, *forms;
    size_t first_capacity, form_capacity, weight_capacity;
} smc_general;

smc_model *smc_general_model(size_t variables, smc_budget *budget);

/* Appends weight * min(forms), with count >= 1. */
smc_status smc_model_add_term(smc_model *model, double weight, const smc_index *forms,
                              size_t count);

#endif
