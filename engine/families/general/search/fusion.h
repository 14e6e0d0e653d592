/* Takes the better of two points region by region.
 *
 * In a sparse model two points often differ in groups of variables that share no atom, term or
 * constraint. F is then a sum over those groups, and each can be taken from either point. So one
 * subproblem can try many distant moves at once, and keep only those that pay. */
#ifndef SMC_FAMILIES_GENERAL_SEARCH_FUSION_H
#define SMC_FAMILIES_GENERAL_SEARCH_FUSION_H

#include "engine/model/model.h"

typedef struct smc_fusion {
    const smc_model *model; /* of the general family */
    double *nodes[2];       /* the tape at either point */
    smc_index *parent;      /* a union-find forest over the nodes that differ */
    double *change;         /* at each root: what taking the second point adds to F */
} smc_fusion;

/* Takes its arrays from the arena; check that for failure. */
smc_fusion smc_fusion_create(const smc_model *model, smc_arena *arena);

/* Writes the fused point, and returns whether it takes something from each. Differences too small
 * to matter are ignored, so it is a guess to descend from, and may be slightly infeasible. */
bool smc_fuse(smc_fusion *fusion, const double *first, const double *second, double *fused);

#endif
