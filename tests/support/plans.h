/* Small random requests for plans, in every combination of their fields, and their optima by GLPK.
 */
#ifndef TESTS_SUPPORT_PLANS_H
#define TESTS_SUPPORT_PLANS_H

#include "api/text.h"

#include <stdint.h>

enum {
    PLAN_ROWS = 8,
    PLAN_SITES = 20
};

typedef enum plan_geometry {
    PLAN_COLUMNS, /* some of their cells are empty */
    PLAN_L1,
    PLAN_L2,
    PLAN_LINF,
    PLAN_SQUARED,
    PLAN_SPHERE,
    PLAN_FREE, /* in the 1-norm on a small grid, each point of which stands for two free centres */
    PLAN_GEOMETRIES
} plan_geometry;

enum {
    PLAN_EXISTING = 1,
    PLAN_OPENING = 2,
    PLAN_CAPACITY = 4,
    PLAN_MIN_LOAD = 8,
    PLAN_DEMAND = 16,
    PLAN_WEIGHT = 32,
    PLAN_CAP = 64,
    PLAN_TRIM = 128,
    PLAN_COMBINATIONS = 256
};

typedef struct small_plan {
    plan_geometry geometry;
    unsigned fields;
    size_t sites, existing, k, trim; /* the existing sites are the first */
    double cap;
    double points[PLAN_ROWS][2], weight[PLAN_ROWS], demand[PLAN_ROWS];
    double places[PLAN_SITES][2], opening[PLAN_SITES], capacity[PLAN_SITES], min_load[PLAN_SITES];
    double costs[PLAN_ROWS][PLAN_SITES];
} small_plan;

/* With a `spread` above 0, weights and one row's place differ by up to so many powers of ten. */
small_plan draw_plan(plan_geometry geometry, unsigned fields, double spread, uint64_t seed);

/* The request, with ' for ", and the table. `solver` is a JSON object. */
void write_plan(const small_plan *plan, const char *solver, api_text *request, api_text *table);

/* By the textbook model in GLPK; INFINITY if there is no plan, and NAN if it takes too many nodes.
 */
double plan_optimum(const small_plan *plan);

#endif
