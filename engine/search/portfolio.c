#include "engine/search/portfolio.h"

#include "engine/base/kernel.h"
#include "engine/families/family.h"
#include "engine/model/limits.h"
#include "engine/search/sample.h"
#include "engine/search/trials.h"

#include <math.h>

/* Of the search's time: what trials may use before the polish, and what a sample may use. */
#define TRIALS_SHARE 0.9
#define SAMPLE_SHARE 0.5

#define RELAYED_GAIN 1e-3 /* on a sample; a smaller one is mostly its noise */

/* The first that accepts a job searches it. */
static const smc_strategy *choose_strategy(const smc_job *job) {
    const smc_strategy *const strategies[] = {&smc_named_strategy, &smc_exhaustive_strategy,
                                              smc_family_of(job->model)->strategy,
                                              &smc_general_strategy};
    const smc_strategy *const *strategy = strategies;
    while (!*strategy || !(*strategy)->accepts(job)) {
        strategy++;
    }
    bool unfit = *strategy == &smc_general_strategy && smc_weights_are_limited(job->model);
    return unfit ? &smc_named_strategy : *strategy;
}

static smc_control share_of(const smc_control *control, double share) {
    return smc_control_within(control, share * smc_seconds_left(control));
}

static smc_status search_within(smc_job *job, const smc_control *control, smc_plan *plan,
                                smc_population **population);

/* Passes a sample's incumbents on to the whole job while the sample is searched. */
typedef struct relay {
    smc_job *job;
    smc_options *options; /* the sample's */
    size_t next_start;
    double objective; /* on the sample, of the last point that was passed on */
} relay;

/* An offer evaluates all rows, so offers grow ever rarer. The job's target ends the sample too. */
static void pass_on(void *context, const smc_event *event) {
    relay *r = context;
    if (event->kind != SMC_EVENT_START || !event->x || event->starts_done < r->next_start ||
        !(event->objective < r->objective - RELAYED_GAIN * fabs(event->objective))) {
        return;
    }
    r->next_start = 2 * event->starts_done;
    r->objective = event->objective;
    if (smc_job_offer(r->job, event->x) && smc_job_target_reached(r->job)) {
        r->options->target_objective = INFINITY;
    }
}

/* Searches a sample as a job of its own. Its points are points of the whole model too. */
static smc_status search_sample(const smc_search *search, smc_population **seeds) {
    const smc_job *job = search->view;
    size_t rows = search->plan.sample;
    smc_options options = *job->options;
    options.starts = 0;
    options.start = search->opening;
    options.target_objective = -INFINITY;
    smc_control control = share_of(&job->control, SAMPLE_SHARE);
    control.listener = pass_on;
    control.listener_context = &(relay){search->job, &options, 0, INFINITY};
    control.abandon = NULL;

    smc_random random = smc_random_stream(options.seed, rows);
    smc_model *sample = NULL;
    SMC_TRY(smc_sample_rows(job->model, rows, &random, &control, &sample));
    smc_job inner;
    smc_plan plan;
    smc_status status = smc_job_open(&inner, sample, &options, &control);
    if (status == SMC_OK) {
        inner.on_sample = true;
        status = search_within(&inner, &inner.control, &plan, seeds);
    }
    smc_job_close(&inner);
    smc_model_destroy(sample);
    return status;
}

/* A number of starts from the user replaces the plan's own rules for stopping. */
static void fit_plan(smc_plan *plan, const smc_job *job) {
    const smc_options *options = job->options;
    plan->blend = smc_weights_are_limited(job->model) ? 0 : plan->blend;
    plan->window = smc_max_size(plan->window, 1);
    plan->population = smc_max_size(plan->population, 1);
    if (options->starts > 0) {
        plan->max_trials = options->starts;
        plan->patience = SIZE_MAX;
        plan->agreement = 0;
    }
}

static smc_status run_plan(smc_search *search) {
    const smc_job *view = search->view;
    smc_population *seeds = NULL;
    smc_status sampled = SMC_OK;
    if (search->plan.sample > 0) {
        sampled = search_sample(search, &seeds);
    }
    search->seeds = seeds;
    search->population = smc_population_create(view->model, search->plan.population,
                                               search->plan.distinct, view->control.budget);
    smc_status status = SMC_NO_MEMORY;
    if (search->population && sampled != SMC_NO_MEMORY) {
        status = smc_job_target_reached(search->job) ? SMC_OK : smc_run_trials(search);
    }
    smc_release_object(seeds);
    return status == SMC_OK && sampled == SMC_STOPPED ? SMC_STOPPED : status;
}

/* The incumbent changes while trials read the start and the opening, so they get copies. */
static smc_status open_and_run(smc_search *search) {
    smc_job *job = search->job;
    SMC_TRY(search->strategy->begin ? search->strategy->begin(search->shared, job) : SMC_OK);
    if (smc_job_target_reached(job)) {
        return SMC_OK;
    }
    smc_arena arena = {.budget = job->control.budget};
    if (search->start) {
        search->start = SMC_CLONE(&arena, search->start, job->model->variables);
    } else if (job->solution->objective < INFINITY) {
        search->opening = SMC_CLONE(&arena, job->solution->x, job->model->variables);
    }
    smc_status status = arena.failed ? SMC_NO_MEMORY : run_plan(search);
    smc_arena_release(&arena);
    return status;
}

/* Completes the user's start in the solution's x, which is free until the first offer. */
static const double *load_start(const smc_job *job) {
    const smc_model *model = job->model;
    double *x = job->solution->x;
    for (size_t j = 0; j < model->variables; j++) {
        x[j] = isfinite(job->options->start[j]) ? job->options->start[j] : model->origin[j];
    }
    smc_clamp_to_bounds(model, x);
    return x;
}

/* The caller frees *population, whatever the status. */
static smc_status search_within(smc_job *job, const smc_control *control, smc_plan *plan,
                                smc_population **population) {
    atomic_bool abandon = false;
    smc_job view = *job;
    view.control = *control;
    view.control.abandon = &abandon;
    smc_search search = {
        .job = job,
        .view = &view,
        .abandon = &abandon,
        .strategy = choose_strategy(job),
        .start = job->options->start ? load_start(job) : NULL,
    };
    SMC_TRY(search.strategy->prepare(&view, &search.plan, &search.shared));
    fit_plan(&search.plan, job);
    smc_status status = open_and_run(&search);
    if (search.strategy->release) {
        search.strategy->release(search.shared);
    }
    *plan = search.plan;
    *population = search.population;
    return status;
}

static smc_status polish(smc_job *job, const smc_control *control, size_t max_iterations) {
    const smc_solution *solution = job->solution;
    if (solution->objective == INFINITY || job->settled || solution->optimality >= SMC_CRITICAL ||
        smc_job_target_reached(job)) {
        return SMC_OK;
    }
    SMC_TRY(smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
    smc_descent *descent = NULL;
    SMC_TRY(smc_descent_open(job, control, &descent));
    smc_status status = smc_polish(job, descent, solution->x, max_iterations);
    smc_descent_close(descent);
    return status;
}

smc_status smc_search_job(smc_job *job, double share) {
    bool named = smc_named_strategy.accepts(job);
    smc_control whole = share_of(&job->control, share);
    smc_control trials = share_of(&whole, named ? 1 : TRIALS_SHARE);
    smc_plan plan = {0};
    smc_population *population = NULL;
    smc_job_enter_phase(job, "search");
    smc_status status = search_within(job, &trials, &plan, &population);
    smc_release_object(population);
    if (!named && !plan.skip_polish && (status == SMC_OK || status == SMC_STOPPED)) {
        SMC_TRY(polish(job, &whole, plan.polish_iterations));
    }
    return status;
}
