/* The subproblem as a linear cost. */
#include "engine/families/general/family.h"
#include "engine/model/limits.h"

#include <string.h>

static void add_term_cost(const smc_model *model, const smc_subproblem *subproblem, size_t term,
                          double stretch, double *cost) {
    const smc_general *general = &model->general;
    if (subproblem->vertex && subproblem->vertex[term] == SMC_LEFT_OUT) {
        return;
    }
    if (subproblem->vertex) {
        smc_index form = general->forms[general->first[term] + subproblem->vertex[term]];
        smc_form_add_cost(&model->tape, form, stretch * model->weight[term], cost);
        return;
    }
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        smc_form_add_cost(&model->tape, general->forms[c],
                          model->weight[term] * (subproblem->dense ? subproblem->dense[c] : 1),
                          cost);
    }
}

void smc_subproblem_cost(const smc_model *model, const smc_subproblem *subproblem, double stretch,
                         double *cost) {
    memset(cost, 0, smc_tape_nodes(&model->tape) * sizeof *cost);
    if (subproblem->tilt) {
        memcpy(cost, subproblem->tilt, model->variables * sizeof *cost);
    }
    smc_form_add_cost(&model->tape, model->main, 1, cost);
    for (size_t s = 0; s < model->terms; s++) {
        add_term_cost(model, subproblem, s, stretch, cost);
    }
}
