#include "api/problems/problem.h"

#include "api/problems/holdout.h"
#include "engine/model/limits.h"
#include "engine/statistics/choice.h"

static const problem_type *const types[] = {
    &problem_facility_location,
    &problem_clustering,
    &problem_piecewise_linear,
    &problem_robust_regression,
    &problem_robust_classification,
    &problem_segmented_regression,
    &problem_smc,
};

#define TYPE_COUNT (sizeof types / sizeof types[0])

const char *const api_request_bulk[] = {"/problem/table", "/problem/table/data",
                                        "/problem/table/features", NULL};

bool problem_read_type(const json_node *node, const problem_type **type) {
    const char *names[TYPE_COUNT + 1] = {0};
    for (size_t i = 0; i < TYPE_COUNT; i++) {
        names[i] = types[i]->name;
    }
    if (!json_require(*node) || !json_check_object(node, NULL)) {
        return false;
    }
    json_node name = json_member(node, "type");
    if (!name.value) {
        return json_fail(name, "missing_field", "is required: one of %s.",
                         api_list_names(names, TYPE_COUNT).text);
    }
    int choice = 0;
    bool known = json_read_choice(name, names, &choice);
    *type = types[choice];
    return known;
}

static bool check_parts(const problem_type *type, const problem_input *input) {
    for (api_part part = API_EXISTING; part <= API_CANDIDATES; part++) {
        const char *name = api_part_names[part];
        if (api_get_part(input->origin.submission, part).data &&
            !api_is_one_of(api_bytes_of(name), type->fields)) {
            return json_fail(json_member(input->node, name), "unknown_field",
                             "is uploaded, but a problem of the type \"%s\" has no sites.",
                             type->name);
        }
    }
    return true;
}

bool problem_open(api_problem *problem, const problem_input *input) {
    *problem = (api_problem){.arena = {.budget = input->origin.budget}, .cap_choice = API_NONE};
    if (!problem_read_type(input->node, &problem->type) ||
        !json_check_object(input->node, problem->type->fields) ||
        !check_parts(problem->type, input)) {
        return false;
    }
    api_text_add(&problem->description, "{");
    api_text_string_member(&problem->description, "type", problem->type->name);
    if (!problem->type->build(problem, input)) {
        return false;
    }
    api_text_add(&problem->description, "}");
    bool failed =
        problem->arena.failed || problem->description.failed || problem->warnings.items.failed;
    return !failed || api_fail_memory(input->node->error);
}

void problem_close(api_problem *problem) {
    if (problem->wording) {
        problem->wording->release(problem);
    }
    smc_model_destroy(problem->model);
    smc_model_destroy(problem->holdout.rows);
    smc_model_destroy(problem->holdout.plain);
    api_text_release(&problem->description);
    api_text_release(&problem->warnings.items);
    smc_arena_release(&problem->arena);
}

static smc_status choose(api_problem *problem, smc_options *options, const smc_control *control) {
    SMC_TRY(holdout_try_baseline(problem, control));
    if (!problem->choose) {
        return SMC_OK;
    }
    problem->description.size--; /* its closing brace */
    smc_status status = problem->choose(problem, options, control);
    api_text_add(&problem->description, "}");
    bool failed =
        problem->arena.failed || problem->description.failed || problem->warnings.items.failed;
    return failed ? SMC_NO_MEMORY : status;
}

smc_status problem_solve(api_problem *problem, const smc_options *options,
                         const smc_control *control, smc_solution **solution) {
    if (!problem->choose && !problem->holdout.plain) {
        return smc_solve(problem->model, options, control, solution);
    }
    double started = smc_clock();
    size_t variables = problem->model->variables;
    smc_options chosen = *options;
    smc_control choosing = smc_control_within(control, SMC_CHOICE_SHARE * options->time_limit);
    smc_status status = choose(problem, &chosen, &choosing);
    if (status != SMC_OK && status != SMC_STOPPED) {
        return status;
    }
    smc_choice choice = {smc_clock() - started, status == SMC_STOPPED, variables,
                         problem->outliers != NULL};
    return smc_solve_after_choice(problem->model, &chosen, control, &choice, solution);
}

void problem_add_variable(api_problem *problem, const char *name, formula_shape shape) {
    const char *copy = api_copy_text(&problem->arena, api_bytes_of(name));
    if (copy && SMC_RESERVE(&problem->arena, problem->variables, problem->variable_capacity,
                            problem->variable_count + 1)) {
        problem->variables[problem->variable_count++] =
            (problem_variable){copy, shape, problem->value_count};
        problem->value_count += json_elements(shape);
    }
}

bool problem_check_size(const problem_input *input, double numbers) {
    size_t limit = input->origin.limits->model_size;
    return numbers <= (double)limit ||
           api_fail(input->node->error, 413, "model_too_large", json_pointer(input->node).text,
                    "The model would hold %.0f numbers, and the limit is %zu. Use fewer rows, "
                    "features or variables.",
                    numbers, limit);
}

void problem_warn_spare(const problem_usage *usage, size_t unused, size_t first,
                        api_warnings *warnings) {
    api_warn(warnings, usage->code,
             "No row uses %zu of the %zu %s (the first is number %zu, counting from 0). "
             "Their values are arbitrary, and fewer would do as well here.",
             unused, usage->count, usage->noun, first);
}

void problem_warn_unused(const api_problem *problem, const smc_solution *solution,
                         const problem_usage *usage, api_warnings *warnings) {
    smc_arena arena = {0};
    bool *used = SMC_NEW(&arena, bool, usage->modulus);
    warnings->items.failed |= !used;
    for (size_t s = 0; used && s < problem->model->terms; s++) {
        used[solution->selection[s] / usage->stride % usage->modulus] |=
            problem->model->weight[s] > 0 && solution->selection[s] != SMC_LEFT_OUT;
    }
    size_t unused = 0;
    size_t first = 0;
    for (size_t l = 0; used && l < usage->count; l++) {
        first = !used[l] && unused++ == 0 ? l : first;
    }
    if (unused > 0) {
        problem_warn_spare(usage, unused, first, warnings);
    }
    smc_arena_release(&arena);
}
