/* Ways to solve a model through another. Each keeps the contract of smc_solve: events and the
 * solution speak of the user's problem, and a claim is kept only if it survives the way back. */
#ifndef SMC_PRESOLVE_PRESOLVE_H
#define SMC_PRESOLVE_PRESOLVE_H

#include "engine/engine.h"

/* No presolve: search, then prove what was asked for. */
smc_status smc_solve_as_given(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution);

/* The same with other phases, for a family that has methods of its own. They offer points and
 * bounds to the job, and return SMC_STOPPED if it ran out of time. */
struct smc_job;
typedef smc_status smc_phases(struct smc_job *job);
smc_status smc_solve_in_phases(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_phases *phases,
                               smc_solution **solution);

/* Features far from zero, such as timestamps, tie each intercept to its slopes so tightly that the
 * solvers lose their accuracy. Where there are any, this solves a centred copy. */
smc_status smc_solve_centered(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution);

/* The same for pieces, whose bounds may be a default: see default_box.h. */
smc_status smc_solve_in_default_box(const smc_model *model, const smc_options *options,
                                    const smc_control *control, smc_solution **solution);

/* For centres, which may stand in for great-circle distances: see sphere.h. */
smc_status smc_solve_on_sphere(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_solution **solution);

#endif
