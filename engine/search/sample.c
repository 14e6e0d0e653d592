#include "engine/search/sample.h"
#include "engine/model/rows.h"

/* One draw from each of `rows` equal slices of the total weight, along `order` if there is one.
 * Repeated rows are merged. */
static size_t draw_rows(const smc_model *model, const smc_index *order, size_t rows,
                        smc_random *random, smc_index *terms, double *weights) {
    double total = 0;
    for (size_t s = 0; s < model->terms; s++) {
        total += model->weight[s];
    }
    double slice = total / (double)rows;
    size_t count = 0;
    size_t seen = 0;
    size_t term = 0;
    double passed = 0;
    for (size_t i = 0; i < rows; i++) {
        double mark = slice * ((double)i + smc_uniform(random));
        for (; passed < mark && seen < model->terms; seen++) {
            term = order ? order[seen] : seen;
            passed += model->weight[term];
        }
        if (count == 0 || terms[count - 1] != term) {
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
        size_t count = draw_rows(model, order, rows, random, terms, weights);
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
