#include "engine/families/sites/search/region.h"

#include <string.h>

#define SAME_VIOLATION 1e-9

bool smc_score_beats(smc_score score, smc_score other) {
    bool alike = fabs(score.violation - other.violation) <= SAME_VIOLATION * other.violation;
    return alike ? score.cost < other.cost : score.violation < other.violation;
}

size_t smc_region_most_slots(const smc_model *model) {
    return SMC_FIRST_CENTER + model->sites.existing + model->sites.most;
}

static void take_arrays(smc_region *r, smc_arena *arena) {
    const smc_model *model = r->model;
    size_t slots = smc_region_most_slots(model);
    size_t dimension = smc_sites_dimension(model);
    smc_index **per_term[] = {&r->home, &r->term, &r->choice, &r->nearest, &r->placed};
    double **per_slot[] = {&r->price, &r->least, &r->most, &r->load};
    for (size_t i = 0; i < sizeof per_term / sizeof *per_term; i++) {
        *per_term[i] = SMC_NEW(arena, smc_index, model->terms);
    }
    for (size_t i = 0; i < sizeof per_slot / sizeof *per_slot; i++) {
        *per_slot[i] = SMC_NEW(arena, double, slots);
    }
    r->demand = SMC_NEW(arena, double, model->terms);
    r->paid = SMC_NEW(arena, double, model->terms);
    r->rent = SMC_NEW(arena, double, model->sites.count + 2);
    r->slot = SMC_NEW(arena, smc_index, model->sites.count + 2);
    r->site = SMC_NEW(arena, smc_index, slots);
    r->stale = SMC_NEW(arena, bool, slots);
    r->taken_site = SMC_NEW(arena, smc_index, slots);
    r->taken_places = SMC_NEW(arena, double, model->sites.movable ? slots *dimension : 0);
    r->batch.columns = SMC_NEW(arena, double, dimension *SMC_BATCH);
}

smc_region *smc_region_create(const smc_pool *pool, const smc_control *control, smc_arena *arena) {
    const smc_model *model = pool->given;
    smc_region r = {
        arena, control, pool, model, smc_siting_create(model, arena), .slots = SMC_FIRST_CENTER};
    take_arrays(&r, arena);
    r.weighing = smc_weighing_create(&r);
    r.recentering = smc_recentering_create(&r);
    r.packing = smc_packing_create(&r);
    if (arena->failed) {
        return NULL;
    }
    for (smc_index slot = 0; slot < SMC_FIRST_CENTER; slot++) {
        r.site[slot] = (smc_index)model->sites.count + slot;
        r.slot[r.site[slot]] = slot;
    }
    return SMC_CLONE(arena, &r, 1);
}

static smc_index nearest_site(const smc_region *r, size_t term) {
    smc_index nearest = (smc_index)r->model->sites.count;
    double least = INFINITY;
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        double cost = smc_site_cost(r->model, r->siting.places, r->site[slot], term);
        nearest = cost < least ? r->site[slot] : nearest;
        least = smc_min(cost, least);
    }
    return nearest;
}

static void add_all(smc_region *r) {
    smc_region_clear(r);
    for (size_t j = 0; j < r->model->sites.count; j++) {
        if (r->siting.open[j]) {
            smc_region_add(r, j);
        }
    }
}

smc_status smc_region_adopt(smc_region *r) {
    const smc_model *model = r->model;
    double total = smc_siting_rent(&r->siting);
    double kept = 0;
    memset(r->rent, 0, (model->sites.count + 2) * sizeof *r->rent);
    add_all(r);
    for (size_t s = 0; s < model->terms; s++) {
        smc_index owner = r->siting.owner[s];
        bool served = owner < model->sites.count;
        r->home[s] = served ? owner : nearest_site(r, s);
        double cost = model->trim == 0 || owner > model->sites.count ? INFINITY
                      : served ? smc_site_cost(model, r->siting.places, owner, s)
                               : model->sites.cap;
        total += cost < INFINITY ? model->weight[s] * cost : 0;
        kept += cost < INFINITY ? model->weight[s] : 0;
        if (!served && s % 16 == 0 && smc_should_stop(r->control)) {
            return SMC_STOPPED;
        }
    }
    r->level = kept > 0 ? total / kept : 0;
    return SMC_OK;
}

void smc_region_clear(smc_region *r) {
    while (r->slots > SMC_FIRST_CENTER) {
        r->slot[r->site[--r->slots]] = 0;
    }
}

void smc_region_add(smc_region *r, size_t site) {
    r->slot[site] = (smc_index)r->slots;
    r->site[r->slots] = (smc_index)site;
    r->price[r->slots] = r->rent[site];
    r->stale[r->slots++] = false;
}

double smc_region_cost(const smc_region *r, size_t row, size_t slot) {
    size_t term = r->term[row];
    double cost = slot == SMC_UNSERVED_SLOT ? r->model->sites.cap
                  : slot == SMC_TRIMMED_SLOT
                      ? r->level
                      : smc_site_cost(r->model, r->siting.places, r->site[slot], term);
    return smc_min(smc_mass_of(r->model, term) * cost, smc_stranding_cost(r->model));
}

static void remember_sites(smc_region *r) {
    size_t dimension = r->model->sites.movable ? smc_sites_dimension(r->model) : 0;
    r->taken = r->slots;
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        r->taken_site[slot] = r->site[slot];
        memcpy(r->taken_places + slot * dimension, r->siting.places + r->site[slot] * dimension,
               dimension * sizeof(double));
    }
}

void smc_region_gather(smc_region *r) {
    const smc_model *model = r->model;
    r->rows = r->trim = 0;
    for (size_t s = 0; s < model->terms; s++) {
        r->term[r->rows] = (smc_index)s;
        r->rows += r->slot[r->home[s]] || r->home[s] == model->sites.count;
    }
    for (size_t i = 0; i < r->rows; i++) {
        r->placed[i] = r->choice[i] = r->slot[r->siting.owner[r->term[i]]];
        r->nearest[i] = r->slot[r->home[r->term[i]]];
        r->demand[i] = model->sites.demand[r->term[i]];
        r->paid[i] = smc_region_cost(r, i, r->choice[i]);
        r->trim += r->choice[i] == SMC_TRIMMED_SLOT;
    }
    r->price[SMC_UNSERVED_SLOT] = 0;
    r->price[SMC_TRIMMED_SLOT] = r->rent[r->site[SMC_TRIMMED_SLOT]];
    r->work += (double)(model->terms + 10 * r->rows);
    remember_sites(r);
}

void smc_region_take_all(smc_region *r) {
    add_all(r);
    smc_region_gather(r);
}

void smc_region_put_back(smc_region *r) {
    for (size_t i = 0; i < r->rows; i++) {
        r->siting.owner[r->term[i]] = r->site[r->choice[i]];
        r->home[r->term[i]] =
            r->site[r->choice[i] >= SMC_FIRST_CENTER ? r->choice[i] : r->nearest[i]];
    }
    for (size_t slot = 0; slot < r->slots; slot++) {
        r->rent[r->site[slot]] = r->price[slot];
    }
}

void smc_region_discard(smc_region *r) {
    size_t dimension = r->model->sites.movable ? smc_sites_dimension(r->model) : 0;
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        r->siting.open[r->site[slot]] = false;
    }
    for (size_t slot = SMC_FIRST_CENTER; slot < r->taken; slot++) {
        r->siting.open[r->taken_site[slot]] = true;
        if (dimension > 0) {
            memcpy(r->siting.places + r->taken_site[slot] * dimension,
                   r->taken_places + slot * dimension, dimension * sizeof(double));
        }
    }
}

void smc_region_open(smc_region *r, size_t site) {
    r->siting.open[site] = true;
    smc_region_add(r, site);
    r->price[r->slots - 1] = 0;
    r->stale[r->slots - 1] = true;
}

static void close_site(smc_region *r, size_t slot) {
    r->siting.open[r->site[slot]] = false;
    r->slot[r->site[slot]] = 0;
}

void smc_region_move(smc_region *r, size_t slot, size_t site) {
    close_site(r, slot);
    r->siting.open[site] = true;
    r->slot[site] = (smc_index)slot;
    r->site[slot] = (smc_index)site;
    r->stale[slot] = true;
}

void smc_region_drop(smc_region *r, size_t slot) {
    close_site(r, slot);
    size_t last = --r->slots;
    if (slot < last) {
        r->site[slot] = r->site[last];
        r->price[slot] = r->price[last];
        r->stale[slot] = r->stale[last];
        r->slot[r->site[slot]] = (smc_index)slot;
    }
    for (size_t i = 0; i < r->rows; i++) {
        size_t choice = r->choice[i];
        r->placed[i] = r->choice[i] = (smc_index)(choice == slot   ? SMC_UNSERVED_SLOT
                                                  : choice == last ? slot
                                                                   : choice);
    }
}

smc_score smc_region_score(smc_region *r) {
    const smc_sites *sites = &r->model->sites;
    smc_score score = {0, 0};
    for (size_t slot = 0; slot < r->slots; slot++) {
        bool center = slot >= SMC_FIRST_CENTER;
        r->load[slot] = 0;
        r->least[slot] = center ? sites->min_load[r->site[slot]] : 0;
        r->most[slot] = center ? sites->capacity[r->site[slot]] : INFINITY;
        score.cost += center ? sites->opening[r->site[slot]] : 0;
    }
    double slack = sites->even ? 0 : 1e-6; /* for the rounding of a sum of mean demands */
    r->least[SMC_TRIMMED_SLOT] = smc_max((double)r->trim - slack, 0) * sites->mean_demand;
    r->most[SMC_TRIMMED_SLOT] = ((double)r->trim + slack) * sites->mean_demand;
    for (size_t i = 0; i < r->rows; i++) {
        bool stranded = r->paid[i] >= smc_stranding_cost(r->model);
        r->load[r->choice[i]] += smc_region_size(r, i, r->choice[i]);
        score.violation += stranded;
        score.cost += stranded ? 0 : r->paid[i];
    }
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        score.violation += smc_region_excess(r, slot, r->load[slot]) / sites->mean_demand;
    }
    r->work += 2 * (double)r->rows;
    return score;
}
