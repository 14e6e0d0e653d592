/* The fitted model of a ready-made problem, read back from its solution. */
#ifndef API_OUTPUT_FIT_H
#define API_OUTPUT_FIT_H

#include "api/json/node.h"
#include "engine/families/centers/locator.h"

/* Its strings and nodes belong to the solution's document, its arrays to the arena. */
typedef struct api_fit {
    smc_family family; /* SMC_GENERAL for a formula, which sets nothing else */
    size_t width;      /* coordinates or features */
    size_t count;      /* centres, lines, segments or convex pieces */
    double *rows; /* `count` of them: `width` coordinates, or `width` slopes and an intercept */

    int distance;        /* centres: an index of problem_distances */
    double *hub;         /* or NULL */
    smc_locator locator; /* of the centres; on the sphere, of their points in space */
    double *scratch;
    double *deviations; /* by which coordinates are divided, with room for two points after them; or
                           NULL */
    /* Per centre, its entry in the summary. They are NULL in a solution from before summaries. */
    const cJSON **summaries;
    bool plan, limits_loads;
    size_t existing;
    const char *
        *columns; /* per centre, its cost column; then `rows` is NULL, and a point is its costs */

    size_t concave;
    double *concave_rows;

    smc_segment_lines segments; /* its count is 0 in other families */

    const char *target;      /* the column's name; NULL for centres */
    const cJSON *classes[2]; /* negative and positive, numbers, booleans or strings; else NULL */
} api_fit;

/* A solution without a point is a 409. */
bool api_fit_read(api_fit *fit, const json_node *solution, smc_arena *arena);

/* The distance from a point to a centre, and the nearest centre. Where no centre can serve the
 * point, they are INFINITY and API_NONE. */
double api_fit_distance(const api_fit *fit, const double *point, size_t center);
size_t api_fit_nearest(const api_fit *fit, const double *point);

/* What the pieces or segments predict, or one of the lines: for a classifier, its score. */
double api_fit_predict(const api_fit *fit, const double *features, size_t line);

/* A class as a table spells it; NULL if it is a number. */
const char *api_class_word(const cJSON *label);

/* The class of a score. */
static inline const cJSON *api_fit_class(const api_fit *fit, double score) {
    return fit->classes[score > 0];
}

#endif
