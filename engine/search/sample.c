#include "engine/search/sample.h"
#include "engine/model/rows.h"

size_t smc_draw_terms(const smc_model *model, const smc_index *order, size_t listed, size_t rows,
                      smc_random *random, smc_index *terms, double *weights) {
    double total = 0;
    for (size_t i = 0; i < listed; i++) {
        total += model->weight[order ? order[i] : i];
    }
    double slice = total / (double)rows;
    size_t count = 0;
    size_t seen = 0;
    size_t term = order ? order[0] : 0;
    double passed = 0;
    for (size_t i = 0; i < rows; i++) {
        double mark = slice * ((double)i + smc_uniform(random));
        for (; passed < mark && seen < listed; seen++) {
            term = order ? order[seen] : seen;
            passed += model->weight[term];
        }
        if (count == 0 || terms[count - 1] != term) {
            weights[count] = 0;
            terms[count++] = (smc_index)term;
        }
        weights[count - 1] += slice;
    }
    return count;
}

smc_status smc_sample_rows(const smc_model *model, size_t rows, smc_random *random,
                           const smc_control *control, smc_model **sample) {
    const smc_row_rules *rules = smc_row_rules_of(model);
    smc_arena scratch = {.budget = control->budget};
    smc_index *terms = SMC_NEW(&scratch, smc_index, rows);
    double *weights = SMC_NEW(&scratch, double, rows);
    const smc_index *order = rules->order ? rules->order(model, control->team, &scratch) : NULL;
    smc_model *copy = NULL;
    if (terms && weights && !scratch.failed) {
        size_t count = smc_draw_terms(model, order, model->terms, rows, random, terms, weights);
        copy = rules->subset(model, terms, count, control->budget);
    }
    for (size_t s = 0; copy && s < copy->terms; s++) {
        copy->weight[s] = weights[s];
    }
    smc_arena_release(&scratch);
    if (!copy || smc_model_copy_frame(copy, model) != SMC_OK) {
        smc_model_destroy(copy);
        return SMC_NO_MEMORY;
    }
    copy->trim = model->trim * copy->terms / model->terms;
    *sample = copy;
    return SMC_OK;
}
