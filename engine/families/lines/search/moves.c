#include "engine/families/lines/search/moves.h"

#include "engine/base/kernel.h"
#include "engine/base/quantile.h"

#include <math.h>
#include <string.h>

/* Elemental fits are judged on this many rows, drawn by weight. */
#define JURY 128

/* Rows of a subset, per column, at most. */
#define SUBSET_FACTOR 4

/* Samples that estimate a median. */
#define MEDIAN_SAMPLES 255

/* Draws of a row before any will do, and before a subset may repeat one. */
#define ROW_DRAWS 64
#define DISTINCT_DRAWS 4

/* Reweighted fits that bring a loss other than the square near its minimum. */
#define REWEIGHTINGS 3

/* Without a cap, a row counts as fitted within this share of the loss of a constant. */
#define FITTED_SHARE 0.01

/* Elemental fits per line: a few, and some for each column, as a clean subset gets rarer. Their
 * cost grows with the cube of the columns, so wide models get fewer again. */
#define LEAST_SUBSETS 4
#define SUBSETS_PER_COLUMN 6
#define MOST_SUBSET_ROWS 4000

/* Reheating multiplies the cap by up to e to this power: enough to let a rival line's rows in. */
#define REHEATING 2.5

smc_line_mover smc_line_mover_create(const smc_model *model, const smc_control *control,
                                     smc_arena *arena) {
    return (smc_line_mover){
        .concentrator = smc_concentrator_create(model, control, arena),
        .subset = SMC_NEW(arena, smc_index, SUBSET_FACTOR * model->lines.width),
        .jury = SMC_NEW(arena, smc_index, JURY),
        .candidate = SMC_NEW(arena, double, model->lines.width),
    };
}

/* Regression is determined by as many rows as columns; a classifier needs some more. */
static size_t elemental_size(const smc_lines *lines) {
    return lines->width * (smc_lines_classify(lines) ? 2 : 1);
}

static size_t steps_to_fit(const smc_lines *lines) {
    return smc_loss_of(lines)->is.quadratic ? 1 : REWEIGHTINGS;
}

/* A random row with weight, whose loss is at least `floor` and whose owner is `owner` if that is
 * not SIZE_MAX. It settles for any row if such rows are rare. */
static smc_index draw_row(const smc_line_mover *mover, double floor, size_t owner) {
    const smc_concentrator *c = &mover->concentrator;
    size_t s = 0;
    for (size_t tries = 0; tries < ROW_DRAWS; tries++) {
        s = smc_below(mover->random, c->model->terms);
        if (c->model->weight[s] > 0 && c->losses[s] >= floor &&
            (owner == SIZE_MAX || c->owner[s] == owner)) {
            break;
        }
    }
    return (smc_index)s;
}

/* Fits `line` to `count` distinct rows, as far as draws find them. */
static smc_status fit_subset(smc_line_mover *mover, size_t index, size_t count, double floor,
                             size_t owner, double *line) {
    for (size_t i = 0; i < count; i++) {
        bool repeated = true;
        for (size_t tries = 0; repeated && tries < DISTINCT_DRAWS; tries++) {
            mover->subset[i] = draw_row(mover, floor, owner);
            repeated = false;
            for (size_t earlier = 0; earlier < i; earlier++) {
                repeated |= mover->subset[earlier] == mover->subset[i];
            }
        }
    }
    smc_concentrator *c = &mover->concentrator;
    smc_fit fit = {.line = index, .terms = mover->subset, .count = count};
    return smc_refit_line(c, &fit, steps_to_fit(&c->model->lines), line);
}

/* Of a line beside those in `losses`. */
static double loss_beside(const smc_concentrator *c, size_t s, const double *line) {
    const smc_lines *lines = &c->model->lines;
    double prediction = smc_row_dot(smc_row_of(smc_lines_matrix(lines), s), line);
    return smc_min(smc_loss_value(lines, prediction, lines->target[s]), c->losses[s]);
}

/* Under trimming nothing says which loss is large, so the jury gives a quantile of its losses: of
 * the rows that are kept, those that the lines up to this one should fit. */
static double judge_trimmed(const smc_line_mover *mover, size_t jurors, size_t lines_placed,
                            const double *line) {
    const smc_model *model = mover->concentrator.model;
    smc_massed_value losses[JURY];
    for (size_t i = 0; i < jurors; i++) {
        losses[i] = (smc_massed_value){loss_beside(&mover->concentrator, mover->jury[i], line), 1};
    }
    double kept = 1 - (double)model->trim / (double)model->terms;
    double share = kept * (double)lines_placed / (double)model->lines.count;
    return smc_weighted_quantile(losses, jurors, share * (double)jurors, 0);
}

/* The jury's losses with this line. A soft cap, loss / (loss + tolerance),
 * still ranks rough fits where the hard one would count every row as lost. */
static double judge(const smc_line_mover *mover, size_t jurors, double tolerance,
                    const double *line) {
    const smc_concentrator *c = &mover->concentrator;
    double score = 0;
    for (size_t i = 0; i < jurors; i++) {
        size_t s = mover->jury[i];
        double loss = loss_beside(c, s, line);
        score += c->model->weight[s] * loss / (loss + tolerance);
    }
    return score;
}

/* The loss below which a row counts as fitted. */
static double tolerance_of(const smc_model *model) {
    double cap = model->lines.cap;
    return cap > 0 && cap < INFINITY ? cap : FITTED_SHARE * model->scale;
}

/* Sets one line to the best of many elemental fits. `losses` holds what `others` lines leave. */
static smc_status place_elemental(smc_line_mover *mover, size_t index, size_t others) {
    smc_concentrator *c = &mover->concentrator;
    const smc_model *model = c->model;
    size_t width = model->lines.width;
    size_t jurors = smc_min_size(JURY, model->terms);
    for (size_t i = 0; i < jurors; i++) {
        mover->jury[i] = jurors < JURY ? (smc_index)i : draw_row(mover, 0, SIZE_MAX);
    }
    double tolerance = tolerance_of(model);
    double least = INFINITY;
    size_t more = smc_min_size(SUBSETS_PER_COLUMN * width, MOST_SUBSET_ROWS / width);
    size_t subsets = smc_min_size(LEAST_SUBSETS + more, model->terms);
    for (size_t i = 0; i < subsets && !smc_should_stop(c->normal.control); i++) {
        memcpy(mover->candidate, model->origin + index * width, width * sizeof(double));
        SMC_TRY(fit_subset(mover, index, elemental_size(&model->lines), tolerance, SIZE_MAX,
                           mover->candidate));
        double score = model->trim > 0 ? judge_trimmed(mover, jurors, others + 1, mover->candidate)
                                       : judge(mover, jurors, tolerance, mover->candidate);
        if (score < least) {
            least = score;
            memcpy(c->x + index * width, mover->candidate, width * sizeof(double));
        }
    }
    return SMC_OK;
}

static void forget_losses(smc_concentrator *c) {
    for (size_t s = 0; s < c->model->terms; s++) {
        c->losses[s] = INFINITY;
    }
}

/* Places the lines after line 0, one after another. Those still to come copy that one. */
static smc_status place_remaining(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    const smc_lines *lines = &c->model->lines;
    for (size_t l = 1; l < lines->count; l++) {
        memcpy(c->x + l * lines->width, c->x, lines->width * sizeof(double));
    }
    forget_losses(c);
    for (size_t l = 1; l < lines->count; l++) {
        SMC_TRY(smc_should_stop(c->normal.control) ? SMC_STOPPED : SMC_OK);
        smc_admit_line(c, l - 1);
        SMC_TRY(place_elemental(mover, l, l));
    }
    return SMC_OK;
}

static double median(double *values, size_t count) {
    for (size_t i = 1; i < count; i++) {
        double value = values[i];
        size_t at = i;
        for (; at > 0 && values[at - 1] > value; at--) {
            values[at] = values[at - 1];
        }
        values[at] = value;
    }
    return values[count / 2];
}

/* The median of |values[row * stride] - center| or, for a NAN center, of the values themselves. */
static double sample_median(const smc_line_mover *mover, const double *values, size_t stride,
                            double center) {
    double samples[MEDIAN_SAMPLES] = {0};
    size_t terms = mover->concentrator.model->terms;
    size_t count = smc_min_size(terms, MEDIAN_SAMPLES);
    for (size_t i = 0; i < count; i++) {
        double value = values[(count == terms ? i : smc_below(mover->random, terms)) * stride];
        samples[i] = isnan(center) ? value : fabs(value - center);
    }
    return median(samples, count);
}

/* A rough fit misses most rows by more than the cap, so half the trials start the cap at the
 * median loss. The others can find a line that only a minority of the rows follow. */
static smc_status concentrate_rough_fit(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    double cap = c->model->lines.cap;
    if (cap < INFINITY && smc_below(mover->random, 2) == 0) {
        smc_assign_rows(c, cap, SIZE_MAX);
        return smc_concentrate(c, sample_median(mover, c->losses, 1, NAN));
    }
    return smc_concentrate(c, 2 * cap);
}

smc_status smc_start_elemental(smc_line_mover *mover) {
    forget_losses(&mover->concentrator);
    SMC_TRY(place_elemental(mover, 0, 0));
    SMC_TRY(place_remaining(mover));
    return concentrate_rough_fit(mover);
}

/* Fits line 0 to the rows that it owns, and places the others. */
static smc_status fit_owned_rows(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    smc_fit fit = {.vertex = c->owner};
    SMC_TRY(smc_refit_line(c, &fit, 2 * steps_to_fit(&c->model->lines) - 1, c->x));
    SMC_TRY(place_remaining(mover));
    smc_assign_rows(c, INFINITY, SIZE_MAX);
    return SMC_OK;
}

smc_status smc_start_from_all(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    memset(c->owner, 0, c->model->terms * sizeof(smc_index));
    SMC_TRY(fit_owned_rows(mover));
    double largest = 0;
    for (size_t s = 0; s < c->model->terms; s++) {
        largest = smc_max(c->losses[s], largest);
    }
    return smc_concentrate(c, largest / 2);
}

/* Adds to `losses` each row's squared distance from a column's median, in median deviations. */
static void add_outlyingness(smc_line_mover *mover, const double *values, size_t stride) {
    smc_concentrator *c = &mover->concentrator;
    double center = sample_median(mover, values, stride, NAN);
    double deviation = sample_median(mover, values, stride, center);
    for (size_t s = 0; deviation > 0 && s < c->model->terms; s++) {
        double z = (values[s * stride] - center) / deviation;
        c->losses[s] += z * z;
    }
}

smc_status smc_start_from_core(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    const smc_model *model = c->model;
    memset(c->losses, 0, model->terms * sizeof(double));
    add_outlyingness(mover, model->lines.target, 1);
    smc_row first = smc_row_of(smc_lines_matrix(&model->lines), 0);
    for (size_t k = 0; k < first.count; k++) {
        add_outlyingness(mover, first.values + k, first.count);
    }
    double limit = sample_median(mover, c->losses, 1, NAN);
    for (size_t s = 0; s < model->terms; s++) {
        c->owner[s] = c->losses[s] > limit;
    }
    SMC_TRY(fit_owned_rows(mover));
    return smc_concentrate(c, sample_median(mover, c->losses, 1, NAN));
}

smc_status smc_reheat_lines(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    double cap = smc_working_cap(c);
    if (cap == INFINITY) {
        return smc_relocate_line(mover);
    }
    return smc_concentrate(c, cap * exp(REHEATING * smc_uniform(mover->random)));
}

smc_status smc_resample_line(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    const smc_lines *lines = &c->model->lines;
    size_t index = smc_below(mover->random, lines->count);
    size_t least = elemental_size(lines);
    size_t count = least + smc_below(mover->random, SUBSET_FACTOR * lines->width - least + 1);
    smc_assign_rows(c, smc_working_cap(c) * exp(smc_uniform(mover->random)), SIZE_MAX);
    SMC_TRY(fit_subset(mover, index, count, 0, index, c->x + index * lines->width));
    return smc_concentrate(c, 0);
}

smc_status smc_relocate_line(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    size_t index = smc_below(mover->random, c->model->lines.count);
    smc_assign_rows(c, c->model->lines.cap, index);
    SMC_TRY(place_elemental(mover, index, c->model->lines.count - 1));
    return concentrate_rough_fit(mover);
}

smc_status smc_graft_line(smc_line_mover *mover) {
    smc_concentrator *c = &mover->concentrator;
    const smc_lines *lines = &c->model->lines;
    if (lines->count == 1) {
        for (size_t j = 0; j < lines->width; j++) {
            c->x[j] = (c->x[j] + mover->donor[j]) / 2;
        }
    } else {
        memcpy(c->x + smc_below(mover->random, lines->count) * lines->width,
               mover->donor + smc_below(mover->random, lines->count) * lines->width,
               lines->width * sizeof(double));
    }
    return smc_concentrate(c, 0);
}
