#include "api/problems/variables.h"

#include "engine/presolve/sphere.h"

#include <math.h>
#include <stdio.h>

static size_t slot(const api_problem *problem, size_t value) {
    return problem->formula.slots ? problem->formula.slots[value] : value;
}

void problem_write_variables(const api_problem *problem, const double *x, api_text *json) {
    smc_arena arena = {0};
    double *values = SMC_NEW(&arena, double, problem->value_count);
    if (!values) {
        json->failed = true;
        return;
    }
    for (size_t i = 0; i < problem->value_count; i++) {
        values[i] = slot(problem, i) == PROBLEM_NO_SLOT ? 0 : x[slot(problem, i)];
    }
    api_text_add(json, "{");
    for (size_t v = 0; v < problem->variable_count; v++) {
        const problem_variable *variable = &problem->variables[v];
        api_text_key(json, variable->name);
        json_write_array(json, variable->shape, values + variable->first);
    }
    api_text_add(json, "}");
    smc_arena_release(&arena);
}

static bool read_values(const api_problem *problem, const json_node *variables, bool strict,
                        const char **names, double *values) {
    for (size_t i = 0; i < problem->value_count; i++) {
        values[i] = NAN;
    }
    for (size_t v = 0; v < problem->variable_count; v++) {
        names[v] = problem->variables[v].name;
    }
    if (!json_check_object(variables, strict ? names : NULL)) {
        return false;
    }
    bool known = false;
    for (size_t v = 0; v < problem->variable_count; v++) {
        const problem_variable *variable = &problem->variables[v];
        json_node given = json_member(variables, variable->name);
        known |= given.value != NULL;
        if (!json_read_array(given, variable->shape, JSON_PARTIAL, values + variable->first)) {
            return false;
        }
    }
    return known || strict ||
           json_fail(*variables, "invalid_value", "has none of this problem's: %s.",
                     api_list_names(names, problem->variable_count).text);
}

bool problem_read_variables(const api_problem *problem, const json_node *variables, bool strict,
                            double *x) {
    smc_arena arena = {.budget = problem->arena.budget};
    double *values = SMC_NEW(&arena, double, problem->value_count);
    const char **names = SMC_NEW(&arena, const char *, problem->variable_count + 1);
    bool read = values && names ? read_values(problem, variables, strict, names, values)
                                : api_fail_memory(variables->error);
    for (size_t j = 0; j < problem->model->variables; j++) {
        x[j] = NAN;
    }
    if (read && problem->sphere) {
        smc_sphere_from_degrees(problem->sphere, values, x);
    }
    for (size_t i = 0; read && !problem->sphere && i < problem->value_count; i++) {
        if (slot(problem, i) != PROBLEM_NO_SLOT) {
            x[slot(problem, i)] = values[i];
        }
    }
    smc_arena_release(&arena);
    return read;
}

static api_phrase element_name(const problem_variable *variable, size_t element) {
    api_phrase name;
    size_t columns = variable->shape.size[1];
    if (variable->shape.rank == 0) {
        snprintf(name.text, sizeof name.text, "%.200s", variable->name);
    } else if (variable->shape.rank == 1) {
        snprintf(name.text, sizeof name.text, "%.200s[%zu]", variable->name, element);
    } else {
        snprintf(name.text, sizeof name.text, "%.200s[%zu][%zu]", variable->name, element / columns,
                 element % columns);
    }
    return name;
}

api_phrase problem_variable_name(const api_problem *problem, size_t index_in_x) {
    for (size_t v = 0; v < problem->variable_count; v++) {
        const problem_variable *variable = &problem->variables[v];
        for (size_t i = 0; i < json_elements(variable->shape); i++) {
            if (slot(problem, variable->first + i) == index_in_x) {
                return element_name(variable, i);
            }
        }
    }
    return element_name(&problem->variables[0], 0);
}
