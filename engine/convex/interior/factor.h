/* Two factorisations of the Newton matrix M = sum_i ports[i].weight rows[i] rows[i]', which may be
 * singular. Each starts zeroed, and takes its arrays from the program's arena when it analyses. */
#ifndef SMC_CONVEX_INTERIOR_FACTOR_H
#define SMC_CONVEX_INTERIOR_FACTOR_H

#include "engine/convex/interior/program.h"

/* A Cholesky factor of the leading `rank` pivots of a matrix of order `size`, by columns. */
typedef struct smc_pivoted {
    size_t size, rank;
    double *factor;
    int *order;
} smc_pivoted;

typedef struct smc_dense {
    smc_pivoted strong, weak;
    double *scale; /* gives M a unit diagonal */
    double *basis; /* size x weak.size, by rows: the directions that the strong pivots leave */
    double *panel, *work;
    double *numbers;
    int *integers;
    size_t number_capacity, integer_capacity;
} smc_dense;

smc_status smc_dense_analyze(smc_dense *dense, smc_program *program);
smc_status smc_dense_factor(smc_dense *dense, const smc_program *program, const smc_span *rows,
                            const smc_control *control);

/* Replaces b by a solution of M x = b that does not move along what M ignores. */
void smc_dense_solve(const smc_dense *dense, double *b);

/* Compressed columns. */
typedef struct smc_columns {
    int *first, *indices;
    double *values;
} smc_columns;

typedef struct smc_sparse {
    smc_arena arena;   /* its own, emptied by each new analysis */
    uint64_t pattern;  /* a hash of what was analysed; 0 for nothing */
    int columns, size; /* the rest of `size` is the border: a row and column per long term */
    double work;       /* multiplications per factorisation */
    int *border;       /* its ports */
    int *uses_first;   /* per column: where its uses begin */
    struct smc_use *uses;
    smc_columns matrix, lower;
    int *order, *position, *parent, *filled, *flag, *stack;
    double *pivots, *diagonal, *sum;
} smc_sparse;

/* Multiplications that a sparse factorisation takes at least. */
double smc_sparse_least_work(const smc_program *program, const smc_span *rows);

/* Does nothing if the pattern is that of the last call. */
smc_status smc_sparse_analyze(smc_sparse *sparse, const smc_program *program, const smc_span *rows,
                              const smc_control *control);
smc_status smc_sparse_factor(smc_sparse *sparse, const smc_program *program, const smc_span *rows,
                             const smc_control *control);
void smc_sparse_solve(const smc_sparse *sparse, double *b);

#endif
