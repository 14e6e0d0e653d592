#include "api/problems/penalties.h"

#include <math.h>
#include <string.h>

bool field_is_auto(json_node field) {
    const char *text = cJSON_GetStringValue(field.value);
    return text && strcmp(text, "auto") == 0;
}

bool field_check_auto(json_node field, const char *expected) {
    return !cJSON_IsString(field.value) || field_is_auto(field) || json_fail_value(field, expected);
}

/* Nobody can mean one ridge on slopes in unrelated units, unless they have chosen it. */
bool penalties_read(fit_penalties *penalties, api_problem *problem, const json_node *node) {
    json_node l2 = json_member(node, "l2");
    bool automatic = l2.value ? field_is_auto(l2) : penalties->tuned.ridge;
    penalties->tuned.ridge = penalties->standardize = automatic;
    penalties->l2 = automatic;
    bool read = json_read_number(json_member(node, "l1"), JSON_NOT_NEGATIVE, &penalties->l1) &&
                field_check_auto(l2, "a number that is not negative, or \"auto\"") &&
                (automatic || json_read_number(l2, JSON_NOT_NEGATIVE, &penalties->l2)) &&
                json_read_bool(json_member(node, "standardize"), &penalties->standardize);
    api_text_bool_member(&problem->description, "standardize", penalties->standardize);
    if (!automatic) {
        api_text_number_member(&problem->description, "l2", penalties->l2);
    }
    return read;
}

void penalties_apply(const fit_penalties *penalties, api_problem *problem, const smc_data *data,
                     size_t slopes, double *l1, double *l2) {
    double *means = SMC_NEW(&problem->arena, double, data->rows.width);
    double *deviations = SMC_NEW(&problem->arena, double, data->rows.width);
    if (!means || !deviations) {
        return;
    }
    if (penalties->standardize) {
        smc_data_moments(data, means, deviations);
    }
    for (size_t j = 0; j < slopes; j++) {
        double unit = isnormal(deviations[j] * deviations[j]) ? deviations[j] : 1;
        l2[j] = penalties->l2 * unit * unit;
        if (l1) {
            l1[j] = penalties->l1 * unit;
        }
    }
}

void penalties_warn_overfit(const fit_penalties *penalties, api_problem *problem,
                            size_t coefficients, size_t rows_each, const char *advice) {
    const smc_model *model = problem->model;
    size_t rows = smc_weighted_rows(model) - model->trim;
    if (penalties->l1 == 0 && penalties->l2 == 0 && rows < rows_each * coefficients) {
        api_warn(&problem->warnings, "overfit_risk",
                 "The model has %zu coefficients for %zu rows, and no penalty. It can fit their "
                 "noise, and then predicts new rows far worse than these. %s, and check with "
                 "\"holdout\".",
                 coefficients, rows, advice);
    }
}

smc_status penalties_tune(fit_penalties *penalties, api_problem *problem, smc_options *options,
                          const smc_control *control) {
    smc_tuning *tuning = SMC_NEW(&problem->arena, smc_tuning, 1);
    if (!tuning) {
        return SMC_NO_MEMORY;
    }
    smc_status status =
        smc_tune(problem->model, penalties->tuned, options, control, &problem->arena, tuning);
    if (status != SMC_OK && status != SMC_STOPPED) {
        return status;
    }
    SMC_TRY(smc_adopt_setting(&problem->model, penalties->tuned.rules, tuning->best));
    penalties->tuning = tuning;
    options->start = options->start ? options->start : tuning->x;
    if (penalties->tuned.ridge) {
        api_text_number_member(&problem->description, "l2", tuning->best.ridge);
    }
    if (tuning->spent || status == SMC_STOPPED) {
        api_warn(&problem->warnings, "choice_cut_short",
                 "Cross-validation had time for only %zu settings. A longer time_limit lets it "
                 "try more.",
                 tuning->count);
    }
    return status;
}

static void write_setting(const fit_penalties *penalties, smc_setting setting, api_text *json) {
    api_text_comma(json);
    api_text_add(json, "{");
    if (setting.convex > 0) {
        api_text_count_member(json, "convex_pieces", setting.convex);
        api_text_count_member(json, "concave_pieces", setting.concave);
    }
    api_text_number_member(json, "l2", penalties->l2 * setting.ridge);
    api_text_number_member(json, "loss", setting.error);
    api_text_add(json, "}");
}

void penalties_summarize(const fit_penalties *penalties, api_text *json) {
    const smc_tuning *tuning = penalties->tuning;
    if (!tuning) {
        return;
    }
    api_text_key(json, "cross_validation");
    api_text_add(json, "{");
    api_text_count_member(json, "rows", tuning->folds.rows);
    api_text_count_member(json, "folds", tuning->folds.count);
    api_text_count_member(json, "folds_tested", tuning->folds.tested);
    api_text_number_member(json, "loss", tuning->best.error);
    api_text_add(json, ",\"tried\":[");
    for (size_t i = 0; i < tuning->count; i++) {
        write_setting(penalties, tuning->tried[i], json);
    }
    api_text_add(json, "]}");
}
