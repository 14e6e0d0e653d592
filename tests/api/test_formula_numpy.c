/* Formulas have the values that NumPy gives them. numpy_formulas.py wrote the cases. */
#include "tests/support/formulas.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    MOST_NAMES = 32,
    MOST_NUMBERS = 128
};

typedef struct declarations {
    char names[MOST_NAMES][16];
    formula_variable variables[MOST_NAMES];
    formula_data data[MOST_NAMES];
    double point[MOST_NUMBERS], numbers[MOST_NUMBERS];
    size_t point_size, number_count;
    formula_source source;
} declarations;

static void declare(declarations *d, const char *kind, char *rest) {
    char *name = d->names[d->source.variable_count + d->source.data_count];
    snprintf(name, sizeof *d->names, "%s", strsep(&rest, " "));
    formula_shape shape = {.rank = strtoul(rest, &rest, 10)};
    shape.size[0] = strtoul(rest, &rest, 10);
    shape.size[1] = strtoul(rest, &rest, 10);
    bool variable = strcmp(kind, "variable") == 0;
    size_t *used = variable ? &d->point_size : &d->number_count;
    double *values = (variable ? d->point : d->numbers) + *used;
    for (size_t i = 0; i < shape.size[0] * shape.size[1]; i++) {
        assert_true((*used)++ < MOST_NUMBERS);
        values[i] = strtod(rest, &rest);
    }
    if (variable) {
        d->variables[d->source.variable_count++] = (formula_variable){name, shape};
    } else {
        d->data[d->source.data_count++] =
            (formula_data){name, shape, values, strcmp(kind, "mask") == 0};
    }
}

static bool has_its_value(declarations *d, char *rest) {
    double expected = strtod(rest, &rest);
    formula_model compiled;
    api_error error;
    d->source.objective = rest;
    if (!formula_compile(&d->source, NULL, &compiled, &error)) {
        print_error("%s In:%s", error.detail, rest);
        return false;
    }
    double actual = formula_objective_at(&compiled, d->point, NULL);
    smc_model_destroy(compiled.model);
    bool right = fabs(actual - expected) <= 1e-10 * (1 + fabs(expected));
    if (!right) {
        print_error("%.17g, expected %.17g:%s", actual, expected, rest);
    }
    return right;
}

static void formulas_have_numpys_values(void **state) {
    (void)state;
    const char *path = getenv("SMCD_NUMPY_CASES");
    FILE *cases = fopen(path ? path : "", "r");
    assert_non_null(cases);
    static declarations d;
    d.source = (formula_source){.variables = d.variables, .data = d.data, .size_limit = 1000000};
    char *line = NULL;
    size_t capacity = 0;
    size_t checked = 0;
    size_t wrong = 0;
    while (getline(&line, &capacity, cases) > 0) {
        char *rest = line;
        const char *kind = strsep(&rest, " ");
        if (strcmp(kind, "formula") != 0) {
            declare(&d, kind, rest);
            continue;
        }
        wrong += !has_its_value(&d, rest);
        /* The spellings come first, and use every function. */
        if (checked++ < 100 && wrong == 0) {
            formula_fail_each_allocation(&d.source);
        }
    }
    assert_true(checked > 100);
    assert_int_equal(wrong, 0);
    free(line);
    fclose(cases);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_have_numpys_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
