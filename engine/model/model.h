/* The one model that every problem becomes:
 *
 *     minimise  F(x) = main(x) + sum_s weight[s] * min_l h[s][l](x)
 *     over      lower <= x <= upper and convex constraints.
 *
 * `main` and the constraints are forms on the tape. The components h belong to a family. The
 * general family lists a form for each. The others keep one data row per term and imply their
 * components, which is what makes them small and fast; they may also imply a convex part of their
 * own, which counts towards main. Any model can be expanded into the general family.
 *
 * Variables are in the user's units: solvers scale internally. A finished model is read-only, so
 * threads share it. */
#ifndef SMC_MODEL_MODEL_H
#define SMC_MODEL_MODEL_H

#include "engine/base/control.h"
#include "engine/families/list.h"
#include "engine/model/tape.h"

/* form <= 0, or an affine form == 0. */
typedef struct smc_constraint {
    smc_index form;
    bool equality;
} smc_constraint;

typedef struct smc_model {
    smc_arena arena; /* owns the model and its arrays */
    size_t variables;
    double *lower, *upper; /* infinite at first */
    smc_tape tape;
    smc_index main; /* SMC_ZERO_FORM at first */
    smc_constraint *constraints;
    size_t constraint_count, constraint_capacity;

    size_t terms;
    double *weight; /* not negative; 1 / terms at first in the families with rows */
    /* Terms to leave out: see limits.h. Fewer than have weight, and only where the family's
     * layout is `separate`. */
    size_t trim;
    smc_family family;
    union {
        SMC_FAMILY_LIST(SMC_FAMILY_SHAPE)
    };

    /* Set by smc_model_finish. They guide scaling and seeding, and never a proof. */
    double *origin, *unit; /* where each variable is expected, and how far from it; unit > 0 */
    double scale;          /* how much the objective varies over such distances; > 0 */
} smc_model;

/* Building. Each family's constructor returns NULL when memory is short. Those with a `shape` copy
 * its scalars and allocate its arrays zeroed, but for the column of ones. The caller fills in data,
 * weights and bounds, may add to the tape, `main` and the constraints, and then finishes. */

smc_status smc_model_add_constraint(smc_model *model, smc_index form, bool equality);

/* In place of finishing: takes over another model's bounds, tape, main, constraints and scales. */
smc_status smc_model_copy_frame(smc_model *copy, const smc_model *model);

/* Reports any allocation that failed while building, and derives origin, unit and scale. */
smc_status smc_model_finish(smc_model *model);
void smc_model_destroy(smc_model *model);

/* The components of all terms are numbered in a row: term s has those from
 * smc_first_component(model, s) up to smc_first_component(model, s + 1). */
size_t smc_first_component(const smc_model *model, size_t term);
size_t smc_component_count(const smc_model *model, size_t term);

void smc_clamp_to_bounds(const smc_model *model, double *x);

bool smc_model_is_polyhedral(const smc_model *model);

/* Whether the family says it all: `main` is a constant and only bounds constrain x. */
bool smc_model_is_plain(const smc_model *model);

/* The same problem in the general family, finished, with the same variables, terms and component
 * numbers. It takes terms x components x width of memory. `keep`, unless NULL, has a flag per
 * component and at least one set per term: the others are left out, and the rest renumbered. */
smc_status smc_model_expand(const smc_model *model, const bool *keep, const smc_control *control,
                            smc_model **expanded);

/* Tolerances are relative. This is the absolute difference that `tolerance` allows beside
 * `objective`: tolerance * max(|objective|, min(1, scale) / 1000). */
double smc_slack(const smc_model *model, double objective, double tolerance);

#endif
