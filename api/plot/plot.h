/* Pictures of a job, as standalone SVG documents. The conventions are those of api/api.h. */
#ifndef API_PLOT_PLOT_H
#define API_PLOT_PLOT_H

#include "api/api.h"

/* In pixels. The height follows from the width and the legend. */
#define PLOT_LEAST_WIDTH 280
#define PLOT_USUAL_WIDTH 720
#define PLOT_MOST_WIDTH 2000

/* Where a job stood at some time. Values have the user's sign, and are not finite if missing. */
typedef struct plot_moment {
    double seconds, objective, bound;
    bool maximizes; /* the bound is then an upper one */
} plot_moment;

/* Objective and bound over time. The moments are in order, and there may be none. */
bool plot_progress(const plot_moment *moments, size_t count, size_t width, api_text *svg,
                   api_error *error);

/* The same, from the trace of a final solution. */
bool plot_convergence(api_bytes solution, size_t width, api_text *svg, api_error *error);

/* The objective that each start reached, by method. */
bool plot_starts(api_bytes solution, size_t width, api_text *svg, api_error *error);

/* The point, over the job's table if it has a ready-made type. Without a point it is a 409. */
bool plot_solution(const api_record *record, const api_limits *limits, size_t width, api_text *svg,
                   api_error *error);

#endif
