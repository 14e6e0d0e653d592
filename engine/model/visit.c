#include "engine/model/visit.h"

#include "engine/base/kernel.h"
#include "engine/model/evaluate.h"
#include "engine/model/rows.h"

/* Values in a slice of rows. */
#define SLICE 8192

typedef struct walk {
    const smc_model *model;
    size_t first, end;
    smc_model view; /* the terms at hand */
    smc_evaluator *evaluator;
    double *values;
} walk;

static smc_status visit_slices(walk *w, const double *x, const smc_control *control,
                               smc_term_visitor *visit, void *context) {
    const smc_row_rules *rules = smc_row_rules_of(w->model);
    size_t slice = w->view.terms;
    for (size_t first = w->first; first < w->end; first += slice) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        if (rules && first > 0) {
            rules->skip(&w->view, first == w->first ? first : slice);
        }
        w->view.terms = smc_min_size(slice, w->end - first);
        smc_evaluate(w->evaluator, x, NULL, w->values);
        const double *values = w->values;
        size_t count = smc_component_count(w->model, first);
        for (size_t s = first; s < first + w->view.terms; s++, values += count) {
            count = rules ? count : smc_component_count(w->model, s);
            visit(context, s, values, count);
        }
    }
    return SMC_OK;
}

smc_status smc_visit_terms(const smc_model *model, const double *x, size_t first, size_t end,
                           const smc_control *control, smc_term_visitor *visit, void *context) {
    walk w = {.model = model, .first = first, .end = end, .view = *model};
    if (smc_row_rules_of(model)) {
        w.view.terms = smc_min_size(model->terms, SLICE / (smc_component_count(model, 0) + 1) + 1);
        w.view.tape.atom_count = 0;
        w.view.main = SMC_ZERO_FORM;
    }
    smc_arena arena = {.budget = control->budget};
    w.values = SMC_NEW(&arena, double, smc_first_component(model, w.view.terms));
    smc_status status =
        w.values ? smc_evaluator_open(&w.view, control, &w.evaluator) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = visit_slices(&w, x, control, visit, context);
    }
    smc_evaluator_close(w.evaluator);
    smc_arena_release(&arena);
    return status;
}
