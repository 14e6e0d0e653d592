#include "engine/families/sites/search/coverage.h"

#include <math.h>
#include <string.h>

#define POLL 256 /* terms between looks at the control */

size_t smc_coverage_slots(const smc_coverage *coverage) {
    return coverage->model->sites.most + 2;
}

smc_coverage smc_coverage_create(const smc_pool *pool, smc_arena *arena) {
    const smc_model *model = &pool->model;
    smc_coverage c = {.model = model, .neighbors = &pool->neighbors};
    c.slots = SMC_NEW(arena, smc_index, smc_coverage_slots(&c));
    c.site = SMC_NEW(arena, smc_index, smc_coverage_slots(&c));
    c.touched = SMC_NEW(arena, bool, smc_coverage_slots(&c));
    c.slot = SMC_NEW(arena, smc_index, model->sites.count);
    c.first = SMC_NEW(arena, smc_index, model->terms);
    c.second = SMC_NEW(arena, smc_index, model->terms);
    c.nearest = SMC_NEW(arena, double, model->terms);
    c.runner_up = SMC_NEW(arena, double, model->terms);
    c.fallback = SMC_NEW(arena, double, model->terms);
    c.refuge = SMC_NEW(arena, smc_index, model->terms);
    c.batch.columns = SMC_NEW(arena, double, smc_sites_dimension(model) * SMC_BATCH);
    return c;
}

static smc_neighbor nearest_existing(const smc_coverage *c, size_t s) {
    const smc_sites *sites = &c->model->sites;
    const smc_neighbors *lists = c->neighbors;
    for (size_t at = s * lists->length; sites->existing && at < (s + 1) * lists->length; at++) {
        if (lists->site[at] < sites->existing) {
            return (smc_neighbor){lists->cost[at], lists->site[at]};
        }
    }
    smc_neighbor best = {INFINITY, 0};
    for (smc_index j = 0; j < sites->existing; j++) {
        double cost = smc_site_cost(c->model, sites->places, j, s);
        best = cost < best.distance ? (smc_neighbor){cost, j} : best;
    }
    return best;
}

smc_status smc_coverage_prepare(smc_coverage *c, const smc_control *control) {
    const smc_model *model = c->model;
    for (size_t s = 0; s < model->terms; s++) {
        smc_neighbor best = nearest_existing(c, s);
        bool serves = best.distance <= model->sites.cap && best.distance < INFINITY;
        c->refuge[s] = serves ? best.index : (smc_index)model->sites.existing;
        c->fallback[s] = smc_min(smc_mass_of(model, s) * smc_min(best.distance, model->sites.cap),
                                 smc_stranding_cost(model));
        if (s % POLL == POLL - 1 && smc_should_stop(control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

SMC_INLINE void offer(smc_coverage *c, size_t s, smc_index slot, double cost) {
    if (cost < c->nearest[s]) {
        c->second[s] = c->first[s];
        c->runner_up[s] = c->nearest[s];
        c->first[s] = slot;
        c->nearest[s] = cost;
    } else if (cost < c->runner_up[s]) {
        c->second[s] = slot;
        c->runner_up[s] = cost;
    }
}

/* Along the term's list, unless few sites are open or the list ends too soon. */
static void cover_term(smc_coverage *c, size_t s) {
    const smc_model *model = c->model;
    const smc_neighbors *lists = c->neighbors;
    double mass = smc_mass_of(model, s);
    c->first[s] = c->second[s] = 0;
    c->nearest[s] = c->runner_up[s] = c->fallback[s];
    size_t length = 4 * c->count * c->count < model->sites.count ? 0 : lists->length;
    size_t i = 0;
    for (; i < length && mass * lists->cost[s * length + i] < c->runner_up[s]; i++) {
        smc_index slot = c->slot[lists->site[s * length + i]];
        if (slot) {
            offer(c, s, slot, mass * lists->cost[s * length + i]);
        }
    }
    c->work += (double)i;
    if (i < length || length == model->sites.count) {
        return;
    }
    for (size_t n = 0; n < c->count; n++) {
        smc_index slot = c->slots[n];
        if (slot != c->first[s]) {
            offer(c, s, slot, mass * smc_site_cost(model, model->sites.places, c->site[slot], s));
        }
    }
    c->work += 4 * (double)c->count;
}

static smc_index take_slot(smc_coverage *c, size_t site) {
    smc_index slot = c->slots[c->count++];
    c->site[slot] = (smc_index)site;
    c->slot[site] = slot;
    c->touched[slot] = true;
    return slot;
}

smc_status smc_coverage_reset(smc_coverage *c, const bool *open, const smc_control *control) {
    const smc_sites *sites = &c->model->sites;
    for (size_t i = 0; i < smc_coverage_slots(c); i++) {
        c->slots[i] = (smc_index)(i + 1);
        c->touched[i] = true;
    }
    memset(c->slot, 0, sites->count * sizeof *c->slot);
    c->count = 0;
    for (size_t j = sites->existing; open && j < sites->count && c->count < sites->most; j++) {
        if (open[j]) {
            take_slot(c, j);
        }
    }
    for (size_t s = 0; s < c->model->terms; s++) {
        cover_term(c, s);
        if (s % POLL == POLL - 1 && smc_should_stop(control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

void smc_coverage_open(smc_coverage *c, size_t site) {
    const smc_model *model = c->model;
    smc_index slot = take_slot(c, site);
    double spans[SMC_BATCH];
    for (size_t first = 0; first < model->terms; first += SMC_BATCH) {
        smc_load_terms(model, NULL, first, model->terms, &c->batch);
        smc_batch_spans(model, &c->batch, model->sites.places, site, spans);
        for (size_t i = 0, s = first; i < c->batch.count; i++, s++) {
            if (model->weight[s] * spans[i] < c->runner_up[s]) {
                c->touched[c->first[s]] = true;
                offer(c, s, slot, smc_mass_of(model, s) * smc_cost_of_span(model, spans[i]));
            }
        }
    }
    c->work += (double)model->terms * (1 + (double)smc_sites_dimension(model) / 2);
}

void smc_coverage_close(smc_coverage *c, size_t site) {
    smc_index slot = c->slot[site];
    size_t at = 0;
    while (c->slots[at] != slot) {
        at++;
    }
    c->slots[at] = c->slots[--c->count];
    c->slots[c->count] = slot;
    c->slot[site] = 0;
    c->touched[slot] = true;
    for (size_t s = 0; s < c->model->terms; s++) {
        if (c->first[s] == slot || c->second[s] == slot) {
            cover_term(c, s);
            c->touched[c->first[s]] = true;
        }
    }
    c->work += (double)c->model->terms;
}
