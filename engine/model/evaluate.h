/* Evaluates a model at a point: the judge of whatever a solver returns. */
#ifndef SMC_MODEL_EVALUATE_H
#define SMC_MODEL_EVALUATE_H

#include "engine/model/model.h"

/* One thread's scratch space. It borrows the model, and the control's budget and team. */
typedef struct smc_evaluator smc_evaluator;

smc_status smc_evaluator_open(const smc_model *model, const smc_control *control,
                              smc_evaluator **evaluator);
void smc_evaluator_close(smc_evaluator *evaluator);

/* F(x), the same for any number of threads. Unless NULL, `selection` gets each term's first
 * smallest component or SMC_LEFT_OUT, and `values` gets every h[s][l](x), numbered as in
 * smc_first_component. */
double smc_evaluate(smc_evaluator *evaluator, const double *x, smc_index *selection,
                    double *values);

/* The largest violation of a bound or constraint: 0 if feasible, INFINITY if x is not finite. */
double smc_violation(smc_evaluator *evaluator, const double *x);

/* Whether x keeps its bounds, and each constraint to within SMC_FEASIBILITY of its own
 * coefficients, and its rounding error. */
bool smc_is_feasible(smc_evaluator *evaluator, const double *x);
#define SMC_FEASIBILITY 1e-8

#endif
