#include "engine/families/sites/search/searcher.h"

smc_searcher *smc_searcher_create(const smc_pool *pool, const smc_control *control) {
    smc_searcher *s = SMC_NEW_OBJECT(control->budget, smc_searcher);
    if (!s) {
        return NULL;
    }
    s->pool = pool;
    s->interchange = smc_interchange_create(pool, control, &s->arena);
    s->region = smc_region_create(pool, control, &s->arena);
    s->spare = smc_siting_create(pool->given, &s->arena);
    s->x = SMC_NEW(&s->arena, double, pool->given->variables);
    if (s->arena.failed) {
        smc_release_object(s);
        return NULL;
    }
    s->siting = &s->region->siting;
    return s;
}

bool smc_interchange_suffices(const smc_pool *pool) {
    return smc_pool_is_whole(pool) && !pool->given->sites.loaded;
}

static void reset(smc_searcher *s, smc_random *random) {
    s->region->random = random;
    s->region->work = 0;
    s->region->steps = 0;
    s->has_plan = false;
    s->interchanging = false;
}

/* Ends a run of the interchange. */
static smc_status take_over(smc_searcher *s, smc_status status) {
    smc_interchange_effort effort = smc_interchange_report(s->interchange);
    s->region->work += effort.work;
    s->region->steps += effort.moves;
    s->interchanging = smc_interchange_write(s->interchange, s->siting);
    s->has_plan |= s->interchanging;
    return status;
}

static smc_status settle(smc_searcher *s, bool first) {
    s->interchanging = false;
    SMC_TRY(smc_region_adopt(s->region));
    s->has_plan = true;
    return smc_settle_plan(s->region, first, &s->score);
}

smc_status smc_searcher_seed(smc_searcher *s, smc_random *random) {
    reset(s, random);
    SMC_TRY(take_over(s, smc_interchange_begin(s->interchange, NULL, random)));
    return smc_interchange_suffices(s->pool) ? SMC_OK : settle(s, true);
}

/* Sites that are too many close. Those that are missing open at random, and kicks move them. */
static void fit_number(smc_siting *siting, smc_random *random) {
    const smc_model *model = siting->model;
    const smc_sites *sites = &model->sites;
    size_t opened = smc_siting_opened(siting);
    for (size_t j = sites->count; opened > sites->most;) {
        opened -= siting->open[--j];
        siting->open[j] = false;
    }
    while (opened < sites->fewest) {
        size_t j = sites->existing + smc_below(random, sites->count - sites->existing);
        if (!siting->open[j] && sites->movable) {
            size_t term = smc_below(random, model->terms);
            smc_put_site(siting, j,
                         sites->space->centers.points + term * smc_sites_dimension(model));
        }
        opened += !siting->open[j];
        siting->open[j] = true;
    }
}

smc_status smc_searcher_complete(smc_searcher *s, smc_random *random) {
    smc_siting *siting = s->siting;
    const smc_model *model = siting->model;
    reset(s, random);
    if (smc_interchange_suffices(s->pool)) {
        return take_over(s, smc_interchange_begin(s->interchange, siting->open, random));
    }
    fit_number(siting, random);
    for (size_t j = model->sites.existing; model->sites.movable && j < model->sites.count; j++) {
        smc_put_site(siting, j, siting->places + j * smc_sites_dimension(model));
    }
    for (size_t term = 0; term < model->terms; term++) {
        siting->owner[term] = (smc_index)(model->sites.count + (term < model->trim));
    }
    SMC_TRY(settle(s, true));
    return model->trim > 0 ? settle(s, false) : SMC_OK; /* at a level that means something */
}

smc_status smc_searcher_resume(smc_searcher *s, const double *x, smc_random *random) {
    reset(s, random);
    smc_siting_read(s->siting, x);
    s->has_plan = true;
    return SMC_OK;
}

static smc_status interchange(smc_searcher *s, size_t kicks, double work) {
    smc_random *random = s->region->random;
    smc_status status =
        s->interchanging ? SMC_OK : smc_interchange_begin(s->interchange, s->siting->open, random);
    return take_over(s, status == SMC_OK
                            ? smc_interchange_iterate(s->interchange, kicks, work, random)
                            : status);
}

smc_status smc_searcher_improve(smc_searcher *s, size_t kicks, double work, bool by_regions) {
    if (smc_interchange_suffices(s->pool) && !by_regions) {
        return interchange(s, kicks, work);
    }
    s->interchanging = false;
    SMC_TRY(smc_region_adopt(s->region));
    smc_region_take_all(s->region);
    s->score = smc_region_score(s->region);
    SMC_TRY(smc_kick_regions(s->region, kicks, work, &s->spare, &s->score));
    return smc_settle_plan(s->region, false, &s->score);
}

double smc_searcher_work(const smc_searcher *s) {
    return s->region->work;
}
