/* Plans that cannot be, for a reason that a few sums show. */
#include "api/problems/location/location.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MARGIN 1e-9 /* what is closer than this is the solver's to judge */

typedef struct inspector {
    const location_reader *reader;
    const json_node *node;
    const smc_model *model;
    double *sorted; /* scratch, per term or site */
    double unit;    /* the demand of every term, if they are equal; else 0 */
} inspector;

static int rising(const void *a, const void *b) {
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

/* The sum of the `wanted` least or largest of the values in the scratch. */
static double sum_sorted(const inspector *in, size_t count, size_t wanted, bool largest) {
    qsort(in->sorted, wanted < count ? count : 0, sizeof *in->sorted, rising);
    double sum = 0;
    for (size_t i = 0; i < wanted; i++) {
        sum += in->sorted[largest ? count - 1 - i : i];
    }
    return sum;
}

static double kept_demand(const inspector *in, bool largest) {
    const smc_model *model = in->model;
    memcpy(in->sorted, model->sites.demand, model->terms * sizeof *in->sorted);
    return sum_sorted(in, model->terms, model->terms - model->trim, largest);
}

/* The limits of the existing sites and of the most favourable new ones, in whole rows if those are
 * all alike. */
static double total_limit(const inspector *in, bool capacities) {
    const smc_sites *sites = &in->model->sites;
    double existing = 0;
    for (size_t j = 0; j < sites->count; j++) {
        double limit = capacities ? sites->capacity[j] : sites->min_load[j];
        if (in->unit > 0) {
            limit = in->unit * (capacities ? floor(limit / in->unit + MARGIN)
                                           : ceil(limit / in->unit - MARGIN));
        }
        if (j < sites->existing) {
            existing += limit;
        } else {
            in->sorted[j - sites->existing] = limit;
        }
    }
    return existing + sum_sorted(in, sites->count - sites->existing,
                                 capacities ? sites->most : sites->fewest, capacities);
}

static bool check_totals(const inspector *in) {
    const smc_sites *sites = &in->model->sites;
    const char *whole = in->unit > 0 ? " in whole rows" : "";
    const char *kept = in->model->trim > 0 ? " that are not trimmed" : "";
    double room = total_limit(in, true);
    double demand = kept_demand(in, false);
    if (sites->cap == INFINITY && demand > room * (1 + MARGIN)) {
        return json_fail(
            json_member(in->node, "capacity"), "too_little_capacity",
            "is too small: the rows%s have a demand of %.10g, but %zu centres can take %.10g at "
            "most%s. "
            "Raise it or \"k\", or set \"cap\" so that rows may stay unserved at that price.",
            kept, demand, sites->existing + sites->most, room, whole);
    }
    double needed = total_limit(in, false);
    demand = kept_demand(in, true);
    return needed <= demand * (1 + MARGIN) ||
           json_fail(json_member(in->node, "min_load"), "too_little_demand",
                     "is too large: %zu centres need a load of %.10g%s, but the rows%s have a "
                     "demand of %.10g. Lower it or \"k\".",
                     sites->existing + sites->fewest, needed, whole, kept, demand);
}

static bool check_limits(const inspector *in) {
    const api_location *location = in->reader->location;
    for (size_t j = 0; j < location->count; j++) {
        const double *amounts = location->sites[j].amounts;
        api_phrase which = {""};
        if (amounts[SITE_MIN_LOAD] <= amounts[SITE_CAPACITY]) {
            continue;
        }
        if (j < location->existing || location->candidates > 0) {
            snprintf(which.text, sizeof which.text, " at %s %zu (counting from 0)",
                     j < location->existing ? "existing site" : "candidate",
                     j < location->existing ? j : location->sites[j].number);
        }
        return json_fail(json_member(in->node, "min_load"), "invalid_value",
                         "is %.10g%s, which is above the capacity of %.10g.",
                         amounts[SITE_MIN_LOAD], which.text, amounts[SITE_CAPACITY]);
    }
    return true;
}

/* Per term, the largest capacity among the sites that may open and can serve it; -1 for none. */
static void find_best_room(const inspector *in) {
    const smc_model *model = in->model;
    const smc_sites *sites = &model->sites;
    size_t usable = sites->most > 0 ? sites->count : sites->existing;
    double largest = -1;
    for (size_t j = 0; !sites->costs && j < usable; j++) {
        largest = smc_max(sites->capacity[j], largest);
    }
    for (size_t s = 0; s < model->terms; s++) {
        in->sorted[s] = largest;
    }
    for (size_t j = 0; sites->costs && j < usable; j++) {
        for (size_t s = 0; s < model->terms; s++) {
            bool serves = sites->costs[j * model->terms + s] < INFINITY;
            in->sorted[s] = serves ? smc_max(sites->capacity[j], in->sorted[s]) : in->sorted[s];
        }
    }
}

static bool fail_row(const inspector *in, size_t term, size_t count) {
    size_t row = 0;
    for (size_t s = 0; !sample_keeps(in->reader->problem, row) || s++ < term;) {
        row++;
    }
    const char *label = table_label(&in->reader->location->labels, row);
    api_phrase name = label ? api_quote(api_bytes_of(label)) : (api_phrase){""};
    api_phrase reason = {"its cell is empty in every cost column that may open"};
    if (in->sorted[term] >= 0) {
        snprintf(reason.text, sizeof reason.text,
                 "its demand of %.10g goes whole to one centre, and the largest capacity for it is "
                 "%.10g",
                 in->model->sites.demand[term], in->sorted[term]);
    }
    json_node field = json_member(in->node, in->sorted[term] >= 0 ? "capacity" : "cost_columns");
    return api_fail(in->node->error, 422, "unservable_row", json_pointer(&field).text,
                    "No site can serve row %zu%s%s: %s. Of %zu rows, %zu cannot be served. Set "
                    "\"cap\" so that rows may stay unserved at that price.",
                    row + 1, label ? ", " : "", name.text, reason.text, in->model->terms, count);
}

static bool check_rows(const inspector *in) {
    const smc_model *model = in->model;
    size_t first = 0;
    size_t count = 0;
    find_best_room(in);
    for (size_t s = 0; model->sites.cap == INFINITY && s < model->terms; s++) {
        first = model->sites.demand[s] > in->sorted[s] * (1 + MARGIN) && count++ == 0 ? s : first;
    }
    return count <= model->trim || fail_row(in, first, count);
}

bool location_check_room(const location_reader *reader) {
    const smc_model *model = reader->problem->model;
    smc_arena scratch = {.budget = reader->problem->arena.budget};
    inspector in = {reader, reader->input->node, model,
                    SMC_NEW(&scratch, double, model->terms + model->sites.count),
                    model->sites.demand[0]};
    for (size_t s = 0; s < model->terms; s++) {
        in.unit = model->sites.demand[s] == in.unit ? in.unit : 0;
    }
    bool possible = in.sorted ? check_limits(&in) && check_rows(&in) && check_totals(&in)
                              : api_fail_memory(in.node->error);
    smc_arena_release(&scratch);
    return possible;
}
