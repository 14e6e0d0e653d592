/* A job's table of candidates, laid beside its solution. */
#ifndef API_OUTPUT_CANDIDATES_H
#define API_OUTPUT_CANDIDATES_H

#include "api/output/view.h"
#include "api/problems/location/site_table.h"

/* Its arrays belong to the view. */
typedef struct api_candidates {
    site_table table; /* without rows unless the job has such a table of its own */
    bool *chosen;     /* or existing */
} api_candidates;

/* The view is open on a job's own table, and of centres. */
bool api_candidates_read(api_candidates *candidates, api_view *view);

#endif
