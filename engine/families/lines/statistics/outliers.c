#include "engine/families/lines/statistics/outliers.h"

#include "engine/base/quantile.h"
#include "engine/model/limits.h"
#include "engine/search/sample.h"
#include "engine/statistics/choice.h"
#include "engine/statistics/distributions.h"
#include "engine/statistics/folds.h"

#include <float.h>
#include <math.h>

/* Cutoffs in scales. The first refit is strict: outliers inflate the first scale, and a good row
 * can come back, while a bad one hides the others. Later none is below Rousseeuw and Leroy's. */
#define FIRST_CUTOFF 2.0
#define LEAST_CUTOFF 2.5

/* The expected share of good rows among those that are flagged. */
#define FALSE_DISCOVERIES 0.05

/* Half of a small sample can be fitted far too well. On normal data, the scale of least trimmed
 * squares falls short by about exp(SHORTFALL (slopes / rows)^SHORTFALL_POWER), where an intercept
 * counts as a part of a slope. The numbers are fitted to the corrections of Pison, Van Aelst and
 * Willems. */
#define SHORTFALL 2.7
#define SHORTFALL_POWER 0.75
#define INTERCEPT_DISCOUNT 0.7

#define MOST_REFITS 20

/* The first fit only has to tell good rows from bad ones, and a sample of this size does that. */
#define ENOUGH_ROWS 10000
#define ENOUGH_ROWS_PER_COLUMN 200

/* Residuals below this share of the fitted targets are rounding errors of an exact fit. */
#define ROUNDING (4096 * DBL_EPSILON)

typedef struct screening {
    smc_arena arena;
    smc_model plain; /* least trimmed squares on the model's rows, equally weighted */
    smc_outliers *found;
    double *residuals;
    smc_massed_value *scratch;
    smc_index *vertex;
    double *votes; /* per column */
    double floor;  /* of the threshold */
} screening;

size_t smc_rows_to_find_outliers(size_t coefficients) {
    return 2 * coefficients + 2;
}

static smc_row row_at(const screening *s, size_t term) {
    return smc_row_of(smc_lines_matrix(&s->plain.lines), term);
}

static void find_residuals(screening *s) {
    for (size_t i = 0; i < s->plain.terms; i++) {
        s->residuals[i] = s->plain.lines.target[i] - smc_row_dot(row_at(s, i), s->found->x);
    }
}

/* The largest absolute residual among the rows that least trimmed squares would keep. */
static double core_residual(screening *s) {
    size_t terms = s->plain.terms;
    for (size_t i = 0; i < terms; i++) {
        s->scratch[i] = (smc_massed_value){fabs(s->residuals[i]), 1};
    }
    return smc_weighted_quantile(s->scratch, terms, (double)(terms - s->plain.trim), 0);
}

static void estimate_raw_scale(screening *s) {
    double core = core_residual(s);
    double rows = (double)s->plain.terms;
    double kept = rows - (double)s->plain.trim;
    double squares = kept * core * core; /* rows that tie with the last one kept add nothing */
    double size = 0;
    for (size_t i = 0; i < s->plain.terms; i++) {
        if (fabs(s->residuals[i]) <= core) {
            squares -= core * core - s->residuals[i] * s->residuals[i];
            size = fmax(size, fabs(s->plain.lines.target[i]));
        }
    }
    double consistency = smc_truncated_variance(smc_normal_cutoff(1 - kept / rows));
    double crowding = ((double)s->plain.variables - INTERCEPT_DISCOUNT) / rows;
    s->found->scale = sqrt(fmax(squares, 0) / kept / consistency) *
                      exp(SHORTFALL * pow(crowding, SHORTFALL_POWER));
    s->floor = ROUNDING * (size > 0 ? size : sqrt(s->plain.scale));
}

/* Flags the rows beyond the cutoff, but never those of the core. Returns whether any changed. */
static bool flag(screening *s, double cutoff) {
    smc_outliers *found = s->found;
    bool changed = false;
    found->threshold = fmax(cutoff, fmax(s->floor, core_residual(s)));
    found->count = 0;
    for (size_t i = 0; i < s->plain.terms; i++) {
        bool far = !(fabs(s->residuals[i]) <= found->threshold);
        changed |= far != found->flagged[i];
        found->flagged[i] = far;
        found->count += far;
        s->vertex[i] = far ? SMC_LEFT_OUT : 0;
    }
    return changed;
}

static bool has_one_in(smc_row row, size_t column) {
    for (size_t k = row.columns ? 0 : column; k < row.count; k++) {
        if (smc_row_column(row, k) >= column) {
            return smc_row_column(row, k) == column && row.values[k] == 1;
        }
    }
    return false;
}

/* Moves an indicator's coefficient to the median of its rows, if more of them then agree. */
static void recenter_level(screening *s, size_t column) {
    size_t count = 0;
    for (size_t i = 0; i < s->plain.terms; i++) {
        if (has_one_in(row_at(s, i), column)) {
            s->scratch[count++] = (smc_massed_value){s->residuals[i], 1};
        }
    }
    double shift = smc_weighted_quantile(s->scratch, count, (double)count / 2, s->scratch[0].value);
    double gain = 0;
    for (size_t i = 0; i < s->plain.terms; i++) {
        if (has_one_in(row_at(s, i), column)) {
            gain += (fabs(s->residuals[i] - shift) <= s->found->threshold) -
                    (fabs(s->residuals[i]) <= s->found->threshold);
        }
    }
    if (gain > 0) {
        s->found->x[column] += shift;
        find_residuals(s);
    }
}

/* The half that is kept may hold none of a small category's rows, or only a wrong one. */
static void rescue_levels(screening *s, const smc_control *control) {
    for (size_t i = 0; i < s->plain.terms; i++) {
        smc_row row = row_at(s, i);
        for (size_t k = 0; k < row.count; k++) {
            double vote = s->found->flagged[i] ? 1 : -1;
            s->votes[smc_row_column(row, k)] += row.values[k] == 1   ? vote
                                                : row.values[k] == 0 ? 0
                                                                     : -INFINITY;
        }
    }
    for (size_t j = 0; j < s->plain.variables && !smc_should_stop(control); j++) {
        if (s->votes[j] > 0) {
            recenter_level(s, j);
        }
    }
}

static double freedom_of(const screening *s) {
    return (double)(s->plain.terms - s->found->count - s->plain.variables);
}

/* The rows that were fitted lack the tails beyond the threshold. */
static void estimate_scale(screening *s) {
    double squares = 0;
    for (size_t i = 0; i < s->plain.terms; i++) {
        squares += s->found->flagged[i] ? 0 : s->residuals[i] * s->residuals[i];
    }
    double deviation = sqrt(squares / freedom_of(s));
    double cutoff = fmax(s->found->threshold / deviation, FIRST_CUTOFF);
    s->found->scale = deviation / sqrt(smc_truncated_variance(cutoff));
}

/* A row that was not fitted also carries the error of the fit. */
static double cutoff_for(const screening *s, size_t discoveries) {
    double freedom = freedom_of(s);
    double z = smc_normal_cutoff(FALSE_DISCOVERIES * (double)discoveries / (double)s->plain.terms);
    return s->found->scale * sqrt(1 + (double)s->plain.variables / freedom) *
           smc_student_cutoff(fmax(z, LEAST_CUTOFF), freedom);
}

/* That for the largest k such that k rows lie beyond it. */
static double step_up(const screening *s) {
    for (size_t allowed = s->plain.trim;;) {
        double cutoff = cutoff_for(s, allowed);
        size_t beyond = 0;
        for (size_t i = 0; i < s->plain.terms; i++) {
            beyond += fabs(s->residuals[i]) > cutoff;
        }
        if (beyond >= allowed || allowed == 1) {
            return cutoff;
        }
        allowed = smc_max_size(beyond, 1);
    }
}

static smc_status refit_until_stable(screening *s, const smc_backend *backend, void *workspace) {
    bool changed = true;
    for (int refit = 0; changed && refit < MOST_REFITS; refit++) {
        double gap = 0;
        smc_subproblem kept = {.vertex = s->vertex};
        SMC_TRY(backend->solve(workspace, &kept, s->found->x, &gap));
        find_residuals(s);
        estimate_scale(s);
        changed = flag(s, step_up(s));
    }
    return SMC_OK;
}

static smc_status reweight(screening *s, const smc_control *control) {
    const smc_backend *backend = smc_choose_backend(&s->plain, SMC_BACKEND_AUTO);
    void *shared = NULL;
    void *workspace = NULL;
    SMC_TRY(backend->prepare(&s->plain, control, &shared));
    smc_status status = backend->open(shared, control, &workspace);
    if (status == SMC_OK) {
        status = refit_until_stable(s, backend, workspace);
        backend->close(workspace);
    }
    if (backend->release) {
        backend->release(shared);
    }
    return status;
}

/* A sample would miss the rare levels of sparse rows. */
static smc_status fit_half(screening *s, const smc_options *options, const smc_control *control) {
    size_t enough = smc_max_size(ENOUGH_ROWS, ENOUGH_ROWS_PER_COLUMN * s->plain.variables);
    if (s->plain.terms < 2 * enough || !s->plain.lines.rows) {
        return smc_find_point(&s->plain, options, control, s->found->x);
    }
    smc_random random = smc_random_stream(options->seed, enough);
    smc_model *sample = NULL;
    SMC_TRY(smc_sample_rows(&s->plain, enough, &random, control, &sample));
    smc_status status = smc_find_point(sample, options, control, s->found->x);
    smc_model_destroy(sample);
    return status;
}

static smc_status screen(screening *s, const smc_options *options, const smc_control *control) {
    /* The refits must not be left without time. */
    smc_control searching =
        smc_control_within(control, SMC_CHOICE_SHARE * smc_seconds_left(control));
    smc_status searched = fit_half(s, options, &searching);
    if (searched != SMC_OK && searched != SMC_STOPPED) {
        return searched;
    }
    find_residuals(s);
    estimate_raw_scale(s);
    flag(s, FIRST_CUTOFF * s->found->scale);
    rescue_levels(s, control);
    flag(s, FIRST_CUTOFF * s->found->scale);
    SMC_TRY(reweight(s, control));
    return searched;
}

/* It keeps (rows + coefficients + 1) / 2 rows, which gives the highest breakdown point. */
static smc_status make_plain(const smc_model *model, smc_arena *arena, smc_model *plain) {
    *plain = *model;
    plain->trim = model->terms - (model->terms + model->variables + 1) / 2;
    plain->lines.loss = SMC_LOSS_SQUARED;
    plain->lines.cap = INFINITY;
    plain->lines.l1 = plain->lines.l2 = SMC_NEW(arena, double, model->variables);
    plain->weight = SMC_NEW(arena, double, model->terms);
    plain->origin = SMC_NEW(arena, double, model->variables);
    plain->unit = SMC_NEW(arena, double, model->variables);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0; i < model->terms; i++) {
        plain->weight[i] = 1 / (double)model->terms;
    }
    return smc_model_finish(plain);
}

static smc_status screen_all(const smc_model *model, const smc_options *options,
                             const smc_control *control, smc_outliers *outliers) {
    screening s = {.arena = {.budget = control->budget}, .found = outliers};
    s.residuals = SMC_NEW(&s.arena, double, model->terms);
    s.scratch = SMC_NEW(&s.arena, smc_massed_value, model->terms);
    s.vertex = SMC_NEW(&s.arena, smc_index, model->terms);
    s.votes = SMC_NEW(&s.arena, double, model->variables);
    smc_status status = make_plain(model, &s.arena, &s.plain);
    if (status == SMC_OK) {
        status = screen(&s, options, control);
    }
    smc_arena_release(&s.arena);
    return status;
}

/* Screens a copy of the rows with weight, and moves each flag to its term. */
static smc_status screen_weighted(const smc_model *model, const smc_options *options,
                                  const smc_control *control, smc_outliers *outliers) {
    smc_arena arena = {.budget = control->budget};
    smc_index *terms = SMC_NEW(&arena, smc_index, model->terms);
    size_t count = 0;
    for (size_t s = 0; terms && s < model->terms; s++) {
        terms[count] = (smc_index)s;
        count += model->weight[s] > 0;
    }
    smc_model *part = terms ? smc_model_on_rows(model, terms, count, control->budget) : NULL;
    smc_status status = part ? screen_all(part, options, control, outliers) : SMC_NO_MEMORY;
    while (count-- > 0) {
        bool flagged = outliers->flagged[count];
        outliers->flagged[count] = false;
        outliers->flagged[terms[count]] = flagged;
    }
    smc_model_destroy(part);
    smc_arena_release(&arena);
    return status;
}

smc_status smc_find_outliers(const smc_model *model, const smc_options *options,
                             const smc_control *control, smc_arena *arena, smc_outliers *outliers) {
    *outliers = (smc_outliers){.flagged = SMC_NEW(arena, bool, model->terms),
                               .x = SMC_CLONE(arena, model->origin, model->variables)};
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    bool all = smc_weighted_rows(model) == model->terms;
    return (all ? screen_all : screen_weighted)(model, options, control, outliers);
}
