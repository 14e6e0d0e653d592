/* The family of robust regression and classification. */
#ifndef SMC_FAMILIES_LINES_MODEL_H
#define SMC_FAMILIES_LINES_MODEL_H

#include "engine/base/matrix.h"
#include "engine/losses/loss.h"

typedef struct smc_model smc_model;

#define SMC_MOST_ROW_ENTRIES 256

/* Rows that are mostly the zeros of texts' levels, stored as smc_matrix says. In a model that is
 * solved, each has `entries`, at most SMC_MOST_ROW_ENTRIES, and an intercept has no penalty. */
typedef struct smc_sparse_rows {
    size_t entries;             /* room for each row; 0 if the rows are dense */
    size_t first_level, levels; /* columns of which no row has two */
    double *values;
    size_t *first;
    uint32_t *columns;
} smc_sparse_rows;

/* h[s][l] = loss(row s . line l, target s) for l < count, then the cap if it is finite.
 * Its own convex part is the sum over lines and columns of l1[j] |w_j| + l2[j] w_j^2.
 * Variables: `count` rows of `width`. */
typedef struct smc_lines {
    size_t count, width;
    bool intercept; /* the last column of `rows` is all ones */
    smc_loss loss;
    double parameter; /* of the loss, such as Huber's delta */
    double cap;       /* INFINITY for none */
    double *rows;     /* terms x width; NULL if they are sparse */
    double *target;   /* terms */
    double *l1, *l2;  /* width each */
    smc_sparse_rows sparse;
} smc_lines;

smc_model *smc_lines_model(const smc_lines *shape, size_t terms, smc_budget *budget);

SMC_INLINE const smc_loss_rule *smc_loss_of(const smc_lines *lines) {
    return smc_loss_rules[lines->loss];
}

SMC_INLINE smc_matrix smc_lines_matrix(const smc_lines *lines) {
    const smc_sparse_rows *sparse = &lines->sparse;
    return (smc_matrix){lines->width, lines->rows ? lines->rows : sparse->values, sparse->first,
                        sparse->columns};
}

bool smc_lines_classify(const smc_lines *lines);

/* The l1 and l2 penalties of a model of lines. */
double smc_lines_penalty(const smc_model *model, const double *x);

/* The loss of one prediction, and a subgradient in the prediction. */
double smc_loss_value(const smc_lines *lines, double prediction, double target);
double smc_loss_slope(const smc_lines *lines, double prediction, double target);

/* losses[l][i] = that of row first + i under line l, for `count` rows. `columns` is scratch.
 * See model/batch.h for the layout. */
void smc_batch_losses(const smc_lines *lines, const double *x, size_t first, size_t count,
                      double *columns, double *losses);

#endif
