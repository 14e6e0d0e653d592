#include "engine/statistics/tuning.h"

#include "engine/base/team.h"
#include "engine/model/rows.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Ridges lie on a grid of 1, 3, 10, 30, ... Step 0 is the one at which slopes of their natural size
 * cost as much as fitting a constant. */
#define STRONGEST_STEP 4
#define WEAKEST_STEP (-16)

/* A shape begins no stronger than this, even if that served the best one: where a line finds no
 * trend, any ridge suits it, and a strong one would hide every bend. */
#define FIRST_STEP (-5)

/* A walk along the grid ends after this many steps without a gain. A clear loss counts twice. */
#define CLEARLY_WORSE 1.03
#define IDLE_STEPS 2

/* A gain below this share is chance, and does not earn more pieces or another step. */
#define WORTHWHILE 0.003

/* Starts for each fold of a new shape of pieces, and beside the fit at the next ridge. */
#define COLD_STARTS 3
#define WARM_STARTS 2

/* Work is in units of about a nanosecond on one core. */
#define WORK_PER_SECOND 4e8
#define MOST_WORK 1e11

/* The climb ends after this many rungs without a gain. */
#define IDLE_RUNGS 2

typedef struct tuner {
    smc_arena arena;
    smc_model *sample;    /* at the setting that is being tried */
    const double *prices; /* the model's l2 */
    smc_tuned tuned;
    uint64_t seed;
    smc_control control;
    smc_tuning *tuning;
    int zero_step, best_step; /* counted from a ridge of 1 */
    double work;              /* that is left */
    double *points,
        *first_points; /* of the folds: the latest, and those at a shape's first ridge */
} tuner;

/* The best ridge of one shape so far. */
typedef struct walk {
    smc_setting best;
    int step;
    double *x;
} walk;

static double ridge_at(int step) {
    double decade = floor(step / 2.0);
    double digit = step % 2 == 0 ? 1 : 3;
    return decade < 0 ? digit / pow(10, -decade) : digit * pow(10, decade);
}

static int zero_step_of(const smc_model *model, const double *prices) {
    double sum = 0;
    double count = 0;
    for (size_t j = 0; j < smc_layout_of(model).width; j++) {
        double price = prices[j];
        sum += price > 0 ? log10(model->scale / price) - 2 * log10(model->unit[j]) : 0;
        count += price > 0;
    }
    return count > 0 ? (int)smc_clamp(round(2 * sum / count), DBL_MIN_10_EXP, DBL_MAX_10_EXP) : 0;
}

static void set_ridge(smc_model *model, const smc_tuning_rules *rules, const double *prices,
                      double ridge) {
    for (size_t j = 0; j < smc_layout_of(model).width; j++) {
        rules->ridge(model)[j] = ridge * prices[j];
    }
}

static smc_status reshape(smc_model **model, const smc_tuning_rules *rules, smc_setting setting) {
    if (!rules->reshaped) {
        return SMC_OK;
    }
    smc_model *copy = rules->reshaped(*model, setting.convex, setting.concave);
    if (!copy) {
        return SMC_NO_MEMORY;
    }
    smc_model_destroy(*model);
    *model = copy;
    return SMC_OK;
}

smc_status smc_adopt_setting(smc_model **model, const smc_tuning_rules *rules,
                             smc_setting setting) {
    set_ridge(*model, rules, rules->ridge(*model), setting.ridge);
    return reshape(model, rules, setting);
}

static bool can_afford(tuner *t, size_t starts) {
    if (t->tuned.rules->trial_work) {
        t->work -=
            (double)(t->tuning->folds.tested * starts) * t->tuned.rules->trial_work(t->sample);
    }
    t->tuning->spent =
        t->tuning->count == SMC_CANDIDATES_KEPT || (t->work < 0 && t->tuning->count > 0);
    return !t->tuning->spent;
}

/* A setting that cannot be afforded, or whose fits fail, has an infinite error. */
static smc_status try_step(tuner *t, int step, bool warm, walk *w, double *error) {
    smc_setting setting = w->best;
    setting.ridge = t->tuned.ridge ? ridge_at(step) : 1;
    size_t starts = warm ? WARM_STARTS : COLD_STARTS;
    smc_validation validation = {t->tuned.rules->trial_work ? starts : 0, warm, t->points,
                                 INFINITY};
    *error = INFINITY;
    if (!can_afford(t, starts)) {
        return SMC_OK;
    }
    set_ridge(t->sample, t->tuned.rules, t->prices, setting.ridge);
    smc_status status =
        smc_cross_validate(t->sample, &t->tuning->folds, t->seed, &t->control, &validation);
    if (status != SMC_OK) {
        return status == SMC_STOPPED || status == SMC_NO_MEMORY ? status : SMC_OK;
    }
    *error = setting.error = validation.error;
    t->tuning->tried[t->tuning->count++] = setting;
    if (setting.error < w->best.error) {
        *w = (walk){setting, step, memcpy(w->x, t->points, t->sample->variables * sizeof *w->x)};
    }
    return SMC_OK;
}

static smc_status walk_on(tuner *t, int from, int direction, walk *w) {
    memcpy(t->points, t->first_points,
           t->tuning->folds.tested * t->sample->variables * sizeof(double));
    int step = from + direction;
    for (int idle = 0; idle < IDLE_STEPS && step - t->zero_step >= WEAKEST_STEP &&
                       step - t->zero_step <= STRONGEST_STEP;
         step += direction) {
        double before = w->best.error;
        double error = INFINITY;
        SMC_TRY(try_step(t, step, true, w, &error));
        idle = error < (1 - WORTHWHILE) * before ? 0 : idle + 1;
        idle += error > CLEARLY_WORSE * before;
    }
    return SMC_OK;
}

/* Begins at the ridge that served the best shape, and walks to either side. */
static smc_status walk_ridges(tuner *t, walk *w) {
    double error = INFINITY;
    int from = (int)fmin(t->best_step, t->zero_step + FIRST_STEP);
    SMC_TRY(try_step(t, from, false, w, &error));
    if (!t->tuned.ridge || error == INFINITY) {
        return SMC_OK;
    }
    memcpy(t->first_points, t->points,
           t->tuning->folds.tested * t->sample->variables * sizeof(double));
    SMC_TRY(walk_on(t, from, -1, w));
    return w->best.error * CLEARLY_WORSE < error ? SMC_OK : walk_on(t, from, 1, w);
}

static smc_status try_shape(tuner *t, smc_setting shape, bool *gained) {
    smc_tuning *tuning = t->tuning;
    for (size_t i = 0; i < tuning->count; i++) {
        if (tuning->tried[i].convex == shape.convex && tuning->tried[i].concave == shape.concave) {
            return SMC_OK;
        }
    }
    SMC_TRY(reshape(&t->sample, t->tuned.rules, shape));
    walk w = {shape, t->best_step, SMC_NEW(&t->arena, double, t->sample->variables)};
    w.best.error = INFINITY;
    smc_status status = w.x ? walk_ridges(t, &w) : SMC_NO_MEMORY;
    double chance = 1e-6 * t->sample->scale + WORTHWHILE * w.best.error;
    if (w.x && w.best.error < INFINITY && !(w.best.error + chance >= tuning->best.error)) {
        tuning->best = w.best;
        t->best_step = w.step;
        memcpy(tuning->x, w.x, t->sample->variables * sizeof *w.x);
        *gained = true;
    }
    return status;
}

static smc_status climb(tuner *t) {
    smc_setting given = t->tuning->best;
    bool gained = false;
    if (!t->tuned.convex && !t->tuned.concave) {
        return try_shape(t, given, &gained);
    }
    size_t idle = 0;
    for (const smc_rung *rung = t->tuned.rules->ladder;
         rung->count > 0 && idle < IDLE_RUNGS && !t->tuning->spent; rung++) {
        gained = false;
        for (size_t i = 0; i < rung->count; i++) {
            smc_setting shape = {t->tuned.convex ? rung->shapes[i].convex : given.convex,
                                 t->tuned.concave ? rung->shapes[i].concave : given.concave, 1,
                                 NAN};
            SMC_TRY(try_shape(t, shape, &gained));
        }
        idle = gained ? 0 : idle + 1;
    }
    return SMC_OK;
}

static smc_status search(tuner *t, const smc_model *model, size_t threads) {
    const smc_folds *folds = &t->tuning->folds;
    t->sample = smc_model_on_rows(model, folds->terms, folds->rows, t->control.budget);
    t->points = SMC_NEW(&t->arena, double, folds->tested * model->variables);
    t->first_points = SMC_NEW(&t->arena, double, folds->tested * model->variables);
    t->control.team = smc_team_create(smc_min_size(threads, folds->tested), t->control.budget);
    smc_status status = t->sample && t->control.team && !t->arena.failed ? climb(t) : SMC_NO_MEMORY;
    smc_team_destroy(t->control.team);
    smc_model_destroy(t->sample);
    smc_arena_release(&t->arena);
    return status;
}

/* The best ridge on a mean falls in proportion to the rows, so that of a sample is too strong. */
static double ridge_for_all_rows(const tuner *t, const smc_model *model) {
    double rows = (double)smc_weighted_rows(model);
    return ridge_at(t->best_step - (int)round(2 * log10(rows / (double)t->tuning->folds.rows)));
}

smc_status smc_tune(const smc_model *model, smc_tuned tuned, const smc_options *options,
                    const smc_control *control, smc_arena *arena, smc_tuning *tuning) {
    *tuning = (smc_tuning){.best = {.ridge = 1, .error = NAN},
                           .x = SMC_NEW(arena, double, model->variables),
                           .folds = smc_draw_folds(model, options->seed, arena)};
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    if (tuned.rules->ladder) {
        smc_layout layout = smc_layout_of(model);
        tuning->best.convex = tuned.convex ? 1 : layout.split;
        tuning->best.concave = tuned.concave ? 0 : layout.count - layout.split;
    }
    tuner t = {.arena = {.budget = control->budget},
               .prices = tuned.rules->ridge(model),
               .tuned = tuned,
               .seed = options->seed,
               .control = *control,
               .tuning = tuning,
               .zero_step = zero_step_of(model, tuned.rules->ridge(model)),
               .work = fmin(WORK_PER_SECOND * options->time_limit, MOST_WORK)};
    t.best_step = t.zero_step + FIRST_STEP;
    smc_status status = tuning->folds.count > 0 ? search(&t, model, options->threads) : SMC_OK;
    tuning->best.ridge = tuned.ridge ? ridge_for_all_rows(&t, model) : 1;
    tuning->x = isnan(tuning->best.error) ? NULL : tuning->x;
    return status;
}
