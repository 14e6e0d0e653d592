/* Centres and rows as an RFC 7946 FeatureCollection. */
#include "api/output/candidates.h"
#include "api/problems/centers.h"

#include <math.h>

typedef struct geojson_writer {
    api_view *view;
    const api_candidates *candidates;
    table_labels labels;
    api_text *json;
} geojson_writer;

/* A position has the longitude first. Only two coordinates make one. */
static void open_feature(const geojson_writer *w, const double *point, const char *role) {
    const api_view *view = w->view;
    api_text_comma(w->json);
    api_text_add(w->json, "{\"type\":\"Feature\",\"geometry\":");
    if (view->fit.rows && view->fit.width == 2) {
        bool sphere = view->fit.distance == PROBLEM_HAVERSINE;
        bool turned = sphere || table_role_of(view->design.names[0]) == ROLE_LATITUDE ||
                      table_role_of(view->design.names[1]) == ROLE_LONGITUDE;
        double position[] = {point[turned], point[!turned]};
        position[0] -= sphere && position[0] > 180 ? 360 : 0;
        api_text_add(w->json, "{\"type\":\"Point\",\"coordinates\":");
        api_text_json_numbers(w->json, position, 2);
        api_text_add(w->json, "}");
    } else {
        api_text_add(w->json, "null");
    }
    api_text_add(w->json, ",\"properties\":{");
    api_text_string_member(w->json, "role", role);
}

/* Its members that are not objects or lists. */
static void copy_scalars(const json_node *object, api_text *json) {
    for (json_node member = json_first(object); member.place; member = json_after(member)) {
        if (cJSON_IsBool(member.value)) {
            api_text_bool_member(json, member.key, cJSON_IsTrue(member.value));
        } else if (cJSON_IsNumber(member.value)) {
            api_text_number_member(json, member.key, member.value->valuedouble);
        } else if (!member.value || cJSON_IsString(member.value)) {
            api_text_string_member(json, member.key, cJSON_GetStringValue(member.value));
        }
    }
}

static void write_centers(const geojson_writer *w) {
    const api_fit *fit = &w->view->fit;
    for (size_t l = 0; l < fit->count; l++) {
        open_feature(w, fit->rows ? fit->rows + l * fit->width : NULL, "center");
        api_text_count_member(w->json, "center", l);
        copy_scalars(&(json_node){.value = fit->summaries[l], .place = fit->summaries[l]}, w->json);
        api_text_add(w->json, "}}");
    }
    if (fit->hub) {
        open_feature(w, fit->hub, "hub");
        api_text_add(w->json, "}}");
    }
}

static bool write_rows(const geojson_writer *w) {
    for (size_t row = 0; row < w->view->rows && !w->json->failed; row++) {
        api_view_row result;
        if (!table_check_cancel(&w->view->table.source)) {
            return false;
        }
        if (!api_view_get(w->view, row, &result)) {
            continue;
        }
        open_feature(w, result.features, "row");
        api_text_count_member(w->json, "row", row);
        api_text_string_member(w->json, "name", table_label(&w->labels, row));
        api_text_number_member(w->json, "weight", result.weight);
        api_text_number_member(w->json, "center", result.outlier ? NAN : (double)result.choice);
        api_text_number_member(w->json, "distance", result.residual);
        api_text_bool_member(w->json, "outlier", result.outlier);
        api_text_add(w->json, "}}");
    }
    return true;
}

/* A foreign member, so that the features stay the centres and the rows. */
static void write_rejected(const geojson_writer *w) {
    const site_table *candidates = &w->candidates->table;
    api_text_add(w->json, ",\"rejected\":[");
    for (size_t site = 0; site < candidates->rows; site++) {
        if (!w->candidates->chosen[site]) {
            open_feature(w, candidates->coordinates + site * w->view->fit.width, "candidate");
            api_text_count_member(w->json, "site", site);
            api_text_string_member(w->json, "name", table_label(&candidates->labels, site));
            api_text_add(w->json, "}}");
        }
    }
    api_text_add(w->json, "]");
}

bool api_write_geojson(const api_record *record, const api_limits *limits, api_text *json,
                       api_error *error) {
    api_view view;
    api_candidates candidates;
    geojson_writer w = {&view, &candidates, .json = json};
    bool written = api_view_open(&view, record, limits, error) &&
                   api_view_require_centers(&view, "GeoJSON") &&
                   api_candidates_read(&candidates, &view) &&
                   table_read_labels(&view.table, &view.arena, &w.labels);
    if (written) {
        api_text_add(json, "{\"type\":\"FeatureCollection\",\"features\":[");
        write_centers(&w);
        written = write_rows(&w);
        api_text_add(json, "]");
        write_rejected(&w);
        api_text_add(json, "}");
    }
    api_view_close(&view);
    return written && (!json->failed || api_fail_memory(error));
}
