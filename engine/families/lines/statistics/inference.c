#include "engine/families/lines/statistics/inference.h"

#include "engine/base/quantile.h"
#include "engine/statistics/distributions.h"
#include "engine/statistics/gram.h"

#include <cblas.h>
#include <math.h>

#define MOST_COLUMNS 1000
#define MOST_PRODUCTS 1e10

/* Rows are set aside at no cost in accuracy if they lie this many deviations out. */
#define CLEAR_CUT 2.5

/* Keeps a row in the matrix where its loss is straight. */
#define LEAST_CAUTION 1e-6

/* The bandwidth is tuned for two-sided intervals of 95%, whose half-width this is. */
#define Z_95 1.96
#define NORMAL_IQR 1.34

typedef struct sandwich {
    smc_arena *arena;
    const smc_lines *lines;
    smc_data data; /* rows that are set aside weigh 0 */
    size_t used;
    bool weighted;
    double *arguments;    /* of each row's loss */
    double deviation;     /* their root mean square */
    double *bread, *meat; /* each row's mass in A and in B */
    double *center;
} sandwich;

static const char *obstacle(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    smc_loss_traits is = smc_loss_of(lines)->is;
    double entries = (double)smc_row_of(smc_lines_matrix(lines), 0).count;
    for (size_t j = 0; j < lines->width; j++) {
        if (lines->l1[j] > 0 || lines->l2[j] > 0) {
            return "None, because a penalty biases the coefficients.";
        }
    }
    if (lines->count > 1) {
        return "None, because each row chose its own line.";
    }
    if (is.classifier && is.polyhedral) {
        return "None, because this loss is no model of the labels. The logistic loss has them.";
    }
    bool large =
        lines->width > MOST_COLUMNS || (double)model->terms * entries * entries > MOST_PRODUCTS;
    return large ? "None, because the model is too large." : NULL;
}

/* Returns the least absolute argument among the rows that are set aside. */
static double read_rows(sandwich *w, const smc_solution *solution, double *weights) {
    double nearest = INFINITY;
    double squares = 0;
    double last = 0;
    for (size_t s = 0; s < w->data.count; s++) {
        smc_loss_argument r = smc_argument_of_loss(smc_loss_of(w->lines), w->data.target[s]);
        double argument = r.scale * smc_row_dot(smc_row_of(w->data.rows, s), solution->x) + r.shift;
        if (w->data.weight[s] > 0 && solution->selection[s] != 0) {
            nearest = fmin(nearest, fabs(argument));
        } else if (w->data.weight[s] > 0) {
            w->weighted |= w->used++ > 0 && w->data.weight[s] != last;
            last = weights[s] = w->data.weight[s];
            w->arguments[s] = argument;
            squares += argument * argument;
        }
    }
    w->data.weight = weights;
    w->deviation = sqrt(squares / (double)w->used);
    return nearest;
}

static double residual_quantile(const sandwich *w, double level, smc_massed_value *scratch) {
    size_t count = 0;
    for (size_t s = 0; s < w->data.count; s++) {
        if (w->data.weight[s] > 0) {
            scratch[count++] = (smc_massed_value){w->arguments[s], 1};
        }
    }
    return smc_weighted_quantile(scratch, count, level * (double)count, scratch[0].value);
}

/* Hall and Sheather's, in the units of the residuals. 0 if memory is short. */
static double bandwidth(const sandwich *w, double level) {
    smc_massed_value *scratch = SMC_NEW(w->arena, smc_massed_value, w->used);
    if (!scratch) {
        return 0;
    }
    double z = smc_normal_quantile(level);
    double density = smc_normal_density(z);
    double half = cbrt(Z_95 * Z_95 * 1.5 * density * density / (2 * z * z + 1) / (double)w->used);
    while (half >= fmin(level, 1 - level)) {
        half /= 2;
    }
    double range = residual_quantile(w, 0.75, scratch) - residual_quantile(w, 0.25, scratch);
    return (smc_normal_quantile(level + half) - smc_normal_quantile(level - half)) *
           fmin(w->deviation, range / NORMAL_IQR);
}

/* False if the residuals have no density to speak of. */
static bool weigh_kinks(sandwich *w) {
    double below = -smc_loss_of(w->lines)->slope(-1, w->lines->parameter);
    double above = smc_loss_of(w->lines)->slope(1, w->lines->parameter);
    double width = bandwidth(w, below / (below + above));
    for (size_t s = 0; width > 0 && s < w->data.count; s++) {
        double density = fmax(smc_normal_density(w->arguments[s] / width), LEAST_CAUTION) / width;
        w->bread[s] = (below + above) * density;
        w->meat[s] = below * above;
    }
    return width > LEAST_CAUTION * w->deviation;
}

/* Without weights, a regression's errors are taken to be alike, and their sums are pooled. */
static void weigh_smooth(sandwich *w) {
    const smc_loss_rule *loss = smc_loss_of(w->lines);
    smc_curving curving = {.wanted = true, .caution = LEAST_CAUTION};
    double bread = 0;
    double meat = 0;
    for (size_t s = 0; s < w->data.count; s++) {
        smc_expansion f = loss->expand(w->arguments[s], w->lines->parameter, &curving);
        w->bread[s] = f.curvature;
        w->meat[s] = loss->is.classifier ? f.curvature : f.slope * f.slope;
        bread += w->data.weight[s] > 0 ? w->bread[s] : 0;
        meat += w->data.weight[s] > 0 ? w->meat[s] : 0;
    }
    for (size_t s = 0; !w->weighted && !loss->is.classifier && s < w->data.count; s++) {
        w->bread[s] = bread / (double)w->used;
        w->meat[s] = meat / (double)w->used;
    }
}

/* The means of the columns that every row stores, beside an intercept. */
static void choose_center(sandwich *w) {
    size_t width = w->lines->width;
    double *deviations = SMC_NEW(w->arena, double, width);
    bool *full = smc_full_columns(w->data.rows, w->data.count, w->arena);
    if (deviations && full && w->lines->intercept) {
        smc_data_moments(&w->data, w->center, deviations);
        for (size_t j = 0; j < width; j++) {
            w->center[j] = full[j] && j + 1 < width ? w->center[j] : 0;
        }
    }
}

/* Gives the share of each skipped column to the others. `pull` is scratch. */
static void rebase(const sandwich *w, const double *gram, const double *inverse, double *pull,
                   double *estimates) {
    size_t width = w->lines->width;
    estimates[width - 1] += smc_dot(w->center, estimates, width);
    for (size_t j = 0; j < width; j++) {
        if (inverse[j * width + j] == 0) {
            smc_axpy(estimates[j], gram + j * width, pull, width);
            estimates[j] = 0;
        }
    }
    for (size_t j = 0; j < width; j++) {
        estimates[j] += smc_dot(inverse + j * width, pull, width);
    }
    estimates[width - 1] -= smc_dot(w->center, estimates, width);
}

/* Row j of `inverse` becomes the influence on coefficient j, whose variance is then a quadratic
 * form. Only the intercept's differs from the centred one. */
static void write_errors(const sandwich *w, double *inverse, const double *meat, double inflation,
                         double *products, double *errors) {
    size_t width = w->lines->width;
    for (size_t j = 0; j < width; j++) {
        errors[j] = inverse[j * width + j] == 0 ? NAN : inflation;
    }
    for (size_t j = 0; j + 1 < width; j++) {
        smc_axpy(-w->center[j], inverse + j * width, inverse + (width - 1) * width, width);
    }
    blasint order = (blasint)width;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, order, order, order, 1, inverse, order,
                meat, order, 0, products, order);
    for (size_t j = 0; j < width; j++) {
        errors[j] = sqrt(errors[j] * smc_dot(products + j * width, inverse + j * width, width));
    }
}

static const char *assumption(const sandwich *w) {
    smc_loss_traits is = smc_loss_of(w->lines)->is;
    if (is.classifier) {
        return "They assume independent rows, and that the model is right.";
    }
    if (is.polyhedral) {
        return "They assume many independent rows, whose errors may differ in spread.";
    }
    return w->weighted ? "They assume many independent rows, whose errors may differ in spread. A "
                         "weight does not count as repeated rows."
                       : "They assume independent rows, whose errors have one spread.";
}

static smc_inference solve(sandwich *w, const double *x, const size_t *order) {
    size_t width = w->lines->width;
    size_t rank = 0;
    for (size_t s = 0; s < w->data.count; s++) {
        w->bread[s] *= w->data.weight[s];
        w->meat[s] *= w->data.weight[s] * w->data.weight[s];
    }
    choose_center(w);
    double *bread = smc_gram_matrix(&w->data, w->bread, w->center, w->arena);
    double *meat = smc_gram_matrix(&w->data, w->meat, w->center, w->arena);
    double *inverse = bread ? smc_invert_independent(bread, width, order, &rank, w->arena) : NULL;
    smc_inference result = {SMC_CLONE(w->arena, x, width), SMC_NEW(w->arena, double, width),
                            rank < width, assumption(w)};
    if (!inverse || w->arena->failed || w->used <= rank) {
        return (smc_inference){.note = "None, because there are no more rows than coefficients."};
    }
    smc_loss_traits is = smc_loss_of(w->lines)->is;
    bool from_residuals = !is.classifier && !is.polyhedral;
    if (result.aliased) {
        rebase(w, bread, inverse, result.errors, result.estimates);
    }
    write_errors(w, inverse, meat, from_residuals ? (double)w->used / (double)(w->used - rank) : 1,
                 bread, result.errors);
    return result;
}

smc_inference smc_infer(const smc_model *model, const smc_solution *solution, const size_t *order,
                        smc_arena *arena) {
    smc_inference none = {.note = obstacle(model)};
    if (none.note) {
        return none;
    }
    sandwich w = {.arena = arena,
                  .lines = &model->lines,
                  .data = smc_data_of_lines(model),
                  .arguments = SMC_NEW(arena, double, model->terms),
                  .bread = SMC_NEW(arena, double, model->terms),
                  .meat = SMC_NEW(arena, double, model->terms),
                  .center = SMC_NEW(arena, double, model->lines.width)};
    double *weights = SMC_NEW(arena, double, model->terms);
    if (arena->failed) {
        return none;
    }
    double nearest = read_rows(&w, solution, weights);
    bool cut = smc_lines_classify(w.lines) ? nearest < INFINITY : nearest < CLEAR_CUT * w.deviation;
    if (cut || w.used == 0) {
        return (smc_inference){.note = "None, because the rows that were set aside do not stand "
                                       "clear of the others, which then look too precise."};
    }
    if (!smc_loss_of(w.lines)->is.polyhedral) {
        weigh_smooth(&w);
    } else if (!weigh_kinks(&w)) {
        return (smc_inference){.note = "None, because most rows lie exactly on the fit."};
    }
    return solve(&w, solution->x, order);
}
