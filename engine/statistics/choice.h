/* A job whose model is first chosen from the data: its size, its penalty or its rows. */
#ifndef SMC_STATISTICS_CHOICE_H
#define SMC_STATISTICS_CHOICE_H

#include "engine/engine.h"

/* Of a job's time, the most that choosing may take. */
#define SMC_CHOICE_SHARE 0.7

/* Searches a model for a point, which it writes to x, and proves nothing. Nobody listens, and the
 * options' time limit and target are ignored. After SMC_STOPPED, x is the best point so far, or as
 * it came in if there is none. */
smc_status smc_find_point(const smc_model *model, const smc_options *options,
                          const smc_control *control, double *x);

/* What went before the solve. */
typedef struct smc_choice {
    double seconds;
    bool cut_short;   /* by its share of the time limit */
    size_t variables; /* the listener's length of x: at least the chosen model's */
    bool of_rows;     /* rows were set aside, so the model is only a part of the user's problem */
} smc_choice;

/* smc_solve, in the time that is left. Events and the solution count the choice's seconds too. */
smc_status smc_solve_after_choice(const smc_model *model, const smc_options *options,
                                  const smc_control *control, const smc_choice *choice,
                                  smc_solution **solution);

#endif
