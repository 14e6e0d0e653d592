/* Prints the rate of the assignment kernel, of OpenBLAS's product of the same shape, and of its
 * product of large square matrices, in single-precision GFLOP per CPU second.
 *
 * Usage: assignment ROWS DIMENSION K */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "engine/model/evaluate.h"

#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define REPEATS 7 /* the quickest counts */
#define SQUARE 1024

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double product_seconds(int rows, int dimension, int count, smc_arena *arena) {
    size_t numbers = (size_t)(rows + count) * (size_t)dimension;
    float *points = SMC_NEW(arena, float, numbers);
    float *products = SMC_NEW(arena, float, ((size_t)rows * (size_t)count));
    double least = INFINITY;
    for (size_t i = 0; points && i < numbers; i++) {
        points[i] = (float)(i % 7);
    }
    for (int i = 0; i < REPEATS && !arena->failed; i++) {
        double started = cpu_seconds();
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, count, dimension, 1, points,
                    dimension, points + (ptrdiff_t)rows * dimension, dimension, 0, products, count);
        least = fmin(least, cpu_seconds() - started);
    }
    return least;
}

/* A whole evaluation: rows in double precision in, each one's nearest centre and distance out. */
static double assignment_seconds(size_t rows, size_t dimension, size_t count) {
    smc_centers shape = {count, dimension, SMC_SQUARED_L2, .cap = INFINITY};
    smc_model *model = smc_centers_model(&shape, rows, NULL);
    smc_evaluator *evaluator = NULL;
    smc_random random = smc_random_stream(0, 0);
    double least = INFINITY;
    for (size_t i = 0; model && i < rows * dimension; i++) {
        model->centers.points[i] = smc_uniform(&random);
    }
    if (model && smc_evaluator_open(model, &(smc_control){0}, &evaluator) == SMC_OK) {
        for (int i = 0; i < REPEATS; i++) {
            double started = cpu_seconds();
            smc_evaluate(evaluator, model->centers.points, NULL, NULL);
            least = fmin(least, cpu_seconds() - started);
        }
    }
    smc_evaluator_close(evaluator);
    smc_model_destroy(model);
    return least;
}

int main(int argc, char **argv) {
    if (argc != 4 || !smc_engine_setup()) {
        return EXIT_FAILURE;
    }
    size_t rows = strtoul(argv[1], NULL, 10);
    size_t dimension = strtoul(argv[2], NULL, 10);
    size_t count = strtoul(argv[3], NULL, 10);
    double work = 2e-9 * (double)(rows * dimension * count);
    smc_arena arena = {0};
    printf("%g %g %g\n", work / assignment_seconds(rows, dimension, count),
           work / product_seconds((int)rows, (int)dimension, (int)count, &arena),
           2e-9 * pow(SQUARE, 3) / product_seconds(SQUARE, SQUARE, SQUARE, &arena));
    smc_arena_release(&arena);
    return EXIT_SUCCESS;
}
