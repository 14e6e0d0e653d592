/* The state of the branch and bound, and the work at one node. Private to this folder. */
#ifndef SMC_FAMILIES_SITES_BOUNDS_NODE_H
#define SMC_FAMILIES_SITES_BOUNDS_NODE_H

#include "engine/families/sites/bounds/relaxation.h"
#include "engine/families/sites/bounds/tree.h"
#include "engine/families/sites/bounds/trimmed.h"

/* Bounds here are proven lower bounds on F. */
typedef struct smc_site_tree {
    smc_arena arena;
    smc_job *job;
    smc_searcher *searcher;
    smc_neighbors lists;
    smc_lagrangian relaxation;
    smc_kept_range kept;
    double allowance; /* of the relaxation's work */
    double searched;  /* the work that went into plans */
    double ruled_out; /* the least bound of all that fixing by penalties has cut off */
    smc_index *fixed; /* the sites that are not free, in the order in which they were fixed */
    size_t fixed_count;

    double *best_price, *direction, *pace; /* per term */
    double *doubt;        /* per term: how far from 0 its shortfall has been of late */
    smc_index *favourite; /* per term: its last owner */
    double *opening;      /* per site: how often it was chosen of late */
} smc_site_tree;

/* A node whose bound reaches this holds nothing that the job still wants. */
double smc_tree_cutoff(const smc_site_tree *tree);

void smc_tree_fix(smc_site_tree *tree, size_t site, smc_site_state state);

/* Raises `bound`, which holds for the node, by subgradient ascent, and fixes sites on the way. */
smc_status smc_tree_ascend(smc_site_tree *tree, size_t depth, double *bound);

/* Rounds a bound on the whole problem up to the model's grain, and hands it in. */
void smc_tree_claim(smc_site_tree *tree, double bound);

#endif
