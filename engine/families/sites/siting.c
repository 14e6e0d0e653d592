#include "engine/families/sites/siting.h"

#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

smc_siting smc_siting_create(const smc_model *model, smc_arena *arena) {
    const smc_sites *sites = &model->sites;
    size_t numbers = sites->count * smc_sites_dimension(model);
    return (smc_siting){
        .model = model,
        .open = SMC_NEW(arena, bool, sites->count),
        .places = sites->movable ? SMC_CLONE(arena, sites->places, numbers) : sites->places,
        .owner = SMC_NEW(arena, smc_index, model->terms),
    };
}

static size_t movable_bytes(const smc_model *model) {
    return (smc_first_owner(model) - smc_first_place(model)) * sizeof(double);
}

void smc_siting_clear(smc_siting *siting) {
    const smc_model *model = siting->model;
    for (size_t j = 0; j < model->sites.count; j++) {
        siting->open[j] = j < model->sites.existing;
    }
    if (model->sites.movable) {
        memcpy(siting->places, model->sites.places, movable_bytes(model));
    }
}

void smc_siting_copy(smc_siting *to, const smc_siting *from) {
    const smc_model *model = from->model;
    memcpy(to->open, from->open, model->sites.count * sizeof *to->open);
    memcpy(to->owner, from->owner, model->terms * sizeof *to->owner);
    if (model->sites.movable) {
        memcpy(to->places, from->places, movable_bytes(model));
    }
}

void smc_siting_read(smc_siting *siting, const double *x) {
    const smc_model *model = siting->model;
    for (size_t j = 0; j < model->sites.count; j++) {
        siting->open[j] = x[j] > 0.5;
    }
    if (model->sites.movable) {
        memcpy(siting->places, x + smc_first_place(model), movable_bytes(model));
    }
    x += smc_first_owner(model);
    for (size_t s = 0; s < model->terms; s++) {
        siting->owner[s] = (smc_index)x[s];
    }
}

void smc_siting_write(const smc_siting *siting, double *x) {
    const smc_model *model = siting->model;
    for (size_t j = 0; j < model->sites.count; j++) {
        x[j] = siting->open[j];
    }
    if (model->sites.movable) {
        memcpy(x + smc_first_place(model), siting->places, movable_bytes(model));
    }
    x += smc_first_owner(model);
    for (size_t s = 0; s < model->terms; s++) {
        x[s] = siting->owner[s];
    }
}

size_t smc_siting_opened(const smc_siting *siting) {
    const smc_sites *sites = &siting->model->sites;
    size_t opened = 0;
    for (size_t j = sites->existing; j < sites->count; j++) {
        opened += siting->open[j];
    }
    return opened;
}

double smc_siting_rent(const smc_siting *siting) {
    const smc_sites *sites = &siting->model->sites;
    double rent = 0;
    for (size_t j = sites->existing; j < sites->count; j++) {
        rent += siting->open[j] ? sites->opening[j] : 0;
    }
    return rent;
}

static double assign_term(smc_siting *siting, size_t term) {
    const smc_sites *sites = &siting->model->sites;
    double least = sites->cap;
    siting->owner[term] = (smc_index)sites->count;
    for (size_t j = sites->count; j-- > 0;) {
        double cost =
            siting->open[j] ? smc_site_cost(siting->model, siting->places, j, term) : INFINITY;
        if (cost <= least && cost < INFINITY) {
            siting->owner[term] = (smc_index)j;
            least = cost;
        }
    }
    return least;
}

void smc_siting_trim(smc_siting *siting, const double *costs, double *scratch) {
    const smc_model *model = siting->model;
    if (model->trim > 0) {
        smc_trim(model, costs, smc_siting_rent(siting), scratch, siting->owner);
    }
    for (size_t s = 0; s < model->terms; s++) {
        siting->owner[s] =
            siting->owner[s] == SMC_LEFT_OUT ? (smc_index)model->sites.count + 1 : siting->owner[s];
    }
}

smc_status smc_assign_nearest(smc_siting *siting, const smc_control *control) {
    size_t terms = siting->model->terms;
    smc_arena arena = {.budget = control->budget};
    double *costs = SMC_NEW(&arena, double, 2 * terms);
    smc_status status = costs ? SMC_OK : SMC_NO_MEMORY;
    for (size_t s = 0; status == SMC_OK && s < terms; s++) {
        costs[s] = assign_term(siting, s);
        status = s % 64 == 63 && smc_should_stop(control) ? SMC_STOPPED : SMC_OK;
    }
    if (status == SMC_OK) {
        smc_siting_trim(siting, costs, costs + terms);
    }
    smc_arena_release(&arena);
    return status;
}
