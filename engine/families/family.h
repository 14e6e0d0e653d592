/* All that the drivers know of a family of components. They reach it through this descriptor alone.
 *
 * Descriptors are initialised by position, so that one with a missing entry does not compile. */
#ifndef SMC_FAMILIES_FAMILY_H
#define SMC_FAMILIES_FAMILY_H

#include "engine/model/model.h"

struct smc_options;
struct smc_solution;

/* What r-AM may assume of the family's subproblems. */
typedef struct smc_descent_traits {
    bool affine; /* its components are, so linearising them changes nothing and DCA is `am` */
    bool costly; /* descents are long and subproblems dear, so early ones are solved loosely */
    /* Its backend parts coincident blocks by a hair in the metric of the data. Starts from there
     * end far lower than from a blind hair. */
    bool self_parting;
} smc_descent_traits;

typedef struct smc_family_rules {
    const char *name;
    const struct smc_component_rules *components; /* model/components.h */
    const struct smc_lookup_rules *lookup;        /* the same; may be NULL */
    /* model/rows.h; NULL if the components are listed on the tape, in model->general. */
    const struct smc_row_rules *rows;

    /* These may be NULL. Each is asked whether it accepts a model, before the general ones are. */
    const struct smc_backend *backend;   /* local/subproblem.h */
    const struct smc_strategy *strategy; /* search/strategy.h */
    /* certify/prover.h. One goes before enumeration among the ties at a point. The other follows
     * it there, and goes first in a wide box. */
    const struct smc_prover *tie_prover, *box_prover;

    smc_descent_traits descent;
    /* claims/selection.h. With rows but without this, no point is `critical`. */
    const struct smc_evidence_rules *evidence;
    const struct smc_bound_rules *bounds; /* global/bounds.h */

    /* Presolve and postsolve around smc_solve_as_given, or that alone: presolve/presolve.h. */
    smc_status (*solve)(const smc_model *model, const struct smc_options *options,
                        const smc_control *control, struct smc_solution **solution);
} smc_family_rules;

#define SMC_DECLARE_FAMILY(NAME, name) extern const smc_family_rules smc_##name##_family;
SMC_FAMILY_LIST(SMC_DECLARE_FAMILY)

const smc_family_rules *smc_family_of(const smc_model *model);

#endif
