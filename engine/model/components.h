/* How a family evaluates its components and writes them on a tape, and the help that it gets. */
#ifndef SMC_MODEL_COMPONENTS_H
#define SMC_MODEL_COMPONENTS_H

#include "engine/base/kernel.h"
#include "engine/model/batch.h"
#include "engine/model/model.h"

/* Up to SMC_BATCH consecutive terms. The outputs are the whole model's, or NULL. */
typedef struct smc_tile {
    size_t first, count;
    smc_index *selection;
    double *values;
    double *least;      /* each term's smallest component; asked only of a trimmed model */
    const void *lookup; /* loaded with x; NULL if the family has none, or `values` are asked for */
    double *scratch;    /* SMC_BATCH times the family's scratch_rows */
} smc_tile;

typedef struct smc_component_rules {
    /* Components per term; NULL if that varies. */
    size_t (*components)(const smc_model *model);
    bool (*polyhedral)(const smc_model *model);
    size_t (*scratch_rows)(const smc_model *model);

    /* The tile's weighted share of F. `nodes` is the evaluated tape, which begins with x. */
    double (*evaluate)(const smc_model *model, const double *nodes, const smc_tile *tile);

    /* The convex part of the family that belongs to no row. May be NULL. */
    double (*penalty)(const smc_model *model, const double *x);

    /* cost += scale * a subgradient of one component, over the nodes. */
    void (*add_gradient)(const smc_model *model, const double *nodes, size_t term, size_t component,
                         double scale, double *cost);

    /* Write one component, and the family's whole convex part, on a copy of the model's tape.
     * `room` has space for 2 * variables + terms + 2 forms. `write_convex_part` may be NULL.
     * A family whose points hold their own weights (see limits.h) has neither, nor gradients. */
    smc_index (*write_component)(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room);
    smc_index (*write_convex_part)(const smc_model *model, smc_tape *tape, smc_index *room);

    /* Sets origin, unit and scale. What is left at 0, or is not finite, gets a default. */
    smc_status (*measure)(smc_model *model);
} smc_component_rules;

const smc_component_rules *smc_components_of(const smc_model *model);

/* An index of x that finds each term's smallest component without evaluating all of them. */
typedef struct smc_lookup_rules {
    void *(*open)(const smc_model *model, smc_arena *arena); /* the caller checks the arena */
    void (*load)(void *lookup, const double *x);
} smc_lookup_rules;

/* NULL if the family has none. */
const smc_lookup_rules *smc_lookup_of(const smc_model *model);

/* An empty model of `count` blocks of `width` variables, with equal weights on its terms. */
smc_model *smc_model_create(smc_family family, size_t count, size_t width, size_t terms,
                            smc_budget *budget);

/* The model, or NULL after destroying it if one of its allocations failed. */
smc_model *smc_model_checked(smc_model *model);

#endif
