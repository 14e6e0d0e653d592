/* The paper's experiment: independent starts of one method, from random weights. */
#include "engine/base/team.h"
#include "engine/local/rules.h"
#include "engine/model/limits.h"
#include "engine/search/strategy.h"

#define DEFAULT_STARTS 10

typedef struct workspace {
    smc_arena arena;
    smc_method method;
    smc_descent *descent;
} workspace;

static bool accepts(const smc_job *job) {
    return job->options->method != SMC_METHOD_AUTO && job->options->method != SMC_METHOD_GLOBAL &&
           !smc_point_holds_weights(job->model);
}

/* No start looks at another, so the window may follow the thread count. */
static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    size_t threads = smc_team_size(job->control.team);
    *plan = (smc_plan){
        .population = 1,
        .fresh = SIZE_MAX,
        .window = threads > 1 ? 8 * threads : 1,
        .patience = SIZE_MAX,
        .max_trials = DEFAULT_STARTS,
    };
    *shared = (void *)job;
    return SMC_OK;
}

static smc_status open_workspace(const void *shared, smc_descent *descent, void **opened) {
    const smc_job *job = shared;
    workspace *w = SMC_NEW_OBJECT(job->control.budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->method = job->options->method;
    w->descent = descent;
    *opened = w;
    return SMC_OK;
}

static smc_status refine(void *opened, const double *point, smc_trial *trial) {
    workspace *w = opened;
    smc_start start = {.method = w->method, .point = point, .random = &trial->random};
    trial->run.method = smc_method_name(w->method);
    return smc_trial_descend(trial, w->descent, &start);
}

static smc_status run(void *opened, smc_trial *trial) {
    return refine(opened, NULL, trial);
}

const smc_strategy smc_named_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
