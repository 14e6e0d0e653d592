/* A formula's variables: each value by name if they are few, or else as series over the index. */
#include "api/plot/scenes.h"
#include "api/plot/thin.h"
#include "engine/base/kernel.h"

#include <stdio.h>

#define MOST_POINTS 2000 /* of one series */
#define MOST_MARKED 100  /* a longer series has about ten marks on its line */

typedef struct series {
    const char *name;
    size_t rank, columns;
    double *values; /* a matrix goes row by row */
    size_t count;
} series;

/* A shape has at most two dimensions, which bounds the recursion. */
static void flatten(const cJSON *node, series *s) {
    if (!cJSON_IsArray(node)) {
        s->values[s->count++] = cJSON_GetNumberValue(node);
    }
    for (const cJSON *item = node->child; item; item = item->next) {
        flatten(item, s);
    }
}

static bool read_series(const cJSON *variable, smc_arena *arena, series *s) {
    size_t rank = cJSON_IsArray(variable->child) ? 2 : cJSON_IsArray(variable) ? 1 : 0;
    size_t rows = rank > 0 ? (size_t)cJSON_GetArraySize(variable) : 1;
    size_t columns = rank > 1 ? (size_t)cJSON_GetArraySize(variable->child) : 1;
    *s = (series){variable->string, rank, columns, SMC_NEW(arena, double, (rows * columns)), 0};
    if (s->values) {
        flatten(variable, s);
    }
    return s->values != NULL;
}

static api_phrase name_element(const series *s, size_t i) {
    api_phrase name;
    if (s->rank == 2) {
        snprintf(name.text, sizeof name.text, "%.99s[%zu, %zu]", s->name, i / s->columns,
                 i % s->columns);
    } else if (s->rank == 1) {
        snprintf(name.text, sizeof name.text, "%.99s[%zu]", s->name, i);
    } else {
        snprintf(name.text, sizeof name.text, "%.99s", s->name);
    }
    return name;
}

/* A stem from zero to each value. They are at most AXIS_MOST_TICKS in all. */
static void draw_by_name(plot_chart *chart, const series *all, size_t count) {
    api_phrase labels[AXIS_MOST_TICKS];
    const char *names[AXIS_MOST_TICKS];
    chart->x.label = "value";
    chart->y = (plot_axis){.label = "variable", .names = names};
    axis_include(&chart->x, 0);
    for (const series *s = all; s < all + count; s++) {
        for (size_t i = 0; i < s->count; i++) {
            size_t place = chart->y.name_count++;
            labels[place] = name_element(s, i);
            names[place] = labels[place].text;
            axis_include(&chart->x, s->values[i]);
        }
    }
    chart_frame(chart);
    chart->y.names = NULL;
    for (size_t v = 0, place = 0; v < count; v++) {
        for (size_t i = 0; i < all[v].count; i++, place++) {
            svg_style style = svg_group_style("value", v);
            style.radius = 5;
            style.outlined = true;
            chart_line_to(chart, 0, (double)place);
            chart_line_to(chart, all[v].values[i], (double)place);
            chart_stroke(chart, svg_group_stroke("stem", v));
            chart_mark(chart, style, all[v].values[i], (double)place);
        }
    }
}

/* Returns the number of values drawn. */
static size_t draw_series(plot_chart *chart, const series *s, size_t group) {
    size_t shown = smc_min_size(s->count, MOST_POINTS);
    for (size_t i = 0; i < shown; i++) {
        size_t index = thin_pick(i, shown, s->count);
        chart_line_to(chart, (double)index, s->values[index]);
        if (shown <= MOST_MARKED || i % (shown / 10) == 0) {
            chart_mark(chart, svg_group_style("value", group), (double)index, s->values[index]);
        }
    }
    chart_stroke(chart, svg_group_stroke("series", group));
    chart_key(chart, svg_group_style("value", group), "%s%s", s->name,
              s->rank == 2 ? ", row by row" : "");
    return shown;
}

static void draw_by_index(plot_chart *chart, const series *all, size_t count, size_t total) {
    chart->x = (plot_axis){.label = "index", .whole = true};
    chart->y.label = "value";
    for (const series *s = all; s < all + count; s++) {
        for (size_t i = 0; i < s->count; i++) {
            axis_include(&chart->x, (double)i);
            axis_include(&chart->y, s->values[i]);
        }
    }
    chart_frame(chart);
    size_t shown = 0;
    for (size_t v = 0; v < count; v++) {
        shown += draw_series(chart, &all[v], v);
    }
    if (shown < total) {
        chart_note(chart, "Showing %zu of %zu values.", shown, total);
    }
}

bool scene_variables(api_view *view, plot_chart *chart) {
    json_node variables = json_member(&view->solution.root, "variables");
    series *all = SMC_NEW(&view->arena, series, json_size(&variables));
    if (!all) {
        return false;
    }
    size_t count = 0;
    size_t total = 0;
    for (json_node item = json_first(&variables); item.place; item = json_after(item)) {
        if (!read_series(item.place, &view->arena, &all[count])) {
            return false;
        }
        total += all[count++].count;
    }
    chart->title = "Variables";
    if (total <= AXIS_MOST_TICKS) {
        draw_by_name(chart, all, count);
    } else {
        draw_by_index(chart, all, smc_min_size(count, AXIS_MOST_TICKS), total);
    }
    return true;
}
