/* Work is counted in subproblems, whose cost is guessed from the model so that answers repeat. */
#include "engine/base/kernel.h"
#include "engine/certify/provers.h"
#include "engine/model/rows.h"

/* In multiplications, roughly. */
static double subproblem_cost(const smc_job *job) {
    const smc_model *model = job->model;
    size_t per_term = smc_row_rules_of(model) ? model->variables : 1;
    double evaluation = (double)model->terms * (double)per_term + (double)model->tape.entry_count;
    return (100 + evaluation) * (job->backend->kind == SMC_BACKEND_CLOSED_FORM ? 10 : 300);
}

double smc_brief_allowance(const smc_job *job) {
    return smc_clamp(2e8 / subproblem_cost(job), 12, 2000);
}

double smc_most_selections(const smc_job *job) {
    return smc_max(2e10 / subproblem_cost(job), 256);
}
