/* The family of plans: building a model, and judging a point. */
#include "engine/families/sites/family.h"
#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

size_t smc_sites_dimension(const smc_model *model) {
    return model->sites.space ? model->sites.space->centers.dimension : 0;
}

size_t smc_first_place(const smc_model *model) {
    return model->sites.count;
}

size_t smc_first_owner(const smc_model *model) {
    return model->variables - model->terms;
}

const double *smc_places_at(const smc_model *model, const double *x) {
    return model->sites.movable ? x + smc_first_place(model) : model->sites.places;
}

static double *take_filled(smc_model *model, size_t count, double value) {
    double *values = SMC_NEW(&model->arena, double, count);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = value;
    }
    return values;
}

smc_model *smc_sites_model(const smc_sites *shape, size_t terms, smc_budget *budget) {
    size_t dimension = shape->space ? shape->space->centers.dimension : 0;
    size_t variables = shape->count * (1 + (shape->movable ? dimension : 0)) + terms;
    smc_model *model = smc_model_create(SMC_SITES, 1, variables, terms, budget);
    if (!model) {
        return NULL;
    }
    smc_sites *sites = &model->sites;
    *sites = *shape;
    sites->places = smc_take(&model->arena, shape->count, dimension * sizeof(double));
    sites->costs =
        shape->space ? NULL : smc_take(&model->arena, shape->count, terms * sizeof(double));
    sites->opening = take_filled(model, shape->count, 0);
    sites->min_load = take_filled(model, shape->count, 0);
    sites->capacity = take_filled(model, shape->count, INFINITY);
    sites->demand = take_filled(model, terms, 1);
    if (shape->space) {
        memcpy(model->weight, shape->space->weight, terms * sizeof(double));
    }
    return smc_model_checked(model);
}

static size_t components(const smc_model *model) {
    return model->sites.count + 1;
}

static bool polyhedral(const smc_model *model) {
    (void)model;
    return false;
}

/* A load for each owner. */
static size_t scratch_rows(const smc_model *model) {
    return (model->sites.count + 2) / SMC_BATCH + 1;
}

/* What the open sites cost, given their loads. */
static double judge_sites(const smc_sites *sites, const double *flags, const double *loads) {
    double cost = 0;
    size_t opened = 0;
    for (size_t j = 0; j < sites->count; j++) {
        bool fits =
            !sites->loaded || (sites->min_load[j] <= loads[j] && loads[j] <= sites->capacity[j]);
        if (flags[j] == 1 ? !fits : flags[j] != 0 || j < sites->existing) {
            return INFINITY;
        }
        cost += flags[j] * sites->opening[j];
        opened += flags[j] == 1 && j >= sites->existing;
    }
    return sites->fewest <= opened && opened <= sites->most ? cost : INFINITY;
}

static double judge_term(const smc_model *model, const double *x, size_t term, size_t owner) {
    const smc_sites *sites = &model->sites;
    double cost = owner == sites->count ? sites->cap
                  : x[owner] == 1       ? smc_site_cost(model, smc_places_at(model, x), owner, term)
                                        : INFINITY;
    return cost < INFINITY ? model->weight[term] * cost : INFINITY;
}

static double evaluate(const smc_model *model, const double *x, const smc_tile *all) {
    double *loads = all->scratch;
    const smc_sites *sites = &model->sites;
    const double *owners = x + smc_first_owner(model);
    double cost = 0;
    double total = 0;
    double kept = 0;
    size_t left_out = 0;
    memset(loads, 0, (sites->count + 2) * sizeof *loads);
    for (size_t s = 0; s < model->terms; s++) {
        size_t owner = (size_t)smc_clamp(owners[s], 0, (double)sites->count + 1);
        bool out = owner > sites->count;
        cost += (double)owner != owners[s] ? INFINITY : out ? 0 : judge_term(model, x, s, owner);
        loads[owner] += sites->demand[s];
        total += model->weight[s];
        kept += out ? 0 : model->weight[s];
        left_out += out;
        if (all->selection) {
            all->selection[s] = out ? SMC_LEFT_OUT : (smc_index)owner;
        }
    }
    cost += judge_sites(sites, x, loads);
    return left_out == model->trim && kept > 0 ? cost * (total / kept) : INFINITY;
}

const smc_component_rules smc_sites_components = {
    components, polyhedral, scratch_rows, evaluate, NULL, NULL, NULL, NULL, smc_measure_sites};
