#include "engine/model/batch.h"

#include "engine/base/kernel.h"

#include <string.h>

typedef double quad __attribute__((vector_size(4 * sizeof(double))));

/* GCC has Clang's builtin only from version 12. */
#if __has_builtin(__builtin_shufflevector)
#define SHUFFLE __builtin_shufflevector
#else
typedef long long quad_index __attribute__((vector_size(sizeof(quad))));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (quad_index){__VA_ARGS__})
#endif

/* Four entries of four rows become four entries of four columns. */
SMC_INLINE void transpose_quads(const double *const *rows, size_t j, double *columns) {
    quad r[4];
    memcpy(&r[0], rows[0] + j, sizeof(quad));
    memcpy(&r[1], rows[1] + j, sizeof(quad));
    memcpy(&r[2], rows[2] + j, sizeof(quad));
    memcpy(&r[3], rows[3] + j, sizeof(quad));
    quad even_top = SHUFFLE(r[0], r[1], 0, 4, 2, 6);
    quad odd_top = SHUFFLE(r[0], r[1], 1, 5, 3, 7);
    quad even_bottom = SHUFFLE(r[2], r[3], 0, 4, 2, 6);
    quad odd_bottom = SHUFFLE(r[2], r[3], 1, 5, 3, 7);
    r[0] = SHUFFLE(even_top, even_bottom, 0, 1, 4, 5);
    r[1] = SHUFFLE(odd_top, odd_bottom, 0, 1, 4, 5);
    r[2] = SHUFFLE(even_top, even_bottom, 2, 3, 6, 7);
    r[3] = SHUFFLE(odd_top, odd_bottom, 2, 3, 6, 7);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        memcpy(columns + (j + i) * SMC_BATCH, &r[i], sizeof(quad));
    }
}

SMC_KERNEL void smc_batch_gather(const double *rows, size_t width, const smc_index *terms,
                                 size_t first, size_t count, double *columns) {
    const double *starts[SMC_BATCH + 3];
    for (size_t i = 0; i < count; i++) {
        starts[i] = rows + (terms ? terms[i] : first + i) * width;
        for (size_t j = 0; terms && j + 4 < width; j += 8) {
            __builtin_prefetch(starts[i] + j);
        }
    }
    starts[count] = starts[count + 1] = starts[count + 2] = rows;
    for (size_t i = 0; i < count; i += 4) {
        size_t j = 0;
        for (; j + 4 <= width; j += 4) {
            transpose_quads(starts + i, j, columns + i);
        }
        for (; j < width; j++) {
            quad column = {starts[i][j], starts[i + 1][j], starts[i + 2][j], starts[i + 3][j]};
            memcpy(columns + j * SMC_BATCH + i, &column, sizeof column);
        }
    }
}

SMC_KERNEL void smc_batch_products(const double *restrict columns, size_t width, const double *x,
                                   size_t count, double *restrict products) {
    for (size_t l = 0; l < count; l++) {
        double sums[SMC_BATCH] = {0};
        for (size_t j = 0; j < width; j++) {
            SMC_EACH_LANE(i) {
                sums[i] += x[l * width + j] * columns[j * SMC_BATCH + i];
            }
        }
        memcpy(products + l * SMC_BATCH, sums, sizeof sums);
    }
}
