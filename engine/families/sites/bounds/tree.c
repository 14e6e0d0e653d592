/* Depth first: on whether a site opens, and under limits on loads then on where a term goes. */
#include "engine/families/sites/bounds/node.h"
#include "engine/model/evaluate.h"
#include "engine/model/limits.h"

#include <string.h>

#define DEEPEST 2000 /* levels, which the stack must hold */
#define NONE SIZE_MAX

/* One side opens the site, or leaves the term that option alone. The other rules it out. */
typedef struct branching {
    size_t site, term, option;
} branching;

smc_status smc_offer_sites(smc_job *job, smc_searcher *searcher) {
    smc_random random = smc_random_stream(job->options->seed, job->solution->proof.nodes);
    smc_status status = smc_searcher_complete(searcher, &random);
    job->solution->subproblems += searcher->region->steps;
    if (searcher->has_plan) {
        smc_siting_write(searcher->siting, searcher->x);
        smc_job_offer(job, searcher->x);
    }
    return status;
}

/* Of the free sites that were chosen about half of the time, one that matters much. */
static size_t doubtful_site(const smc_site_tree *t) {
    const smc_lagrangian *r = &t->relaxation;
    size_t best = NONE;
    double most = -1;
    for (size_t j = 0; j < r->model->sites.count; j++) {
        double doubt = t->opening[j] * (1.2 - t->opening[j]);
        if (r->state[j] == SMC_SITE_FREE && doubt > most) {
            best = j;
            most = doubt;
        }
    }
    return best;
}

static size_t options_of(const smc_lagrangian *r) {
    return r->lists->length + SMC_OTHER_OPTIONS;
}

/* Counts a term's live options, and finds its favourite among them, or else the first. */
static size_t count_options(const smc_site_tree *t, size_t term, size_t *favourite) {
    const smc_lagrangian *r = &t->relaxation;
    size_t count = 0;
    for (size_t option = 0; option < options_of(r); option++) {
        if (smc_option_is_live(r, term, option) &&
            (count++ == 0 || smc_owner_of_option(r, term, option) == t->favourite[term])) {
            *favourite = option;
        }
    }
    return count;
}

static branching choose_branching(const smc_site_tree *t) {
    const smc_model *model = t->job->model;
    branching chosen = {doubtful_site(t), NONE, NONE};
    double most = -1;
    for (size_t s = 0; chosen.site == NONE && model->sites.loaded && s < model->terms; s++) {
        double doubt =
            (t->doubt[s] + 1e-3) * (model->sites.demand[s] + 1e-3 * model->sites.mean_demand);
        size_t option = 0;
        if (doubt > most && count_options(t, s, &option) > 1) {
            chosen = (branching){NONE, s, option};
            most = doubt;
        }
    }
    return chosen;
}

/* Gives each term its one option, or without limits on loads its best. False if one is unlisted. */
static smc_status assign_leaf(smc_site_tree *t, bool *known) {
    smc_region *region = t->searcher->region;
    const smc_model *model = region->model;
    smc_index *owner = region->siting.owner;
    *known = true;
    for (size_t s = 0; model->sites.loaded && s < model->terms; s++) {
        size_t option = 0;
        bool any = count_options(t, s, &option) > 0;
        owner[s] = any ? smc_owner_of_option(&t->relaxation, s, option)
                       : (smc_index)model->sites.count + 2;
        *known &= owner[s] != SMC_LEFT_OUT;
    }
    return model->sites.loaded ? SMC_OK : smc_assign_nearest(&region->siting, region->control);
}

/* Nothing is left to choose: the node holds one plan, or none. */
static smc_status solve_leaf(smc_site_tree *t, double *bound) {
    smc_searcher *searcher = t->searcher;
    const smc_model *model = t->job->model;
    for (size_t j = 0; j < model->sites.count; j++) {
        searcher->siting->open[j] = t->relaxation.state[j] == SMC_SITE_OPEN;
    }
    bool known = false;
    SMC_TRY(assign_leaf(t, &known));
    smc_siting_write(searcher->siting, searcher->x);
    double value = known ? smc_evaluate(t->job->evaluator, searcher->x, NULL, NULL) : -INFINITY;
    smc_job_offer(t->job, searcher->x);
    size_t operations = 4 * (model->terms + model->sites.count + smc_sites_dimension(model) + 4);
    *bound = smc_max(isfinite(value) ? smc_ball_low(smc_rounded(value, value, operations)) : value,
                     *bound);
    t->relaxation.work += (double)(model->terms * (model->sites.existing + model->sites.most + 10));
    return SMC_OK;
}

/* `change` is 1 to take a side and -1 to leave it. */
static void bar_options(smc_lagrangian *r, branching at, bool keeps, int change) {
    uint8_t *bars = r->bars + at.term * options_of(r);
    for (size_t option = 0; option < options_of(r); option++) {
        bars[option] = (uint8_t)(bars[option] + ((option == at.option) != keeps ? change : 0));
    }
}

static void free_sites(smc_site_tree *t, size_t fixed_count) {
    while (t->fixed_count > fixed_count) {
        t->relaxation.state[t->fixed[--t->fixed_count]] = SMC_SITE_FREE;
    }
}

static smc_status explore(smc_site_tree *t, size_t depth, double *bound);

static smc_status explore_side(smc_site_tree *t, size_t depth, branching at, bool keeps,
                               double *bound) {
    size_t fixed_count = t->fixed_count;
    if (at.site != NONE) {
        smc_tree_fix(t, at.site, keeps ? SMC_SITE_OPEN : SMC_SITE_CLOSED);
    } else {
        bar_options(&t->relaxation, at, keeps, 1);
    }
    smc_status status = explore(t, depth + 1, bound);
    if (at.site == NONE) {
        bar_options(&t->relaxation, at, keeps, -1);
    }
    free_sites(t, fixed_count);
    return status;
}

/* Raises the node's bound, whatever the status, to what holds for all that fixing has left of it.
 */
static smc_status explore(smc_site_tree *t, size_t depth, double *bound) {
    smc_lagrangian *r = &t->relaxation;
    if (*bound >= smc_tree_cutoff(t) || depth > DEEPEST) {
        return SMC_OK;
    }
    t->job->solution->proof.nodes++;
    SMC_TRY(smc_job_target_reached(t->job) ? SMC_STOPPED : smc_tree_ascend(t, depth, bound));
    if (*bound >= smc_tree_cutoff(t)) {
        return SMC_OK;
    }
    branching at = choose_branching(t);
    if (at.site == NONE && at.term == NONE) {
        return solve_leaf(t, bound);
    }
    double *prices = SMC_CLONE(&t->arena, r->price, r->model->terms);
    double sides[] = {*bound, *bound};
    smc_status status = prices ? explore_side(t, depth, at, true, &sides[0]) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        memcpy(r->price, prices, r->model->terms * sizeof *prices);
        status = explore_side(t, depth, at, false, &sides[1]);
    }
    smc_give_back(&t->arena, prices);
    *bound = smc_min(sides[0], sides[1]);
    return status;
}

static smc_status plant(smc_site_tree *t) {
    const smc_model *model = t->job->model;
    const smc_control *control = &t->job->control;
    const smc_pool *pool = t->searcher->pool;
    t->lists = pool->neighbors;
    if (!smc_pool_is_whole(pool)) {
        SMC_TRY(smc_list_neighbors(model, smc_longest_lists(model, control->budget), control,
                                   &t->arena, &t->lists));
    }
    t->relaxation = smc_lagrangian_create(model, &t->lists, pool->expected, control, &t->arena);
    t->fixed = SMC_NEW(&t->arena, smc_index, model->sites.count);
    t->opening = SMC_NEW(&t->arena, double, model->sites.count);
    t->best_price = SMC_NEW(&t->arena, double, model->terms);
    t->direction = SMC_NEW(&t->arena, double, model->terms);
    t->pace = SMC_NEW(&t->arena, double, model->terms);
    t->doubt = SMC_NEW(&t->arena, double, model->terms);
    t->favourite = SMC_NEW(&t->arena, smc_index, model->terms);
    return t->arena.failed ? SMC_NO_MEMORY : smc_find_kept_range(model, control->budget, &t->kept);
}

smc_status smc_bound_among_sites(smc_job *job, smc_searcher *searcher, double work) {
    smc_site_tree t = {
        {.budget = job->control.budget}, job, searcher, .allowance = work, .ruled_out = INFINITY};
    double bound = smc_max(job->solution->lower_bound, 0);
    job->solution->proof.formulation = "lagrangian";
    smc_status status = plant(&t);
    if (status == SMC_OK) {
        status = explore(&t, 0, &bound);
        bool empty = job->solution->objective == INFINITY &&
                     smc_min(bound, t.ruled_out) >= smc_tree_cutoff(&t) / 1.0005;
        smc_tree_claim(&t, bound);
        status = empty ? SMC_INFEASIBLE : status;
    }
    smc_arena_release(&t.arena);
    return status == SMC_STOPPED && !smc_should_stop(&job->control) ? SMC_OK : status;
}
