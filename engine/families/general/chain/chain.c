#include "engine/families/general/chain/chain.h"

#include "engine/base/kernel.h"
#include "engine/claims/claims.h"
#include "engine/families/general/chain/sites.h"

#include <float.h>
#include <math.h>

/* Arcs that may be written for each variable and part. Signals take from 30 to 300. */
#define WORK_PER_PART 1000
#define LEAST_WORK 1000000

/* Roundings on the way to one arc, with room to spare. */
#define ROUNDINGS 32

/* Times the objective at the origin: the most height. Lines that are all but parallel cross far
 * above it. */
#define HEADROOM 1e3

#define NO_LINK UINT32_MAX

typedef struct vertex {
    smc_index degree;
    smc_index link; /* the xor of its links, and so a leaf's only one; NO_LINK at a root */
    /* The sum of what its children have sent. Once it is eliminated: the part of its value
     * function, along its link's axis, from which a minimiser can come. */
    smc_curve curve;
} vertex;

/* Each arc that is written errs by a few roundings of its value, and of its position times its
 * slope. On the way to a minimiser no value exceeds a height H that is known only in the end, and a
 * slope there is at most the arc's own plus 2 sqrt(bend H). So the error has three parts. */
typedef struct rounding {
    long double fixed, per_root, per_height;
    long double depth;       /* how far costs go below 0 in all, which adds to the height */
    long double most_height; /* arcs above it are not charged, so the height must end below it */
} rounding;

typedef struct solver {
    smc_curve_bench bench;
    const smc_model *model;
    smc_chain_sites sites;
    vertex *vertices;
    smc_index *order; /* of elimination */
    smc_curve own, cost, message, spares[2];
    rounding rounding;
} solver;

/* A link's axis is own * x[leaf] + other * x[neighbor]. */
typedef struct link_view {
    smc_site site;
    smc_index neighbor;
    long double own, other;
} link_view;

static link_view link_of(const solver *s, smc_index leaf) {
    smc_site site = s->sites.links[s->vertices[leaf].link];
    smc_axis axis = site.parts->axis;
    return axis.first == leaf ? (link_view){site, axis.second, axis.ratio, 1}
                              : (link_view){site, axis.first, 1, axis.ratio};
}

/* Strips leaves until none is left. False if a cycle is. */
static bool order_vertices(solver *s) {
    vertex *vertices = s->vertices;
    for (smc_index link = 0; link < s->sites.link_count; link++) {
        smc_axis axis = s->sites.links[link].parts->axis;
        for (int end = 0; end < 2; end++) {
            vertices[end ? axis.second : axis.first].degree++;
            vertices[end ? axis.second : axis.first].link ^= link;
        }
    }
    size_t count = 0;
    for (smc_index first = 0; first < s->model->variables; first++) {
        for (smc_index v = first; vertices[v].degree == 1 && v <= first;) {
            smc_index neighbor = link_of(s, v).neighbor;
            s->order[count++] = v;
            vertices[v].degree = UINT32_MAX;
            vertices[neighbor].degree--;
            vertices[neighbor].link ^= vertices[v].link;
            v = neighbor;
        }
    }
    for (smc_index v = 0; v < s->model->variables; v++) {
        if (vertices[v].degree == 0) {
            vertices[v].link = NO_LINK;
            s->order[count++] = v;
        }
    }
    return count == s->model->variables;
}

/* Charges the arcs written since `work`, by the steepest and the farthest arcs of some curves. */
static void charge(solver *s, size_t work, long double constants, const smc_curve *const *curves) {
    long double slope = 0;
    long double bend = 0;
    long double position = 0;
    for (; *curves; curves++) {
        for (size_t i = 0; i < (*curves)->count; i++) {
            const smc_arc *arc = &(*curves)->arcs[i];
            if (arc->floor > s->rounding.most_height) {
                continue;
            }
            slope = fabsl(arc->slope) > slope ? fabsl(arc->slope) : slope;
            bend = arc->bend > bend ? arc->bend : bend;
            position = fabsl(arc->anchor) > position ? fabsl(arc->anchor) : position;
        }
    }
    long double unit = ROUNDINGS * LDBL_EPSILON * (long double)(s->bench.work - work);
    s->rounding.fixed += unit * (constants + slope * position);
    s->rounding.per_root += unit * 2 * sqrtl(bend) * position;
    s->rounding.per_height += unit;
}

static smc_status check(solver *s, const smc_curve *curve) {
    if (s->bench.arena.failed) {
        return SMC_NO_MEMORY;
    }
    if (smc_should_stop(s->bench.control)) {
        return SMC_STOPPED;
    }
    return !smc_bench_is_spent(&s->bench) && smc_curve_lowest(curve) ? SMC_OK : SMC_UNSUPPORTED;
}

/* An arc needs a length, so a fixed variable gets a rounding error's worth of room. */
static void confine(solver *s, smc_index v, smc_curve *curve) {
    long double lower = s->model->lower[v];
    long double upper = s->model->upper[v];
    if (isfinite(lower) || isfinite(upper)) {
        long double room = lower < upper ? 0 : 4 * LDBL_EPSILON * fabsl(lower) + DBL_MIN;
        s->spares[0].count = 0;
        smc_curve_append(&s->bench, &s->spares[0], (smc_arc){0}, lower - room, upper + room);
        smc_curve_combine(&s->bench, curve, SMC_CURVE_SUM, &s->spares[0], &s->spares[1]);
    }
}

/* Writes a cost that must have a least value: a variable's, or with NO_LINK for it, a link's. */
static smc_status write_cost(solver *s, smc_site site, smc_index v, smc_curve *curve) {
    size_t work = s->bench.work;
    long double constants = smc_site_curve(s->model, site, &s->bench, curve);
    if (v != NO_LINK) {
        confine(s, v, curve);
    }
    SMC_TRY(check(s, curve));
    s->rounding.depth += fmaxl(-smc_curve_lowest(curve)->floor, 0);
    charge(s, work, constants, (const smc_curve *[]){curve, NULL});
    return SMC_OK;
}

static void add_to(solver *s, smc_curve *sum, const smc_curve *part) {
    if (sum->count == 0) {
        smc_curve_copy(&s->bench, sum, part, INFINITY);
    } else if (part->count > 0) {
        smc_curve_combine(&s->bench, sum, SMC_CURVE_SUM, part, &s->spares[0]);
    }
}

/* With u = -own x[leaf], the link costs g(other x[neighbor] - u): a convolution. */
static smc_status send_message(solver *s, smc_index leaf) {
    link_view link = link_of(s, leaf);
    smc_curve *kept = &s->vertices[leaf].curve;
    SMC_TRY(write_cost(s, link.site, NO_LINK, &s->cost));
    size_t work = s->bench.work;
    long double span = smc_curve_ceiling(&s->cost) - smc_curve_lowest(&s->cost)->floor;
    smc_curve_copy(&s->bench, kept, &s->own, smc_curve_lowest(&s->own)->floor + span);
    smc_curve_stretch(kept, -link.own, 0);
    SMC_TRY(check(s, kept));
    smc_curve_convolve(&s->bench, kept, &s->cost, &s->message, s->spares);
    charge(s, work, 0, (const smc_curve *[]){kept, &s->cost, &s->message, NULL});
    SMC_TRY(check(s, &s->message));
    work = s->bench.work;
    smc_curve_stretch(&s->message, 1 / link.other, 0);
    add_to(s, &s->vertices[link.neighbor].curve, &s->message);
    charge(s, work, 0, (const smc_curve *[]){&s->message, NULL});
    return SMC_OK;
}

/* Sets the roots of x, and adds their minima to `total`. */
static smc_status eliminate(solver *s, smc_index v, double *x, long double *total) {
    SMC_TRY(write_cost(s, s->sites.of_variable[v], v, &s->own));
    size_t work = s->bench.work;
    add_to(s, &s->own, &s->vertices[v].curve);
    SMC_TRY(check(s, &s->own));
    const smc_arc *lowest = smc_curve_lowest(&s->own);
    charge(
        s, work, 0,
        (const smc_curve *[]){&s->vertices[v].curve, &(smc_curve){(smc_arc *)lowest, 1, 1}, NULL});
    if (s->vertices[v].link != NO_LINK) {
        return send_message(s, v);
    }
    x[v] = (double)lowest->anchor;
    *total += lowest->floor;
    return SMC_OK;
}

/* Its neighbour is placed already. */
static smc_status place(solver *s, smc_index leaf, double *x) {
    link_view link = link_of(s, leaf);
    smc_site_curve(s->model, link.site, &s->bench, &s->cost);
    smc_curve_stretch(&s->cost, -1, link.other * x[link.neighbor]);
    add_to(s, &s->cost, &s->vertices[leaf].curve);
    SMC_TRY(check(s, &s->cost));
    x[leaf] = (double)(smc_curve_lowest(&s->cost)->anchor / -link.own);
    return SMC_OK;
}

static smc_status solve(solver *s, double *x, smc_job *job) {
    double started = smc_clock();
    const smc_model *model = s->model;
    long double total = 0;
    s->rounding.most_height =
        HEADROOM * (fabs(smc_evaluate(job->evaluator, model->origin, NULL, NULL)) + model->scale);
    for (size_t i = 0; i < model->variables; i++) {
        SMC_TRY(eliminate(s, s->order[i], x, &total));
    }
    s->bench.most_work = SIZE_MAX;
    for (size_t i = model->variables; i-- > 0;) {
        SMC_TRY(s->vertices[s->order[i]].link != NO_LINK ? place(s, s->order[i], x) : SMC_OK);
    }
    smc_clamp_to_bounds(model, x);

    const rounding *r = &s->rounding;
    long double height = 2 * (fabsl(total) + 2 * r->depth);
    double value = (double)(total + model->tape.forms[model->main].constant);
    double error = (double)(r->fixed + r->per_root * sqrtl(height) + r->per_height * height);
    if (!isfinite(error) || !smc_job_offer(job, x)) {
        return SMC_UNSUPPORTED;
    }
    smc_job_record_run(job,
                       &(smc_run){"chain", job->solution->objective, 1, smc_clock() - started});
    if (height <= r->most_height) {
        smc_claim_bound(job, (smc_ball){value, error + smc_rounding_error(fabs(value), 1)});
    }
    job->solution->proof.formulation = "chain";
    return SMC_OK;
}

smc_status smc_solve_chain(smc_job *job) {
    const smc_model *model = job->model;
    const smc_control *control = &job->control;
    size_t parts = model->variables + model->terms + model->tape.forms[model->main].count;
    solver s = {.bench = {.arena = {.budget = control->budget},
                          .control = control,
                          .most_work = LEAST_WORK + WORK_PER_PART * parts},
                .model = model};
    smc_arena *arena = &s.bench.arena;
    smc_status status = smc_find_sites(model, arena, &s.sites);
    if (status == SMC_OK) {
        s.vertices = SMC_NEW(arena, vertex, model->variables);
        s.order = SMC_NEW(arena, smc_index, model->variables);
        double *x = SMC_NEW(arena, double, model->variables);
        status = arena->failed        ? SMC_NO_MEMORY
                 : order_vertices(&s) ? solve(&s, x, job)
                                      : SMC_UNSUPPORTED;
    }
    smc_arena_release(arena);
    return status;
}
