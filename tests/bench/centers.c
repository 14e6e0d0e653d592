/* Solves centres on one thread, once for each seed, and prints the seed, the CPU seconds and the
 * objective of each incumbent and of the end. As for a library, the time runs from rows in memory.
 *
 * Usage: centers FILE DIMENSION K DISTANCE SECONDS SEEDS [TARGET], where FILE holds rows of doubles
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

typedef struct stopwatch {
    unsigned long seed;
    double started, limit;
    atomic_bool over;
} stopwatch;

static void watch(void *context, const smc_event *event) {
    stopwatch *w = context;
    double seconds = cpu_seconds() - w->started;
    w->over = seconds > w->limit;
    if (event->kind == SMC_EVENT_INCUMBENT) {
        printf("%lu %.6f %.12g\n", w->seed, seconds, event->objective);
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

static bool solve(smc_model *model, unsigned long seed, double seconds, double target) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.time_limit = INFINITY;
    options.seed = seed;
    options.target_objective = target;
    stopwatch w = {seed, cpu_seconds(), seconds, false};
    smc_control control = {.cancel = &w.over, .listener = watch, .listener_context = &w};
    smc_solution *solution = NULL;
    if (smc_model_finish(model) != SMC_OK ||
        smc_solve(model, &options, &control, &solution) != SMC_OK) {
        return false;
    }
    printf("%lu %.6f %.12g\n", seed, cpu_seconds() - w.started, solution->objective);
    smc_solution_destroy(solution);
    return true;
}

int main(int argc, char **argv) {
    if (argc < 7 || !smc_engine_setup()) {
        return EXIT_FAILURE;
    }
    smc_centers shape = {strtoul(argv[3], NULL, 10), strtoul(argv[2], NULL, 10),
                         (smc_distance)strtoul(argv[4], NULL, 10), .cap = INFINITY};
    double target = argc > 7 ? strtod(argv[7], NULL) : -INFINITY;
    smc_model *model = read_model(argv[1], &shape);
    bool solved = model != NULL;
    for (unsigned long seed = 0; solved && seed < strtoul(argv[6], NULL, 10); seed++) {
        solved = solve(model, seed, strtod(argv[5], NULL), target);
    }
    smc_model_destroy(model);
    return solved ? EXIT_SUCCESS : EXIT_FAILURE;
}
