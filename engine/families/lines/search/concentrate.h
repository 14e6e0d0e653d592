/* Concentration steps: refit each line to the rows that it fits best, under a cap that may start
 * high and fall. Under trimming they are Rousseeuw and Van Driessen's C-steps. A step is one
 * weighted least-squares fit whatever the loss, so for losses other than the square it only
 * approaches a local minimum, and the job's backend finishes. */
#ifndef SMC_FAMILIES_LINES_SEARCH_CONCENTRATE_H
#define SMC_FAMILIES_LINES_SEARCH_CONCENTRATE_H

#include "engine/families/lines/normal.h"

typedef struct smc_concentrator {
    const smc_model *model;
    smc_equations normal;
    double *x;
    smc_index *owner; /* each row's line; the count of lines if capped, or SMC_LEFT_OUT */
    double *losses;   /* each row's least loss, cap aside */
    double *costs;    /* under trimming: the capped losses, and as much scratch */
    double *step, *before;
    double *columns, *predictions;
    size_t iterations;
} smc_concentrator;

/* Takes its arrays from the arena; check that for failure. */
smc_concentrator smc_concentrator_create(const smc_model *model, const smc_control *control,
                                         smc_arena *arena);

/* Sets `owner` and `losses` for x under that cap, ignoring line `absent` if there is one of that
 * index. Returns the weighted sum of the capped losses, or INFINITY if it was stopped half way. */
double smc_assign_rows(smc_concentrator *c, double cap, size_t absent);

/* Lowers `losses` to those of one more line, where they are less. */
void smc_admit_line(smc_concentrator *c, size_t line);

/* Assigns the rows under the model's cap, and returns the loss from which on a row has no say: that
 * cap, or the least trimmed loss if that is lower. */
double smc_working_cap(smc_concentrator *c);

/* Makes `steps` cautious steps on one line. */
smc_status smc_refit_line(smc_concentrator *c, const smc_fit *fit, size_t steps, double *line);

/* Concentrates while the cap falls from `first_cap` to the working one, then until little is
 * gained. */
smc_status smc_concentrate(smc_concentrator *c, double first_cap);

#endif
