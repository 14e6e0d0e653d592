#include "tests/support/planted.h"

#include "engine/base/random.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

smc_model *planted_centers(smc_centers shape, size_t rows, double spacing, uint64_t seed) {
    shape.cap = shape.cap > 0 ? shape.cap : INFINITY;
    smc_model *model = smc_centers_model(&shape, rows, NULL);
    assert_non_null(model);
    smc_random noise = smc_random_stream(seed, 0);
    for (size_t s = 0; s < rows; s++) {
        smc_random place = smc_random_stream(seed, 1 + s % shape.count);
        for (size_t j = 0; j < shape.dimension; j++) {
            model->centers.points[s * shape.dimension + j] =
                spacing * smc_normal(&place) + smc_normal(&noise);
        }
        model->weight[s] *= 2 * smc_uniform(&noise);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

smc_model *planted_lines(smc_lines shape, size_t rows, size_t outliers, uint64_t seed) {
    shape.cap = shape.cap > 0 ? shape.cap : INFINITY;
    shape.intercept = true;
    smc_model *model = smc_lines_model(&shape, rows, NULL);
    assert_non_null(model);
    smc_random noise = smc_random_stream(seed, 0);
    for (size_t s = 0; s < rows; s++) {
        smc_random plane = smc_random_stream(seed, 1 + s % shape.count);
        double *row = model->lines.rows + s * shape.width;
        double target = smc_normal(&plane) + 0.1 * smc_normal(&noise);
        for (size_t j = 0; j + 1 < shape.width; j++) {
            row[j] = smc_normal(&noise);
            target += 2 * smc_normal(&plane) * row[j];
        }
        if (s < outliers) {
            row[0] += 6;
            target = -40 + smc_normal(&noise);
        }
        double label = target + smc_normal(&noise) > 0 ? 1 : -1;
        model->lines.target[s] = smc_lines_classify(&shape) ? label : target;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

smc_solution *solved(const smc_model *model, const smc_options *options) {
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, options, &(smc_control){0}, &solution), SMC_OK);
    assert_non_null(solution);
    return solution;
}

void assert_near_at(double a, double b, double tolerance, const char *file, int line) {
    if (!(fabs(a - b) <= tolerance * fmax(1, fabs(b)))) {
        print_error("%.15g is not within %g of %.15g\n", a, tolerance, b);
        _fail(file, line);
    }
}
