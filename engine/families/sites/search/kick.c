#include "engine/families/sites/search/kick.h"

#include <string.h>

#define FEWEST_CENTERS 3 /* around one term */
#define MOST_CENTERS 10
#define NEARBY 6   /* a term stands for one of so many sites */
#define FARTHER 48 /* or, at times, so many: the nearest may all be dear or small */
#define NO_SITE SIZE_MAX

/* Adds the nearest open sites that the region lacks. With `movers`, they are not existing ones. */
static void add_nearest(smc_region *r, size_t term, size_t wanted, bool movers) {
    const smc_sites *sites = &r->model->sites;
    smc_neighbor found[MOST_CENTERS + 1];
    size_t count = 0;
    for (size_t j = movers ? sites->existing : 0; j < sites->count; j++) {
        if (!r->siting.open[j] || r->slot[j]) {
            continue;
        }
        smc_neighbor site = {smc_site_cost(r->model, r->siting.places, j, term), (smc_index)j};
        size_t at = count;
        for (; at > 0 && site.distance < found[at - 1].distance; at--) {
            found[at] = found[at - 1];
        }
        found[at] = site;
        count += count < wanted;
        r->work += (double)(6 + smc_sites_dimension(r->model));
    }
    for (size_t i = 0; i < count; i++) {
        smc_region_add(r, found[i].index);
    }
    r->work += (double)sites->count;
}

static size_t broken_term(smc_region *r) {
    smc_region_take_all(r);
    smc_region_score(r);
    size_t chosen = 0;
    size_t seen = 0;
    for (size_t i = 0; i < r->rows; i++) {
        bool broken = r->paid[i] >= smc_stranding_cost(r->model) ||
                      smc_region_excess(r, r->choice[i], r->load[r->choice[i]]) > 0;
        chosen = broken && smc_below(r->random, ++seen) == 0 ? i : chosen;
    }
    return seen > 0 ? r->term[chosen] : smc_below(r->random, r->model->terms);
}

static size_t count_movers(const smc_region *r) {
    size_t count = 0;
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        count += r->site[slot] >= r->model->sites.existing;
    }
    return count;
}

void smc_choose_region(smc_region *r, bool broken) {
    size_t terms = r->model->terms;
    size_t term = broken ? broken_term(r) : smc_below(r->random, terms);
    size_t wanted = FEWEST_CENTERS + smc_below(r->random, MOST_CENTERS - FEWEST_CENTERS + 1);
    bool twin = smc_below(r->random, broken ? 2 : 4) == 0;
    smc_region_clear(r);
    add_nearest(r, term, twin ? (wanted + 1) / 2 : wanted, false);
    if (twin || count_movers(r) == 0) {
        term = smc_below(r->random, terms);
        add_nearest(r, term, 1, true);
        add_nearest(r, term, wanted / 2 - 1, false);
    }
    smc_index owner = r->home[term];
    if (owner < r->model->sites.count && !r->slot[owner]) {
        smc_region_add(r, owner);
    }
    smc_region_gather(r);
}

/* A row, in proportion to what it pays for its service and its room, or with a slot any of its. */
static size_t draw_row(const smc_region *r, size_t slot) {
    bool evenly = slot || smc_below(r->random, 4) == 0;
    size_t chosen = smc_below(r->random, r->rows);
    double total = 0;
    for (size_t pass = 0; pass < 2; pass++) {
        double mark = total * smc_uniform(r->random);
        total = 0;
        for (size_t i = 0; i < r->rows; i++) {
            double rent = smc_max(r->price[r->choice[i]], 0) * r->demand[i];
            total += evenly ? !slot || r->choice[i] == slot : r->paid[i] + rent;
            if (pass == 1 && total > mark) {
                return i;
            }
        }
    }
    return chosen;
}

/* A closed site at or near the row, or NO_SITE. A movable one is `spare` if that is a site. */
static size_t site_for(smc_region *r, size_t row, size_t spare) {
    const smc_sites *sites = &r->model->sites;
    if (sites->movable) {
        for (size_t j = sites->existing; spare == NO_SITE; j++) {
            spare = r->siting.open[j] ? NO_SITE : j;
        }
        smc_put_site(&r->siting, spare,
                     sites->space->centers.points + r->term[row] * smc_sites_dimension(r->model));
        return spare;
    }
    smc_neighbor found[FARTHER];
    size_t count =
        smc_sites_near(r->pool, r->term[row], smc_below(r->random, 4) ? NEARBY : FARTHER, found);
    for (size_t i = 0, start = count ? smc_below(r->random, count) : 0; i < count; i++) {
        size_t site = found[(start + i) % count].index;
        if (!r->siting.open[site]) {
            return site;
        }
    }
    return NO_SITE;
}

/* A random slot whose site is not an existing one; 0 if there is none. */
static size_t draw_mover(const smc_region *r) {
    size_t count = count_movers(r);
    size_t rank = count ? smc_below(r->random, count) : 0;
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        if (r->site[slot] >= r->model->sites.existing && rank-- == 0) {
            return slot;
        }
    }
    return 0;
}

static void relocate(smc_region *r, size_t slot, bool nudge) {
    size_t site = slot ? site_for(r, draw_row(r, nudge ? slot : 0), r->site[slot]) : NO_SITE;
    if (site != NO_SITE) {
        smc_region_move(r, slot, site);
    }
}

bool smc_kick_region(smc_region *r) {
    const smc_sites *sites = &r->model->sites;
    size_t slot = draw_mover(r);
    size_t opened = sites->fewest < sites->most ? smc_siting_opened(&r->siting) : sites->most;
    size_t kind = smc_below(r->random, 6);
    bool nudge = kind >= 4 && sites->loaded && !sites->even;
    if (kind == 0 && slot && opened > sites->fewest) {
        smc_region_drop(r, slot);
    } else if (r->rows > 0 && (kind == 1 || !slot) && opened < sites->most) {
        size_t site = site_for(r, draw_row(r, 0), NO_SITE);
        if (site != NO_SITE) {
            smc_region_open(r, site);
        }
    } else if (r->rows > 0 && !(nudge && smc_below(r->random, 4) == 0)) {
        relocate(r, slot, nudge);
        relocate(r, kind == 2 ? draw_mover(r) : 0, false);
    }
    return !nudge;
}
