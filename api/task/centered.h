/* Fits to features that lie far from zero, such as timestamps. */
#ifndef API_TASK_CENTERED_H
#define API_TASK_CENTERED_H

#include "engine/engine.h"

/* As smc_solve. Such features tie each intercept to its slopes so tightly that the solvers lose
 * their accuracy, so the engine gets a centred copy of them. Events and the solution speak of the
 * given model, and a claim is kept only if it survives the rounding of the intercepts. */
smc_status api_solve_centered(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution);

#endif
