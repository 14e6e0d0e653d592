#include "api/plot/plot.h"
#include "api/plot/scenes.h"

static plot_scene *scene_of(const api_fit *fit) {
    static plot_scene *const scenes[SMC_FAMILIES] = {
        [SMC_GENERAL] = scene_variables,   [SMC_CENTERS] = scene_centers,
        [SMC_LINES] = scene_regression,    [SMC_PIECES] = scene_regression,
        [SMC_SEGMENTS] = scene_regression,
    };
    return fit->classes[0] ? scene_classifier : scenes[fit->family];
}

bool plot_solution(const api_record *record, const api_limits *limits, size_t width, api_text *svg,
                   api_error *error) {
    plot_chart chart = {.width = (double)width};
    api_view view;
    bool drawn = api_view_open(&view, record, limits, error) &&
                 (scene_of(&view.fit)(&view, &chart) || api_fail_memory(error));
    api_view_close(&view);
    return chart_close(&chart, drawn, svg, error);
}
