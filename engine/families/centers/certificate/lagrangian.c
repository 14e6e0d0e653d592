/* A Lagrangian bound for centres in a wide box, where too many points can change hands for any
 * search over selections. For any price p on a point, up to the cap,
 *
 *     min_l h[l] >= p + sum_l min(0, h[l] - p),
 *
 * which separates the centres (see cells.h). Subgradient steps on the prices raise the bound. A
 * cell in which one centre lifts it above the candidate's value is dropped for good. */
#include "engine/base/rounding.h"
#include "engine/certify/provers.h"
#include "engine/families/centers/certificate/cells.h"
#include "engine/families/centers/family.h"
#include "engine/model/ranges.h"

#include <math.h>
#include <string.h>

#define MOST_NUMBERS ((size_t)1 << 23) /* in the tables of all centres */
#define MOST_ROUNDS 2000
#define STEPS_PER_ROUND 10

/* It gives up after this many rounds in which the gap does not shrink by a hundredth. */
#define PATIENCE 40

typedef struct market {
    smc_arena arena;
    const smc_candidate *candidate;
    const smc_model *model;
    smc_cover *covers; /* per centre */
    bool *contested;   /* per term, like the next two */
    double *price, *excess;
    double fixed; /* the least that main and the capped points cost */
    double bound; /* at the current prices */
} market;

/* Counts the term in a centre's list, or enters it once the list has been allocated. */
static void enlist(market *m, size_t center, size_t term) {
    if (center < m->model->centers.count) {
        smc_cover *cover = &m->covers[center];
        if (cover->terms) {
            cover->terms[cover->count] = (smc_index)term;
        }
        cover->count++;
        cover->contested += m->contested[term];
    }
}

static void enlist_all(market *m) {
    const smc_ties *ties = m->candidate->ties;
    for (size_t tie = 0; tie < ties->count; tie++) {
        m->contested[ties->terms[tie]] = true;
        for (size_t at = ties->first[tie]; at < ties->first[tie + 1]; at++) {
            enlist(m, ties->components[at], ties->terms[tie]);
        }
    }
    for (size_t s = 0; s < m->model->terms; s++) {
        if (!m->contested[s]) {
            enlist(m, ties->winner[s], s);
        }
    }
}

static smc_status open_covers(market *m) {
    const smc_centers *centers = &m->model->centers;
    enlist_all(m);
    for (size_t l = 0; l < centers->count; l++) {
        smc_cover counted = m->covers[l];
        m->covers[l] = (smc_cover){.arena = &m->arena, .model = m->model};
        m->covers[l].terms = SMC_NEW(&m->arena, smc_index, counted.count);
        m->covers[l].prices = SMC_NEW(&m->arena, double, counted.contested);
    }
    if (m->arena.failed) {
        return SMC_NO_MEMORY;
    }
    enlist_all(m);
    for (size_t l = 0; l < centers->count; l++) {
        size_t first = l * centers->dimension;
        SMC_TRY(smc_should_stop(m->candidate->control) ? SMC_STOPPED : SMC_OK);
        SMC_TRY(smc_cover_start(&m->covers[l], m->candidate->lower + first,
                                m->candidate->upper + first));
    }
    return SMC_OK;
}

/* A point's first price is what it costs at the candidate. */
static smc_status open_market(market *m) {
    const smc_candidate *candidate = m->candidate;
    const smc_centers *centers = &m->model->centers;
    m->covers = SMC_NEW(&m->arena, smc_cover, centers->count);
    m->contested = SMC_NEW(&m->arena, bool, m->model->terms);
    m->price = SMC_NEW(&m->arena, double, m->model->terms);
    m->excess = SMC_NEW(&m->arena, double, m->model->terms);
    SMC_TRY(m->arena.failed ? SMC_NO_MEMORY : open_covers(m));
    smc_ranges *ranges = NULL;
    SMC_TRY(smc_ranges_open(&m->model->tape, m->arena.budget, &ranges));
    smc_ranges_set_box(ranges, candidate->lower, candidate->upper);
    m->fixed = smc_form_range(ranges, m->model->main).low;
    smc_ranges_close(ranges);
    for (size_t s = 0; s < m->model->terms; s++) {
        size_t winner = candidate->ties->winner[s];
        if (winner == centers->count) {
            m->price[s] = centers->cap;
        } else if (m->contested[s]) {
            m->price[s] =
                smc_distance_between(centers->distance, candidate->x + winner * centers->dimension,
                                     centers->points + s * centers->dimension, centers->dimension);
        }
    }
    return SMC_OK;
}

/* Also finds the bound's slope in each price: 1, less the number of centres that take the point. */
static void compute_bound(market *m) {
    const double *weight = m->model->weight;
    double prices = smc_dot(weight, m->price, m->model->terms);
    double size = fabs(m->fixed) + (double)(m->model->centers.count + 1) * prices;
    m->bound =
        smc_ball_low(smc_rounded(m->fixed + prices, size, m->model->terms + m->model->variables));
    for (size_t s = 0; s < m->model->terms; s++) {
        m->excess[s] = m->contested[s];
    }
    for (smc_cover *cover = m->covers; cover < m->covers + m->model->centers.count; cover++) {
        for (size_t i = 0; i < cover->contested; i++) {
            cover->prices[i] = weight[cover->terms[i]] * m->price[cover->terms[i]];
        }
        m->bound += smc_cover_price(cover);
        const double *row = smc_cover_best_row(cover);
        for (size_t i = 0; i < cover->contested; i++) {
            m->excess[cover->terms[i]] -= row[i] < cover->prices[i];
        }
    }
}

/* Polyak's step, for a bound that is to rise by `rise`. */
static void adjust_prices(market *m, double rise) {
    double cap = m->model->centers.cap;
    double norm = 0;
    for (size_t s = 0; s < m->model->terms; s++) {
        m->excess[s] = m->price[s] < cap ? m->excess[s] : fmin(m->excess[s], 0);
        norm += m->model->weight[s] * m->excess[s] * m->excess[s];
    }
    for (size_t s = 0; norm > 0 && s < m->model->terms; s++) {
        m->price[s] = smc_clamp(m->price[s] + rise / norm * m->excess[s], 0, cap);
    }
}

/* Where each centre would like to be is a start for the local search. */
static smc_status descend_from_bids(const market *m, smc_finding *finding) {
    const smc_candidate *candidate = m->candidate;
    size_t bytes = m->model->variables * sizeof *finding->point;
    memcpy(finding->point, candidate->x, bytes);
    for (size_t l = 0; l < m->model->centers.count; l++) {
        smc_cover_best_point(&m->covers[l], finding->point + l * m->model->centers.dimension);
    }
    smc_random random = smc_random_stream(candidate->job->options->seed, 0);
    smc_start start = {.method = SMC_METHOD_AM, .point = finding->point, .random = &random};
    smc_descent_result result;
    smc_status status = smc_descend(candidate->descent, &start, &result);
    candidate->job->solution->subproblems += result.iterations;
    if (result.objective < candidate->objective - SMC_RESTART_SHARE * candidate->slack) {
        memcpy(finding->point, result.x, bytes);
        finding->verdict = SMC_BETTER_POINT;
    }
    return status == SMC_NUMERICAL ? SMC_OK : status;
}

static smc_status rework_cells(market *m, double gap) {
    size_t count = m->model->centers.count;
    for (size_t l = 0; l < count; l++) {
        smc_cover_prune(&m->covers[l], gap);
        SMC_TRY(smc_cover_refine(&m->covers[l], gap / (double)(10 * count), MOST_NUMBERS / count,
                                 m->candidate->control));
    }
    return SMC_OK;
}

static smc_status ascend(market *m, smc_finding *finding) {
    const smc_candidate *candidate = m->candidate;
    double least_gap = INFINITY;
    double gap = INFINITY;
    for (int round = 0, idle = 0; round < MOST_ROUNDS && idle < PATIENCE; round++, idle++) {
        for (int step = 0; step < STEPS_PER_ROUND; step++) {
            SMC_TRY(smc_should_stop(candidate->control) ? SMC_STOPPED : SMC_OK);
            adjust_prices(m, step ? gap / (1 + idle / 4.0) : 0);
            compute_bound(m);
            gap = candidate->objective - m->bound;
            if (gap <= candidate->slack || !isfinite(gap)) {
                finding->verdict = isfinite(gap) ? SMC_PROVED : SMC_UNDECIDED;
                return SMC_OK;
            }
            if (gap < 0.99 * least_gap) {
                least_gap = gap;
                idle = 0;
            }
        }
        SMC_TRY(round % 4 == 3 ? descend_from_bids(m, finding) : SMC_OK);
        if (finding->verdict == SMC_BETTER_POINT) {
            return SMC_OK;
        }
        SMC_TRY(rework_cells(m, gap));
    }
    return SMC_OK;
}

static smc_status examine(const smc_candidate *candidate, smc_finding *finding) {
    market m = {.arena = {.budget = candidate->control->budget},
                .candidate = candidate,
                .model = candidate->job->model};
    smc_status status = open_market(&m);
    if (status == SMC_OK) {
        status = ascend(&m, finding);
    }
    smc_arena_release(&m.arena);
    return status;
}

static bool accepts(const smc_candidate *candidate) {
    const smc_job *job = candidate->job;
    return job->model->centers.dimension <= SMC_CELL_DIMENSIONS &&
           job->options->certify.method == SMC_CERTIFY_AUTO && candidate->allowance == INFINITY &&
           candidate->ties->log10_degeneracy > 2;
}

const smc_prover smc_lagrangian_prover = {"lagrangian", accepts, examine};
