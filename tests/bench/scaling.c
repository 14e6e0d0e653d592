/* scaling tall|signal ROWS: solves one convex model with the interior-point method, and prints the
 * seconds per iteration of the fastest of three solves, the iterations, and the relative gap. */
#include "engine/convex/convex.h"
#include "tests/support/random_model.h"
#include "tests/support/shaped_models.h"

#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static smc_status measure(const smc_model *model, smc_convex *solver, const double *cost,
                          double *x) {
    smc_convex_result result = {0};
    double fastest = INFINITY;
    for (int round = 0; round < 3; round++) {
        memcpy(x, model->origin, model->variables * sizeof *x);
        clock_t started = clock();
        SMC_TRY(smc_convex_solve(solver, &(smc_convex_problem){.cost = cost}, x, &result));
        fastest = fmin(fastest, (double)(clock() - started) / CLOCKS_PER_SEC);
    }
    printf("%g %zu %g\n", fastest / (double)result.iterations, result.iterations,
           1 - result.bound / result.value);
    return SMC_OK;
}

int main(int count, char **arguments) {
    if (count != 3) {
        fputs("usage: scaling tall|signal ROWS\n", stderr);
        return 2;
    }
    openblas_set_num_threads(1);
    size_t rows = strtoul(arguments[2], NULL, 10);
    regression_shape tall = {rows, 20, SMC_LOSS_ABSOLUTE, .noise = 1};
    smc_model *model = strcmp(arguments[1], "tall") == 0
                           ? regression_model(&tall)
                           : signal_model(rows, SMC_ATOM_ABS, 2, SIGNAL_PLAIN);
    const smc_control control = {0};
    double constant = 0;
    double *cost = first_component_cost(model, &constant);
    double *x = calloc(model->variables, sizeof *x);
    smc_convex *solver = NULL;
    smc_status status = smc_convex_open(model, SMC_CONVEX_INTERIOR_POINT, &control, &solver);
    if (status == SMC_OK) {
        status = x ? measure(model, solver, cost, x) : SMC_NO_MEMORY;
    }
    smc_convex_close(solver);
    smc_model_destroy(model);
    free(cost);
    free(x);
    return status != SMC_OK;
}
