/* Bounds for movable sites, from the family of centres. Its model keeps the existing sites as
 * centres that cannot move, drops the limits on loads, and has a cap in place of trimming. There is
 * one for each number of new centres. On the sphere it measures chords, which are shorter. */
#include "engine/claims/claims.h"
#include "engine/families/sites/bounds/tree.h"
#include "engine/families/sites/bounds/trimmed.h"

#include <string.h>

#define MOST_MODELS 64

typedef struct bounder {
    smc_job *job;
    smc_searcher *searcher;
    smc_kept_range kept;
    double level; /* the cap that stands for trimming; 0 without */
} bounder;

/* Halfway between the dearest term that the incumbent keeps and the cheapest that it leaves out. */
static double trimming_level(const smc_job *job) {
    const smc_model *model = job->model;
    const double *x = job->solution->x;
    const double *places = smc_places_at(model, x);
    double kept = 0;
    double out = INFINITY;
    for (size_t s = 0; s < model->terms; s++) {
        size_t owner = (size_t)x[smc_first_owner(model) + s];
        double cost =
            owner < model->sites.count ? smc_site_cost(model, places, owner, s) : model->sites.cap;
        for (size_t j = 0; owner > model->sites.count && j < model->sites.count; j++) {
            cost = x[j] == 1 ? smc_min(smc_site_cost(model, places, j, s), cost) : cost;
        }
        kept = owner > model->sites.count ? kept : smc_max(cost, kept);
        out = owner > model->sites.count ? smc_min(cost, out) : out;
    }
    return smc_max(smc_min((kept + out) / 2, 2 * kept), 1e-9 * model->scale);
}

static smc_model *relax(const bounder *b, size_t opened) {
    const smc_model *given = b->job->model;
    const smc_model *space = given->sites.space;
    size_t dimension = space->centers.dimension;
    smc_centers shape = {.count = given->sites.existing + opened,
                         .dimension = dimension,
                         .distance = space->centers.distance,
                         .cap = smc_min(given->sites.cap, b->level > 0 ? b->level : INFINITY)};
    smc_model *model = smc_centers_model(&shape, given->terms, b->job->control.budget);
    if (!model) {
        return NULL;
    }
    memcpy(model->centers.points, space->centers.points, given->terms * dimension * sizeof(double));
    memcpy(model->weight, given->weight, given->terms * sizeof(double));
    for (size_t v = 0; v < model->variables; v++) {
        bool fixed = v < given->sites.existing * dimension;
        model->lower[v] = fixed ? given->sites.places[v] : space->lower[v % dimension];
        model->upper[v] = fixed ? given->sites.places[v] : space->upper[v % dimension];
    }
    if (smc_model_finish(model) != SMC_OK) {
        smc_model_destroy(model);
        return NULL;
    }
    return model;
}

static smc_status offer_places(const bounder *b, const double *places, size_t opened) {
    smc_siting *siting = b->searcher->siting;
    size_t dimension = smc_sites_dimension(siting->model);
    smc_siting_clear(siting);
    for (size_t j = siting->model->sites.existing; opened > 0; j++, opened--) {
        siting->open[j] = true;
        smc_put_site(siting, j, places + j * dimension);
    }
    return smc_offer_sites(b->job, b->searcher);
}

/* What the terms cost at least with that many new centres, as far as it finds out in the time. */
static smc_status bound_terms(const bounder *b, size_t opened, double seconds, double *bound) {
    smc_job *job = b->job;
    smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
    options.seed = job->options->seed;
    options.threads = job->options->threads;
    options.gap = job->options->gap / 4;
    options.time_limit = seconds;
    smc_control control = job->control;
    control.listener = NULL;
    smc_model *model = relax(b, opened);
    smc_solution *found = NULL;
    smc_status status = model ? smc_solve(model, &options, &control, &found) : SMC_NO_MEMORY;
    *bound = 0;
    if (status == SMC_OK && found->outcome == SMC_OUTCOME_SOLVED) {
        *bound = smc_max(found->lower_bound, 0);
        job->solution->proof.nodes += found->proof.nodes;
        job->solution->proof.formulation = found->proof.formulation;
        status = offer_places(b, found->x, opened);
    }
    smc_solution_destroy(found);
    smc_model_destroy(model);
    return status == SMC_NO_MEMORY || status == SMC_STOPPED ? status : SMC_OK;
}

static double bound_with_rent(const bounder *b, size_t opened, double terms) {
    const smc_sites *sites = &b->job->model->sites;
    double total = terms + (opened ? (double)opened * sites->opening[sites->existing] : 0);
    return smc_bound_from_total(&b->kept, b->level, smc_ball_low(smc_rounded(total, total, 8)));
}

/* With no centre at all every term is at the cap. */
static double bound_without_centers(const bounder *b) {
    double cap = smc_min(b->job->model->sites.cap, b->level > 0 ? b->level : INFINITY);
    return b->job->model->sites.cap < INFINITY
               ? smc_ball_low(smc_ball_multiply(smc_exactly(cap), b->kept.all))
               : INFINITY;
}

/* Fewer centres cost the terms no less, so the bound of each number carries over to those below. */
smc_status smc_bound_movable_sites(smc_job *job, smc_searcher *searcher) {
    const smc_sites *sites = &job->model->sites;
    bounder b = {job, searcher, .level = job->model->trim > 0 ? trimming_level(job) : 0};
    SMC_TRY(smc_find_kept_range(job->model, job->control.budget, &b.kept));
    size_t most = sites->fewest;
    while (most < sites->most && bound_with_rent(&b, most + 1, 0) < job->solution->objective) {
        most++;
    }
    double least = most < sites->most ? bound_with_rent(&b, most + 1, 0) : INFINITY;
    double terms = 0;
    smc_status status = SMC_OK;
    for (size_t opened = most + 1, left = MOST_MODELS; opened-- > sites->fewest;) {
        size_t share = smc_min_size(opened - sites->fewest + 1, left);
        double own = sites->existing + opened == 0 ? bound_without_centers(&b) : 0;
        bool wanted = own == 0 && sites->existing + opened > 0 &&
                      bound_with_rent(&b, opened, terms) < job->solution->objective;
        if (status == SMC_OK && wanted && left > 0) {
            status = bound_terms(&b, opened, 0.95 * smc_seconds_left(&job->control) / (double)share,
                                 &own);
            left--;
        }
        terms = smc_max(own, terms);
        least = smc_min(terms < INFINITY ? bound_with_rent(&b, opened, terms) : INFINITY, least);
    }
    smc_claim_bound(job, smc_exactly(smc_clamp(least, 0, job->solution->objective)));
    return status;
}
