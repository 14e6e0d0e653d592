/* The answer of POST /validate. */
#include "api/task/options.h"
#include "api/task/task.h"
#include "engine/families/family.h"

#include <math.h>

/* The decimal logarithm of the number of ways to choose a component for each term. */
static double log10_selections(const smc_model *model) {
    if (model->family != SMC_GENERAL) {
        return (double)model->terms * log10((double)smc_component_count(model, 0));
    }
    double sum = 0;
    for (size_t s = 0; s < model->terms; s++) {
        sum += log10((double)smc_component_count(model, s));
    }
    return sum;
}

bool api_task_describe(const api_task *task, api_text *json, api_error *error) {
    const api_problem *problem = &task->problem;
    const smc_model *model = problem->model;
    const smc_backend *backend = smc_choose_backend(model, task->options.backend);
    size_t components = model->terms > 0 ? smc_first_component(model, model->terms) : 0;
    api_text_add(json, "{\"valid\":true");
    api_text_string_member(json, "type", problem->type->name);
    api_text_string_member(json, "class", smc_model_is_polyhedral(model) ? "polyhedral" : "curved");
    api_text_string_member(json, "structure", smc_family_of(model)->name);
    api_text_bool_member(json, "convex", components == model->terms && !problem->sphere);
    api_text_count_member(json, "variables", problem->value_count);
    api_text_count_member(json, "terms", model->terms);
    api_text_count_member(json, "components", components);
    api_text_count_member(json, "constraints", model->constraint_count);
    api_text_count_member(json, "rows", problem->table_rows);
    api_text_number_member(json, "log10_selections", log10_selections(model));
    api_text_string_member(json, "backend", backend ? api_backends[backend->kind] : NULL);
    api_text_key(json, "model");
    api_text_join(json, &problem->description);
    api_write_warnings(&problem->warnings, json);
    api_text_add(json, "}");
    return !json->failed || api_fail_memory(error);
}
