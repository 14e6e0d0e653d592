/* What is left of a solution's claims on the way back from a presolved model to the user's. */
#ifndef SMC_CLAIMS_POSTSOLVE_H
#define SMC_CLAIMS_POSTSOLVE_H

#include "engine/engine.h"

/* The point was moved back by a change of variables that stretches a box by at most `stretch`, and
 * rounding has given it this objective. `variable` is the one to blame for a loss. */
void smc_claims_after_rounding(const smc_model *model, const smc_options *options, double stretch,
                               double objective, size_t variable, smc_solution *solution);

/* The objective is now in arcs. Of what was proven about chords, only the lower bound carries over.
 */
void smc_claims_on_sphere(const smc_model *model, const smc_options *options,
                          smc_solution *solution);

/* What was proven within a default box holds near the point at most, and not even there if the box
 * has `held` the point back. */
void smc_claims_outside_box(const smc_model *model, const smc_options *options, bool held,
                            smc_solution *solution);

/* Outside that box, all that is known is that no loss is negative. */
double smc_bound_outside_box(double bound);

/* The model held only the rows that a rule took for good ones. Its minimum says nothing of other
 * choices of rows, so no bound is left, and at most `critical`. */
void smc_claims_on_chosen_rows(const smc_options *options, smc_solution *solution);

/* An earlier solve of this model proved `bound`. Unless it is INFINITY, `objective` is that of its
 * point, which takes the place of this solution's without any of its claims. */
void smc_claims_with_past(double objective, double bound, smc_solution *solution);

/* The better of two bounds. An earlier one that the objective undercuts is not trusted. */
double smc_bound_with_past(double objective, double bound, double earlier);

#endif
