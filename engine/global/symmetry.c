#include "engine/global/symmetry.h"
#include "engine/global/bounds.h"
#include "engine/model/rows.h"

bool smc_is_unadorned(const smc_model *model) {
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    return smc_model_is_plain(model) ||
           (model->constraint_count == 0 && rules->owns_main && rules->owns_main(model));
}

bool smc_is_symmetric(const smc_model *model) {
    smc_layout b = smc_layout_of(model);
    for (size_t v = b.width; v < b.count * b.width; v++) {
        bool equal = model->lower[v] == model->lower[v - b.width] &&
                     model->upper[v] == model->upper[v - b.width];
        if (!equal && v / b.width != b.split) {
            return false;
        }
    }
    return b.count > 0 && smc_is_unadorned(model);
}

smc_status smc_add_cut(smc_model *general, size_t i, double a, size_t j, double b, double limit) {
    smc_entry entries[] = {{(smc_index)i, a}, {(smc_index)j, b}};
    smc_index form = smc_tape_form(&general->tape, entries, 2, -limit);
    SMC_TRY(smc_tape_status(&general->tape));
    return smc_model_add_constraint(general, form, false);
}

smc_status smc_add_cuts(const smc_model *model, smc_model *general) {
    smc_layout b = smc_layout_of(model);
    size_t ordered = smc_is_symmetric(model) ? b.count : 0;
    for (size_t l = 1; l < ordered; l++) {
        if (l != b.split) {
            SMC_TRY(smc_add_cut(general, (l - 1) * b.width, 1, l * b.width, -1, 0));
        }
    }
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    return rules->add_cuts ? rules->add_cuts(model, general) : SMC_OK;
}
