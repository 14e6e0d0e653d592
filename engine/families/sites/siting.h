/* A plan while it is worked on: the parts of x in their natural types. */
#ifndef SMC_FAMILIES_SITES_SITING_H
#define SMC_FAMILIES_SITES_SITING_H

#include "engine/model/model.h"

typedef struct smc_siting {
    const smc_model *model;
    bool *open;       /* per site */
    double *places;   /* its own if they are movable, and else the model's */
    smc_index *owner; /* per term, as in x */
} smc_siting;

/* Takes its arrays from the arena; check that for failure. */
smc_siting smc_siting_create(const smc_model *model, smc_arena *arena);

/* Opens the existing sites alone. */
void smc_siting_clear(smc_siting *siting);

void smc_siting_copy(smc_siting *to, const smc_siting *from);

/* `x` is within the model's bounds. */
void smc_siting_read(smc_siting *siting, const double *x);
void smc_siting_write(const smc_siting *siting, double *x);

/* Leaves out the model's `trim` terms, given what each costs before its weight. `scratch` has room
 * for a number per term. */
void smc_siting_trim(smc_siting *siting, const double *costs, double *scratch);

/* Gives each term to its nearest open site or the cap, and trims, so that F is least without limits
 * on loads. */
smc_status smc_assign_nearest(smc_siting *siting, const smc_control *control);

/* The open sites that are not existing ones. */
size_t smc_siting_opened(const smc_siting *siting);

/* What their opening costs. */
double smc_siting_rent(const smc_siting *siting);

#endif
