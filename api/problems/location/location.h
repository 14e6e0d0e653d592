/* What facility_location and clustering keep beside their model. That is one of free centres if the
 * request uses none of the fields of a plan, and else one of sites. A "site" here is a centre of
 * the first or a site of the second. */
#ifndef API_PROBLEMS_LOCATION_LOCATION_H
#define API_PROBLEMS_LOCATION_LOCATION_H

#include "api/problems/centers.h"
#include "api/problems/sample.h"
#include "api/table/labels.h"

/* The fields that give each site a number. */
typedef enum site_amount {
    SITE_OPENING_COST,
    SITE_CAPACITY,
    SITE_MIN_LOAD,
    SITE_AMOUNTS
} site_amount;

extern const char *const site_amount_fields[SITE_AMOUNTS];

/* Amounts and coordinates are in the table's units. */
typedef struct location_site {
    const char *name;          /* or NULL */
    const double *coordinates; /* NULL for a free centre, and with cost columns */
    size_t number;             /* among the candidates, or API_NONE */
    double amounts[SITE_AMOUNTS];
} location_site;

/* It is the problem's `notes`. */
typedef struct api_location {
    int distance;          /* an index of problem_distances */
    size_t width;          /* coordinates; 0 with cost columns */
    const char **names;    /* theirs */
    double *deviations;    /* by which the model has divided them; NULL unless standardized */
    double *lower, *upper; /* the bounds on each, as given */
    smc_model *space;      /* the model of centres, which a model of sites is built on; or NULL */

    double *weight, *demand; /* per term; NULL for 1 each */
    double total_weight;
    table_labels labels; /* per table row */

    size_t existing, count;
    location_site *sites; /* NULL outside a plan */
    size_t candidates;    /* as the request counts them; 0 for free centres */
    bool given[SITE_AMOUNTS];

    /* The new centres of the start, in its order. */
    size_t earlier;
    double *earlier_places; /* as in the model; NAN where the start has none */
    size_t *earlier_sites;  /* with cost columns */
} api_location;

/* What is at hand while one is read. */
typedef struct location_reader {
    api_problem *problem;
    const problem_input *input;
    api_location *location;
    problem_sample sample;
    size_t k; /* API_NONE if it is absent */
    double cap;
    bool own_rows; /* the candidates are the table's */
} location_reader;

/* From the table's units to the model's space, and back. */
void location_to_model(const api_problem *problem, const double *coordinates, double *place);
void location_from_model(const api_problem *problem, const double *place, bool bounded,
                         double *coordinates);

/* space.c */
bool location_check_coordinates(const location_reader *reader);

/* Builds location->space, which is the problem's model for now, and uses up the table. */
bool location_build_space(location_reader *reader, smc_centers shape);
void location_warn_dominant(const location_reader *reader);

/* sites.c: lists location->sites, from the tables and fields. It reads the table's columns. */
bool location_read_sites(location_reader *reader);

/* plan.c: builds the model of sites, on location->space or else from the cost columns. */
bool location_build_plan(location_reader *reader);

/* shortage.c: refuses a plan that simple counting shows to be impossible, with the numbers. The
 * model is filled in, and not yet finished. */
bool location_check_room(const location_reader *reader);

/* roster.c: the open sites in the order of the solution. */
typedef struct location_roster {
    smc_arena arena;
    size_t count;
    size_t *sites;
    size_t *positions;    /* per site, in `sites` */
    const double *places; /* of all sites, as in the model */
} location_roster;

/* False when memory is short. Release its arena in any case. */
bool location_list_centers(const api_problem *problem, const double *x, location_roster *roster);

/* Those of an open site, in the table's units. */
void location_coordinates(const api_problem *problem, const location_roster *roster, size_t site,
                          double *coordinates);

extern const problem_wording location_wording;

/* start.c */
bool location_read_start(const api_problem *problem, const json_node *variables, bool strict,
                         double *x);

/* summary.c */
void location_review(const api_problem *problem, const smc_solution *solution,
                     api_warnings *warnings);
void location_summarize(const api_problem *problem, const smc_solution *solution, api_text *json);

#endif
