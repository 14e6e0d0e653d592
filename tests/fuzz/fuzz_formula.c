/* The input is an objective, and then a constraint per line. Whatever is accepted must be a valid
 * model, and a recognised family must have the value of the general model. */
#include "api/formula/formula.h"
#include "engine/model/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_CONSTRAINTS = 4,
    MOST_VARIABLES = 16
};

static const double numbers[] = {2, 1, 0, -1, 0.5, 3, -2, 1, 4};
static const formula_data data[] = {
    {"y", {1, {3, 1}}, numbers + 2},
    {"A", {2, {3, 2}}, numbers},
    {"P", {2, {2, 2}}, numbers + 4},
    {"k", {0, {1, 1}}, numbers},
};

static const formula_data columns[] = {{"y y", {1, {3, 1}}, numbers + 1}};

/* The last is spare: a model with a variable that no term uses stays general. */
static const formula_variable variables[] = {
    {"W", {2, {2, 2}}, NULL, NULL},
    {"b", {1, {2, 1}}, NULL, NULL},
    {"spare variable", {0, {1, 1}}, NULL, NULL},
};

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

static void check_tape(const smc_tape *tape) {
    for (size_t i = 0; i < tape->entry_count; i++) {
        smc_entry entry = tape->entries[i];
        require(entry.node < smc_tape_nodes(tape) && isfinite(entry.coefficient));
        require(entry.node < tape->variables || entry.coefficient > 0);
    }
    for (size_t f = 0; f < tape->form_count; f++) {
        require(isfinite(tape->forms[f].constant));
    }
}

static double objective(const formula_model *compiled) {
    smc_control control = {0};
    smc_evaluator *evaluator = NULL;
    double x[MOST_VARIABLES];
    for (size_t j = 0; j < compiled->model->variables; j++) {
        x[compiled->slots[j]] = sin((double)j + 1);
    }
    require(smc_evaluator_open(compiled->model, &control, &evaluator) == SMC_OK);
    double value = smc_evaluate(evaluator, x, NULL, NULL);
    smc_evaluator_close(evaluator);
    return value;
}

/* Large constants that cancel leave their rounding behind. */
static bool has_moderate_numbers(const smc_model *model) {
    bool moderate = true;
    for (size_t i = 0; i < model->tape.entry_count; i++) {
        moderate &= fabs(model->tape.entries[i].coefficient) < 1e3;
    }
    for (size_t f = 0; f < model->tape.form_count; f++) {
        moderate &= fabs(model->tape.forms[f].constant) < 1e3;
    }
    for (size_t s = 0; s < model->terms; s++) {
        moderate &= model->weight[s] < 1e3;
    }
    return moderate;
}

static void compare_with_general(formula_source source, const formula_model *compiled) {
    formula_model general;
    api_error error;
    source.variable_count++;
    if (formula_compile(&source, NULL, &general, &error)) {
        double expected = objective(&general);
        require(!has_moderate_numbers(general.model) || !isfinite(expected) ||
                fabs(objective(compiled) - expected) <= 1e-6 * (1 + fabs(expected)));
        smc_model_destroy(general.model);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char *text = strndup((const char *)bytes, size);
    require(text != NULL);
    const char *constraints[MOST_CONSTRAINTS];
    formula_source source = {
        variables, 2, data, sizeof data / sizeof *data, text, constraints, 0, 20000, columns, 1};
    for (char *end = strchr(text, '\n'); end && source.constraint_count < MOST_CONSTRAINTS;
         end = strchr(end, '\n')) {
        *end++ = '\0';
        constraints[source.constraint_count++] = end;
    }
    smc_budget budget = {0};
    formula_model compiled;
    api_error error;
    if (formula_compile(&source, &budget, &compiled, &error)) {
        check_tape(&compiled.model->tape);
        if (compiled.model->family != SMC_GENERAL) {
            compare_with_general(source, &compiled);
        }
        smc_model_destroy(compiled.model);
    } else {
        require(error.status == 422 && error.detail[0] != '\0');
    }
    require(budget.used == 0);
    free(text);
    return 0;
}
