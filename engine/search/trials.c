#include "engine/search/trials.h"

#include "engine/base/kernel.h"
#include "engine/base/team.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

/* A trial under way, with its own copies of what it was handed. */
typedef struct slot {
    smc_trial trial;
    const double *point; /* to refine, or NULL */
    double *inherited;   /* the best member and two parents */
    smc_status status;
    bool done;
} slot;

typedef struct pipeline {
    smc_arena arena;
    const smc_search *search;
    slot *slots; /* trial i uses slot i % window */
    pthread_mutex_t lock;
    size_t next, committed;
    atomic_size_t issued; /* trials that may begin; SIZE_MAX once the search has ended */
    smc_status status;

    double milestone; /* the best objective at the last worthwhile gain */
    size_t milestone_trial;
    size_t agreeing; /* fresh trials in a row, from the first, with the best objective */
} pipeline;

/* One thread's workspaces, opened by its first trial. */
typedef struct lane {
    smc_descent *descent;
    void *workspace, *general_workspace;
} lane;

static const double *point_to_refine(const smc_search *search, size_t index) {
    if (search->start && index-- == 0) {
        return search->start;
    }
    size_t seeds = search->seeds ? smc_min_size(search->seeds->count, search->plan.seeds) : 0;
    return index < seeds    ? search->seeds->members[index].x
           : index == seeds ? search->opening
                            : NULL;
}

static const double *inherit(const pipeline *p, slot *s, size_t place, const double *x) {
    size_t variables = p->search->job->model->variables;
    return memcpy(s->inherited + place * variables, x, variables * sizeof *x);
}

static void issue(pipeline *p, size_t index) {
    const smc_search *search = p->search;
    const smc_population *population = search->population;
    slot *s = &p->slots[index % search->plan.window];
    smc_trial *trial = &s->trial;
    *trial = (smc_trial){
        .index = index,
        .random = smc_random_stream(search->job->options->seed, index),
        .best_objective = INFINITY,
        .x = trial->x,
        .run = {.method = "am", .objective = INFINITY},
    };
    s->point = point_to_refine(search, index);
    s->done = false;
    if (population->count > 0) {
        trial->best_objective = population->members[0].objective;
    } else if (search->seeds) {
        population = search->seeds;
    }
    if (population->count > 0 && s->inherited) {
        trial->best = inherit(p, s, 0, population->members[0].x);
        for (size_t i = 0; i < 2 && index >= search->plan.fresh; i++) {
            trial->parents[i] =
                inherit(p, s, 1 + i, smc_population_draw(population, &trial->random));
        }
    }
}

static void record(pipeline *p, const smc_trial *trial) {
    smc_job *job = p->search->job;
    double objective = trial->run.objective;
    if (isfinite(objective)) {
        if (objective < job->solution->objective && smc_job_offer(job, trial->x)) {
            job->solution->stop_reason =
                trial->exhausted ? SMC_STOP_ITERATION_LIMIT : SMC_STOP_CONVERGED;
        }
        if (trial->critical && smc_job_holds(job, trial->x)) {
            job->settled = true;
        }
        smc_population_admit(p->search->population, trial->x, objective);
    }
    smc_job_record_run(job, &trial->run);
}

/* Applies the plan's rules, as strategy.h states them, to the trial just committed. */
static bool plan_is_spent(pipeline *p, const smc_trial *trial) {
    const smc_plan *plan = &p->search->plan;
    smc_job *job = p->search->job;
    double objective = trial->run.objective;
    bool agrees = trial->index == 0 ||
                  fabs(objective - p->milestone) <= smc_slack(job->model, objective, 1e-7);
    p->agreeing += agrees && p->agreeing == trial->index;
    if (objective < p->milestone - smc_slack(job->model, objective, plan->worthwhile)) {
        p->milestone = objective;
        p->milestone_trial = p->committed;
    }
    size_t idle = p->committed - p->milestone_trial;
    size_t waited = p->milestone_trial * smc_max_size(plan->persistence, 1);
    bool done = (plan->low_enough != 0 && objective <= plan->low_enough) ||
                (plan->agreement && p->agreeing >= plan->agreement) ||
                (idle >= plan->patience && idle >= waited) || smc_job_target_reached(job);
    bool counted_out = p->committed >= plan->max_trials;
    job->cut_short =
        counted_out && !done && idle < plan->patience && plan->patience < plan->max_trials;
    return done || counted_out;
}

static void end(pipeline *p, smc_status status) {
    p->status = status;
    atomic_store(&p->issued, SIZE_MAX);
    atomic_store(p->search->abandon, true);
}

static bool ended(const pipeline *p) {
    return atomic_load(&p->issued) == SIZE_MAX;
}

/* With the lock held. A trial that lost accuracy only ends itself. */
static void commit_in_order(pipeline *p) {
    const smc_plan *plan = &p->search->plan;
    while (!ended(p) && p->committed < p->next && p->slots[p->committed % plan->window].done) {
        slot *s = &p->slots[p->committed++ % plan->window];
        if (s->status == SMC_OK || s->status == SMC_NUMERICAL || isfinite(s->trial.run.objective)) {
            record(p, &s->trial);
        }
        if (s->status != SMC_OK && s->status != SMC_NUMERICAL) {
            end(p, s->status);
        } else if (plan_is_spent(p, &s->trial)) {
            end(p, SMC_OK);
        } else if (p->issued < plan->max_trials) {
            issue(p, p->issued);
            p->issued++;
        }
    }
}

static smc_status run_trial(const smc_search *search, lane *l, slot *s) {
    size_t blend = s->point ? 0 : search->plan.blend;
    bool general = blend > 0 && s->trial.index % blend == blend - 1;
    const smc_strategy *strategy = general ? &smc_general_strategy : search->strategy;
    void **workspace = general ? &l->general_workspace : &l->workspace;
    if (smc_should_stop(&search->view->control) && !s->point) {
        return SMC_STOPPED;
    }
    if (!l->descent) {
        SMC_TRY(smc_descent_open(search->view, &search->view->control, &l->descent));
    }
    if (!*workspace) {
        void *opened = NULL;
        SMC_TRY(strategy->open(general ? search->view : search->shared, l->descent, &opened));
        *workspace = opened;
    }
    smc_descent_reset(l->descent);
    if (!s->point) {
        return strategy->run(*workspace, &s->trial);
    }
    s->trial.run.method = s->point == search->start     ? "start"
                          : s->point == search->opening ? "opening"
                                                        : "sample";
    return strategy->refine ? strategy->refine(l->workspace, s->point, &s->trial)
                            : smc_trial_descend_from(&s->trial, l->descent, s->point);
}

/* Waits for a trial that may begin; NULL when the search has ended. */
static slot *claim(pipeline *p, smc_team *team) {
    for (;;) {
        pthread_mutex_lock(&p->lock);
        size_t index = p->next;
        bool over = ended(p);
        bool ready = !over && index < p->issued;
        p->next += ready;
        pthread_mutex_unlock(&p->lock);
        if (over || ready) {
            return over ? NULL : &p->slots[index % p->search->plan.window];
        }
        smc_team_help_until(team, &p->issued, index);
    }
}

static bool run_lane(void *context, bool helper) {
    pipeline *p = context;
    smc_team *team = p->search->job->control.team;
    lane l = {0};
    for (slot *s = NULL; !(helper && smc_team_is_crowded(team)) && (s = claim(p, team));) {
        double started = smc_clock();
        s->status = run_trial(p->search, &l, s);
        s->trial.run.seconds = smc_clock() - started;
        pthread_mutex_lock(&p->lock);
        s->done = true;
        commit_in_order(p);
        pthread_mutex_unlock(&p->lock);
        smc_team_wake(team);
    }
    if (l.workspace) {
        p->search->strategy->close(l.workspace);
    }
    smc_general_strategy.close(l.general_workspace);
    smc_descent_close(l.descent);
    return ended(p);
}

static smc_status take_slots(pipeline *p, size_t count) {
    size_t variables = p->search->job->model->variables;
    bool independent = p->search->plan.fresh == SIZE_MAX;
    p->slots = SMC_NEW(&p->arena, slot, count);
    for (size_t i = 0; p->slots && i < count; i++) {
        p->slots[i].trial.x = SMC_NEW(&p->arena, double, variables);
        p->slots[i].inherited = independent ? NULL : SMC_NEW(&p->arena, double, 3 * variables);
    }
    return p->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}

/* When time runs out, the trials behind the one that was cut short may hold better points. */
static void salvage(pipeline *p) {
    for (size_t i = p->committed; i < p->next; i++) {
        const smc_trial *trial = &p->slots[i % p->search->plan.window].trial;
        if (isfinite(trial->run.objective)) {
            record(p, trial);
        }
    }
}

smc_status smc_run_trials(const smc_search *search) {
    const smc_control *control = &search->job->control;
    pipeline p = {
        .arena = {.budget = control->budget},
        .search = search,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .milestone = INFINITY,
    };
    size_t width = smc_min_size(search->plan.window, search->plan.max_trials);
    p.status = take_slots(&p, width);
    if (p.status == SMC_OK && width > 0) {
        for (; p.issued < width; p.issued++) {
            issue(&p, p.issued);
        }
        smc_parallel_shifts(control->team, width, run_lane, &p);
    }
    if (p.status == SMC_STOPPED) {
        salvage(&p);
    }
    smc_arena_release(&p.arena);
    return p.status;
}
