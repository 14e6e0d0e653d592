/* What a method supplies to convex.c, which checks the problem and evaluates the answer. */
#ifndef SMC_CONVEX_METHOD_H
#define SMC_CONVEX_METHOD_H

#include "engine/convex/convex.h"
#include "engine/model/evaluate.h"

/* A problem whose box is given and not empty. */
typedef struct smc_convex_task {
    smc_convex_problem problem;
    const bool *live; /* per node: a cost or a constraint depends on it */
    double *nodes;    /* the guess, clamped; on success the variables are a minimiser */
    smc_convex_result result;
    smc_evaluator *evaluator; /* NULL without constraints */
    double *multipliers;      /* NULL, or to be filled where known: see claims/tape_program.h */
} smc_convex_task;

typedef struct smc_convex_rules {
    /* Sets *state even on failure, if there is something to close. */
    smc_status (*open)(const smc_model *model, const smc_control *control, void **state);
    void (*close)(void *state);
    void (*reset)(void *state); /* may be NULL */
    /* Its bound and its verdicts are only opinions. */
    smc_status (*solve)(void *state, smc_convex_task *task);
} smc_convex_rules;

extern const smc_convex_rules smc_simplex_rules;
extern const smc_convex_rules smc_interior_rules;

/* Looks for a feasible direction, one number per variable, along which the task's cost falls. */
smc_status smc_interior_find_ray(const smc_model *model, const smc_control *control,
                                 const smc_convex_task *task, double accuracy, double *ray);

/* Evaluates the task's live atoms from its variables, and returns their cost. */
double smc_task_value(const smc_tape *tape, const smc_convex_task *task);

/* Whether the task's variables meet the model's constraints. */
bool smc_task_is_feasible(const smc_convex_task *task);

#endif
