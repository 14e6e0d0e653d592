/* Solves centres on one thread, and prints the CPU seconds and the objective of each incumbent and
 * of the end. The time runs from rows in memory, as it does for a library.
 *
 * Usage: centers FILE DIMENSION K DISTANCE SECONDS SEED [TARGET], where FILE holds rows of doubles
 * and DISTANCE is a number from smc_distance. */
#include "engine/engine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void print_incumbent(void *started, const smc_event *event) {
    if (event->kind == SMC_EVENT_INCUMBENT) {
        printf("%.6f %.12g\n", cpu_seconds() - *(const double *)started, event->objective);
    }
}

static smc_model *read_model(const char *path, const smc_centers *shape) {
    struct stat about;
    FILE *file = stat(path, &about) == 0 ? fopen(path, "rb") : NULL;
    if (!file) {
        return NULL;
    }
    size_t row = shape->dimension * sizeof(double);
    smc_model *model = smc_centers_model(shape, (size_t)about.st_size / row, NULL);
    if (model && fread(model->centers.points, row, model->terms, file) != model->terms) {
        smc_model_destroy(model);
        model = NULL;
    }
    fclose(file);
    return model;
}

int main(int argc, char **argv) {
    if (argc < 7 || !smc_engine_setup()) {
        return EXIT_FAILURE;
    }
    smc_centers shape = {strtoul(argv[3], NULL, 10), strtoul(argv[2], NULL, 10),
                         (smc_distance)strtoul(argv[4], NULL, 10), .cap = INFINITY};
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.time_limit = strtod(argv[5], NULL);
    options.seed = strtoul(argv[6], NULL, 10);
    options.target_objective = argc > 7 ? strtod(argv[7], NULL) : options.target_objective;
    smc_model *model = read_model(argv[1], &shape);
    double started = cpu_seconds();
    smc_control control = {.listener = print_incumbent, .listener_context = &started};
    smc_solution *solution = NULL;
    bool solved = model && smc_model_finish(model) == SMC_OK &&
                  smc_solve(model, &options, &control, &solution) == SMC_OK;
    if (solved) {
        printf("%.6f %.12g\n", cpu_seconds() - started, solution->objective);
    }
    smc_solution_destroy(solution);
    smc_model_destroy(model);
    return solved ? EXIT_SUCCESS : EXIT_FAILURE;
}
