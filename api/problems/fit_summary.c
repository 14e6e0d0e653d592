#include "api/problems/fit_summary.h"

#include "engine/base/quantile.h"
#include "engine/model/limits.h"

#include <math.h>

/* An error on held-out rows this many times the baseline's is seldom chance. */
#define CLEARLY_WORSE 1.1

bool fit_sets_aside(const api_problem *problem, const smc_solution *solution, size_t term) {
    smc_index choice = solution->selection[term];
    return choice == SMC_LEFT_OUT || choice == problem->cap_choice;
}

static smc_errors measure(const fit_result *fit, bool held) {
    const api_problem *problem = fit->problem;
    smc_data data = held ? smc_data_of_lines(problem->holdout.rows) : fit->data;
    smc_errors errors = {0};
    for (size_t s = 0; s < data.count; s++) {
        if (held || !fit_sets_aside(problem, fit->solution, s)) {
            size_t choice = held ? fit->usual_choice : fit->solution->selection[s];
            double prediction =
                fit->predict(problem->model, fit->solution->x, smc_row_of(data.rows, s), choice);
            smc_errors_add(&errors, data.weight[s], prediction, data.target[s]);
        }
    }
    return errors;
}

static double error_of(const fit_result *fit, const smc_errors *errors) {
    return (fit->classifier ? errors->misclassified : errors->absolute) / errors->mass;
}

static void write_errors(const fit_result *fit, const smc_errors *errors, api_text *json) {
    api_text_number_member(json, "error", error_of(fit, errors));
    if (!fit->classifier) {
        api_text_number_member(json, "rmse", sqrt(errors->squared / errors->mass));
        api_text_number_member(json, "r_squared", 1 - errors->squared / errors->scatter);
    }
    if (fit->quantile) {
        api_text_number_member(json, "coverage", errors->covered / errors->mass);
    }
}

/* Unlike the mean, it is not ruled by outliers among the rows that were held out. */
static void write_median_error(const fit_result *fit, double mass, api_text *json) {
    smc_data data = smc_data_of_lines(fit->problem->holdout.rows);
    smc_arena arena = {0};
    smc_massed_value *misses = SMC_NEW(&arena, smc_massed_value, data.count);
    json->failed |= !misses;
    for (size_t s = 0; misses && s < data.count; s++) {
        double prediction = fit->predict(fit->problem->model, fit->solution->x,
                                         smc_row_of(data.rows, s), fit->usual_choice);
        misses[s] = (smc_massed_value){fabs(data.target[s] - prediction), data.weight[s]};
    }
    if (misses && mass > 0) {
        api_text_number_member(json, "median_error",
                               smc_weighted_quantile(misses, data.count, mass / 2, 0));
    }
    smc_arena_release(&arena);
}

static void write_holdout(const fit_result *fit, api_text *json) {
    smc_errors errors = measure(fit, true);
    api_text_key(json, "holdout");
    api_text_add(json, "{");
    api_text_count_member(json, "rows", errors.rows);
    write_errors(fit, &errors, json);
    if (!fit->classifier) {
        write_median_error(fit, errors.mass, json);
    }
    api_text_number_member(json, "baseline_error", error_of(fit, &fit->problem->holdout.baseline));
    api_text_add(json, "}");
}

void fit_summarize(const fit_result *fit, api_text *json) {
    const api_problem *problem = fit->problem;
    const smc_model *held = problem->holdout.rows;
    smc_errors errors = measure(fit, false);
    size_t offered = fit->data.count + problem->outlier_count;
    api_text_count_member(json, "rows_used", errors.rows);
    api_text_count_member(json, "rows_set_aside", offered - errors.rows);
    api_text_count_member(json, "rows_dropped",
                          problem->table_rows - offered - (held ? held->terms : 0));
    api_text_string_member(json, "error_measure",
                           fit->classifier ? "share_misclassified" : "mean_absolute_error");
    write_errors(fit, &errors, json);
    if (held) {
        write_holdout(fit, json);
    }
}

void fit_review_holdout(const fit_result *fit, api_warnings *warnings) {
    if (!fit->problem->holdout.rows || fit->quantile) {
        return;
    }
    smc_errors errors = measure(fit, true);
    double error = error_of(fit, &errors);
    double baseline = error_of(fit, &fit->problem->holdout.baseline);
    double rounding = 1e-6 * sqrt(errors.scatter / errors.mass);
    if (error > CLEARLY_WORSE * baseline + rounding) {
        api_warn(warnings, "worse_than_linear",
                 "On the %zu rows that were held out, the error is %.4g, and that of plain least "
                 "squares only %.4g. A simpler model will predict better.",
                 errors.rows, error, baseline);
    }
}

const char **fit_keep_names(api_problem *problem, const api_design *design) {
    const char **names = SMC_NEW(&problem->arena, const char *, design->width + 1);
    for (size_t j = 0; names && j <= design->width; j++) {
        names[j] = j < design->width
                       ? api_copy_text(&problem->arena, api_bytes_of(design->names[j]))
                       : "(intercept)";
    }
    return names;
}

void fit_write_named(const char *key, const char *const *names, const double *values, size_t count,
                     api_text *json) {
    api_text_key(json, key);
    api_text_add(json, "{");
    for (size_t j = 0; j < count; j++) {
        api_text_number_member(json, names[j], values[j]);
    }
    api_text_add(json, "}");
}
