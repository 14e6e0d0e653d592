/* Runs a strategy's trials on the job's threads, with one outcome for any number of them.
 *
 * Results are committed in order of index, and trial i is handed its parents when trial
 * i - window is committed. So what a trial sees never depends on which thread was faster. */
#ifndef SMC_SEARCH_TRIALS_H
#define SMC_SEARCH_TRIALS_H

#include "engine/search/population.h"
#include "engine/search/strategy.h"

typedef struct smc_search {
    smc_job *job;         /* takes the results */
    const smc_job *view;  /* the job under the search's own control, as the strategy sees it */
    atomic_bool *abandon; /* the view's flag: raised when the trials under way are not needed */
    const smc_strategy *strategy;
    void *shared;
    smc_plan plan;
    const double *start;         /* refined first; may be NULL */
    const smc_population *seeds; /* refined next; may be NULL */
    const double *opening;       /* and then the best of the first answers; may be NULL */
    smc_population *population;
} smc_search;

/* SMC_OK when the plan or the target ends the search, whether or not it found a point. */
smc_status smc_run_trials(const smc_search *search);

#endif
