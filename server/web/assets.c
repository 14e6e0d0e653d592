#include "server/web/assets.h"

#include "api/embed.h"

#include <string.h>

/* Names are unique, and no longer than a job's id: that is the room which a route has for them. */
#define EMBEDDED_FILES(FILE_AS)                                                                    \
    FILE_AS(web_index, "server/web/index.html")                                                    \
    FILE_AS(web_style, "server/web/style.css")                                                     \
    FILE_AS(web_icon, "server/web/icon.svg")                                                       \
    FILE_AS(web_answer_js, "server/web/answer.js")                                                 \
    FILE_AS(web_api_js, "server/web/api.js")                                                       \
    FILE_AS(web_app_js, "server/web/app.js")                                                       \
    FILE_AS(web_centers_js, "server/web/centers.js")                                               \
    FILE_AS(web_claims_js, "server/web/claims.js")                                                 \
    FILE_AS(web_composer_js, "server/web/composer.js")                                             \
    FILE_AS(web_curl_js, "server/web/curl.js")                                                     \
    FILE_AS(web_dom_js, "server/web/dom.js")                                                       \
    FILE_AS(web_draft_js, "server/web/draft.js")                                                   \
    FILE_AS(web_examples_js, "server/web/examples.js")                                             \
    FILE_AS(web_fields_js, "server/web/fields.js")                                                 \
    FILE_AS(web_fits_js, "server/web/fits.js")                                                     \
    FILE_AS(web_form_js, "server/web/form.js")                                                     \
    FILE_AS(web_guess_js, "server/web/guess.js")                                                   \
    FILE_AS(web_history_js, "server/web/history.js")                                               \
    FILE_AS(web_job_js, "server/web/job.js")                                                       \
    FILE_AS(web_plots_js, "server/web/plots.js")                                                   \
    FILE_AS(web_survey_js, "server/web/survey.js")                                                 \
    FILE_AS(web_table_js, "server/web/table.js")                                                   \
    FILE_AS(web_token_js, "server/web/token.js")                                                   \
    FILE_AS(web_uploads_js, "server/web/uploads.js")                                               \
    FILE_AS(web_variables_js, "server/web/variables.js")                                           \
    FILE_AS(web_cities, "schema/examples/cities.csv")                                              \
    FILE_AS(web_clustering, "schema/examples/clustering.json")                                     \
    FILE_AS(web_depots, "schema/examples/depots.json")                                             \
    FILE_AS(web_facility_location, "schema/examples/facility_location.json")                       \
    FILE_AS(web_formula_capped_classification,                                                     \
            "schema/examples/formula_capped_classification.json")                                  \
    FILE_AS(web_formula_capped_regression, "schema/examples/formula_capped_regression.json")       \
    FILE_AS(web_formula_fully_active, "schema/examples/formula_fully_active.json")                 \
    FILE_AS(web_formula_kink, "schema/examples/formula_kink.json")                                 \
    FILE_AS(web_formula_lanes, "schema/examples/formula_lanes.json")                               \
    FILE_AS(web_formula_parabolas, "schema/examples/formula_parabolas.json")                       \
    FILE_AS(web_formula_signal, "schema/examples/formula_signal.json")                             \
    FILE_AS(web_formula_subset_sum, "schema/examples/formula_subset_sum.json")                     \
    FILE_AS(web_formula_three_minima, "schema/examples/formula_three_minima.json")                 \
    FILE_AS(web_formula_two_terms, "schema/examples/formula_two_terms.json")                       \
    FILE_AS(web_piecewise_linear_regression, "schema/examples/piecewise_linear_regression.json")   \
    FILE_AS(web_robust_classification, "schema/examples/robust_classification.json")               \
    FILE_AS(web_robust_regression, "schema/examples/robust_regression.json")                       \
    FILE_AS(web_segmented_regression, "schema/examples/segmented_regression.json")                 \
    FILE_AS(web_stores, "schema/examples/stores.json")

#define DEFINE(name, path) EMBED(name, path);
EMBEDDED_FILES(DEFINE)

#define LIST(name, path) {path, name, name##_end},
static const struct { const char *path, *start, *end; } assets[] = {EMBEDDED_FILES(LIST)};

static const char *type_of(const char *name) {
    static const struct {
        const char *suffix, *type;
    } types[] = {
        {".html", "text/html; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".csv", "text/csv; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (strcmp(strrchr(name, '.'), types[i].suffix) == 0) {
            return types[i].type;
        }
    }
    return "application/json";
}

api_bytes web_asset(const char *name, const char **type) {
    for (size_t i = 0; i < sizeof assets / sizeof *assets; i++) {
        if (strcmp(strrchr(assets[i].path, '/') + 1, name) == 0) {
            *type = type_of(name);
            return (api_bytes){assets[i].start, (size_t)(assets[i].end - assets[i].start)};
        }
    }
    return (api_bytes){0};
}
