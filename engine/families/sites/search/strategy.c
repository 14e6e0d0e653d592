/* The search for a plan: seeds from the interchange, each improved by kicks in later trials.
 *
 * A job is searched twice. The first time a few seeds give the bounds a plan to beat. If the gap is
 * then still open, the second search goes on from the best plan in earnest. */
#include "engine/families/sites/family.h"
#include "engine/families/sites/search/searcher.h"

#include <string.h>

/* Work is counted in units of about a nanosecond. */
#define TRIAL_WORK 5e8
#define SEARCH_WORK 2e10

/* Beyond this many centres a gain in one place says nothing about another, so that trials side by
 * side would throw each other's gains away. */
#define FEW_CENTERS 40
#define FEW_TERMS 20000

/* Per centre and trial. Where rows must be packed, a trial anneals and needs longer. */
#define KICKS 8
#define PACKED_KICKS 40

#define HOPEFUL 0.25 /* how much the backend may gain on the closed forms */

typedef struct shared {
    smc_arena arena;
    const smc_job *job;
    size_t kicks; /* per trial */
} shared;

typedef struct lane {
    smc_arena arena;
    const shared *search;
    smc_descent *descent;
    smc_searcher *searcher;
} lane;

static bool accepts(const smc_job *job) {
    (void)job;
    return true;
}

static void plan_in_earnest(shared *s, smc_plan *plan) {
    const smc_model *model = s->job->model;
    const smc_sites *sites = &model->sites;
    size_t centers = smc_pool_of(s->job)->expected + (sites->loaded ? sites->existing : 0);
    bool packed = sites->loaded && !sites->even;
    bool few = centers <= FEW_CENTERS && model->terms <= FEW_TERMS;
    s->kicks = (packed ? PACKED_KICKS : KICKS) * (centers + 2);
    *plan = (smc_plan){
        .population = few ? 6 : 1,
        .fresh = few ? 6 : 1,
        .window = few ? 4 : 1,
        .patience = few ? 20 : 6,
        .max_trials = (size_t)(SEARCH_WORK / TRIAL_WORK) * (few && model->terms < 1000 ? 4 : 1),
        .worthwhile = few ? 1e-7 : 1e-4,
    };
}

static smc_status prepare(const smc_job *job, smc_plan *plan, void **prepared) {
    const smc_solution *solution = job->solution;
    shared *s = SMC_NEW_OBJECT(job->control.budget, shared);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->job = job;
    if (job->options->method == SMC_METHOD_AM) {
        *plan = (smc_plan){.fresh = SIZE_MAX, .window = 4, .patience = SIZE_MAX, .max_trials = 10};
    } else if (solution->starts == 0 && job->options->starts == 0) {
        *plan = (smc_plan){.fresh = SIZE_MAX, .patience = SIZE_MAX, .max_trials = 1};
    } else {
        plan_in_earnest(s, plan);
    }
    plan->skip_polish = true;
    return smc_hand_over(s, prepared);
}

static void close_lane(void *opened) {
    lane *l = opened;
    smc_release_object(l->searcher);
    smc_release_object(l);
}

static smc_status open_lane(const void *prepared, smc_descent *descent, void **opened) {
    const shared *s = prepared;
    lane *l = SMC_NEW_OBJECT(s->job->control.budget, lane);
    if (!l) {
        return SMC_NO_MEMORY;
    }
    l->search = s;
    l->descent = descent;
    l->searcher = smc_searcher_create(smc_pool_of(s->job), &s->job->control);
    l->arena.failed |= !l->searcher;
    return smc_hand_over(l, opened);
}

static void report(lane *l, smc_trial *trial) {
    smc_searcher *searcher = l->searcher;
    trial->run.iterations += searcher->region->steps;
    if (searcher->has_plan) {
        smc_siting_write(searcher->siting, searcher->x);
        smc_trial_report(trial, l->descent, searcher->x);
    }
}

/* Where the closed forms fall short, the backend places the centres, in turns with the weights. */
static smc_status place_exactly(lane *l, smc_trial *trial) {
    smc_searcher *searcher = l->searcher;
    for (double before = INFINITY; trial->run.objective < before * (1 - 1e-7);) {
        SMC_TRY(smc_trial_descend_from(trial, l->descent, trial->x));
        before = trial->run.objective;
        SMC_TRY(smc_searcher_resume(searcher, trial->x, &trial->random));
        smc_status status = smc_searcher_improve(searcher, 0, 0, true);
        report(l, trial);
        SMC_TRY(status);
    }
    return SMC_OK;
}

/* Kicks the plan in hand, unless `status` has ended the trial, and reports where it stands. */
static smc_status finish(lane *l, smc_trial *trial, smc_status status) {
    const smc_model *model = l->search->job->model;
    if (status == SMC_OK) {
        /* The interchange is short-sighted about which terms to trim. */
        bool by_regions = model->trim > 0 && trial->index % 2 == 1;
        status = smc_searcher_improve(l->searcher, l->search->kicks, TRIAL_WORK, by_regions);
    }
    report(l, trial);
    bool promising = trial->run.objective < (1 + HOPEFUL) * trial->best_objective;
    return status == SMC_OK && promising && smc_placement_is_inexact(model)
               ? place_exactly(l, trial)
               : status;
}

/* Kicks are judged by the closed forms. Where those fall short, some trials drop a centre anywhere,
 * and leave the verdict to the backend. */
static smc_status shake(lane *l, smc_trial *trial) {
    smc_siting *siting = l->searcher->siting;
    const smc_model *model = siting->model;
    const smc_sites *sites = &model->sites;
    size_t site = sites->existing + smc_below(&trial->random, sites->most);
    size_t term = smc_below(&trial->random, model->terms);
    smc_siting_read(siting, trial->parents[0]);
    smc_put_site(siting, site, sites->space->centers.points + term * smc_sites_dimension(model));
    trial->run.method = "shake";
    smc_status status = smc_searcher_complete(l->searcher, &trial->random);
    report(l, trial);
    return status == SMC_OK ? place_exactly(l, trial) : status;
}

static smc_status run(void *opened, smc_trial *trial) {
    lane *l = opened;
    const double *parent = trial->parents[0];
    if (parent && trial->index % 3 > 0 && smc_placement_is_inexact(l->search->job->model)) {
        return shake(l, trial);
    }
    trial->run.method = parent ? "relocate" : "seed";
    return finish(l, trial,
                  parent ? smc_searcher_resume(l->searcher, parent, &trial->random)
                         : smc_searcher_seed(l->searcher, &trial->random));
}

/* The point is the user's start, which has no owners, or else the first search's plan. */
static smc_status refine(void *opened, const double *point, smc_trial *trial) {
    lane *l = opened;
    if (!l->search->job->options->start) {
        return finish(l, trial, smc_searcher_resume(l->searcher, point, &trial->random));
    }
    smc_siting_read(l->searcher->siting, point);
    return finish(l, trial, smc_searcher_complete(l->searcher, &trial->random));
}

const smc_strategy smc_sites_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .release = smc_release_object,
    .open = open_lane,
    .close = close_lane,
    .run = run,
    .refine = refine,
};
