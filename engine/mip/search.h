/* What the tree of selections shares with the relaxations that bound its nodes. Private to mip. */
#ifndef SMC_MIP_SEARCH_H
#define SMC_MIP_SEARCH_H

#include "engine/mip/mip.h"
#include "engine/model/ranges.h"

/* The choice of a term that is still to be branched on. */
#define SMC_OPEN_TERM UINT32_MAX

/* The problem, and what its box implies. Components are numbered through all terms. */
typedef struct smc_mip_setting {
    const smc_mip_problem *problem;
    const smc_model *model;
    const smc_control *control;
    smc_ranges *ranges;
    bool *can_win;    /* per component; true of at least one in each term */
    smc_range *spans; /* per term: where the components that count lie on the box */
} smc_mip_setting;

/* A node of the tree, and what its relaxation says. */
typedef struct smc_relaxed {
    const smc_index *choice; /* per term: a component or SMC_OPEN_TERM */
    double enough;           /* a bound that closes the node, so that refining may stop there */

    double bound; /* on F over the node's selections; may be -INFINITY */
    double *x;    /* a guess, then the relaxation's minimiser */
    double *paid; /* per open term: what the relaxation charged in place of the term's minimum */
} smc_relaxed;

typedef struct smc_relaxation {
    /* Sets *state even on failure, if there is something to close. The setting outlives it. */
    smc_status (*open)(const smc_mip_setting *setting, void **state);
    void (*close)(void *state);
    smc_status (*solve)(void *state, smc_relaxed *node);

    /* Turns the components' values into what each costs when chosen. NULL if that is the same. */
    void (*price)(void *state, double *values);
} smc_relaxation;

/* Exact once every term is chosen, and the only one whose verdicts are proven. */
extern const smc_relaxation smc_selection_relaxation;

/* These need a finite box. */
extern const smc_relaxation smc_big_m_relaxation, smc_perspective_relaxation;

/* Fills in the rest of a setting that has its problem, model, control and ranges. */
smc_status smc_mip_presolve(smc_mip_setting *setting, smc_arena *arena);

/* Whether the model is V_C with C < 1, and not F. */
bool smc_mip_is_scaled(const smc_mip_problem *problem);

/* Whether a component bears on its term's cost. In V_C even one that cannot win does. */
bool smc_mip_counts(const smc_mip_setting *setting, size_t component);

#endif
