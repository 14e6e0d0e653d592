/* Runs one `am` start of a regression with 6 + 5 pieces and slopes within 100, on one thread.
 *
 *     subproblems TABLE ROWS WIDTH ITERATIONS
 *
 * TABLE holds raw doubles: each row's features, then its target. For each subproblem one line is
 * printed: its CPU seconds, its accuracy, its solution and, unless Q is dense, each row's
 * component. */
#include "engine/families/pieces/family.h"
#include "engine/local/descent.h"
#include "tests/support/regressions.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const smc_model *problem;

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static smc_status solve_and_print(void *workspace, const smc_subproblem *subproblem, double *x,
                                  double *gap) {
    double started = cpu_seconds();
    SMC_TRY(smc_pieces_backend.solve(workspace, subproblem, x, gap));
    printf("%g %g", cpu_seconds() - started, subproblem->accuracy);
    for (size_t v = 0; v < problem->variables; v++) {
        printf(" %.17g", x[v]);
    }
    for (size_t s = 0; subproblem->vertex && s < problem->terms; s++) {
        printf(" %u", (unsigned)subproblem->vertex[s]);
    }
    printf("\n");
    return SMC_OK;
}

static bool read_rows(const char *path, smc_model *model) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        return false;
    }
    size_t width = model->pieces.width;
    bool whole = true;
    for (size_t s = 0; whole && s < model->terms; s++) {
        double *row = model->pieces.rows + s * width;
        whole = fread(row, sizeof *row, width, file) == width;
        model->pieces.target[s] = row[width - 1];
        row[width - 1] = 1;
    }
    fclose(file);
    bound_slopes(model, 100);
    return whole && smc_model_finish(model) == SMC_OK;
}

static smc_status run_start(size_t iterations) {
    smc_options options = smc_default_options(SMC_METHOD_AM);
    options.time_limit = 600;
    smc_backend printing = smc_pieces_backend;
    printing.solve = solve_and_print;
    smc_job job;
    SMC_TRY(smc_job_open(&job, problem, &options, &(smc_control){0}));
    job.backend = &printing;
    smc_descent *descent = NULL;
    SMC_TRY(smc_descent_open(&job, &job.control, &descent));
    smc_random random = smc_random_stream(0, 0);
    smc_start start = {.method = SMC_METHOD_AM, .random = &random, .max_iterations = iterations};
    smc_descent_result result;
    smc_status status = smc_descend(descent, &start, &result);
    smc_descent_close(descent);
    smc_job_close(&job);
    return status;
}

int main(int count, char **arguments) {
    if (count != 5 || !smc_engine_setup()) {
        fprintf(stderr, "usage: subproblems TABLE ROWS WIDTH ITERATIONS\n");
        return 2;
    }
    smc_pieces shape = {
        .convex = 6, .concave = 5, .width = strtoul(arguments[3], NULL, 10), .intercept = true};
    smc_model *model = smc_pieces_model(&shape, strtoul(arguments[2], NULL, 10), NULL);
    if (!model || !read_rows(arguments[1], model)) {
        fprintf(stderr, "cannot load %s\n", arguments[1]);
        return 1;
    }
    problem = model;
    smc_status status = run_start(strtoul(arguments[4], NULL, 10));
    smc_model_destroy(model);
    if (status != SMC_OK) {
        fprintf(stderr, "%s\n", smc_status_text(status));
    }
    return status != SMC_OK;
}
