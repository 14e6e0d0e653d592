#include "engine/families/segments/search/cells.h"

#include "engine/base/rounding.h"
#include "engine/families/segments/bounds/gram.h"
#include "engine/families/segments/search/moments.h"

#define PAIR_WORK 25      /* squared loss: of one segment's cost */
#define ROW_WORK 20       /* and of a row in a stretch */
#define LINE_ROW_WORK 100 /* absolute loss: of a row in a segment's cost */
#define LEVEL_ROW_WORK 25

typedef struct smc_stretch {
    smc_moments moments;
    smc_gram gram;
} stretch;

/* One recursion. A segment from cell a to cell b has the places from a's `high` if it is relaxed,
 * and else from a's `low`, up to b's `low`. */
typedef struct pass {
    smc_cells *c;
    bool relaxed, backward;
    size_t width;
    size_t reach[SMC_MOST_SEGMENTS + 2]; /* the last inner cell in which segment j can end */
} pass;

static pass open_pass(const smc_cells *c, bool relaxed, bool backward) {
    pass r = {(smc_cells *)c, relaxed, backward, c->segments + 1, {0}};
    for (size_t b = 1; b + 1 < c->count; b++) {
        for (size_t j = c->at[b].least; j <= c->at[b].most; j++) {
            r.reach[j] = b;
        }
    }
    return r;
}

static size_t reach_of(const pass *r, size_t a) {
    size_t reach = a;
    for (size_t j = r->c->at[a].least; j <= r->c->at[a].most; j++) {
        reach = smc_max_size(reach, r->reach[j + 1]);
    }
    return reach;
}

double smc_cells_price(const smc_cells *cells) {
    const smc_series *s = cells->p->series;
    pass r = open_pass(cells, false, false);
    double pairs = 0;
    double rows = 0;
    for (size_t a = 0; a + 1 < cells->count; a++) {
        size_t b = reach_of(&r, a);
        size_t from = s->first[cells->at[a].low];
        pairs += (double)(b - a + 1);
        rows += (double)(b - a) * (double)(s->first[cells->at[b].low] - from) / 2 +
                (double)(s->rows - from);
    }
    return s->quadratic
               ? 3 * pairs * (PAIR_WORK + (double)cells->segments) + ROW_WORK * (double)s->rows
               : 3 * rows * (s->flat ? LEVEL_ROW_WORK : LINE_ROW_WORK);
}

static stretch stretch_of(const smc_series *s, size_t from, size_t to) {
    stretch made = {.gram = smc_gram_of(s, s->first[from], s->first[to])};
    double middle = s->x[s->rows / 2];
    for (size_t i = s->first[from]; i < s->first[to]; i++) {
        smc_moments_add(&made.moments, s->flat ? 0 : s->x[i] - middle, s->y[i] - s->level,
                        s->weight[i]);
    }
    return made;
}

static smc_status prepare(smc_cells *c) {
    const smc_series *s = c->p->series;
    void *old[] = {c->stretches, c->forward, c->backward, c->previous, c->closing};
    for (size_t i = 0; i < sizeof old / sizeof *old; i++) {
        smc_give_back(&c->arena, old[i]);
    }
    c->stretches = SMC_NEW(&c->arena, stretch, s->quadratic ? 2 * c->count : 0);
    c->forward = SMC_NEW(&c->arena, double, c->count *(c->segments + 1));
    c->backward = SMC_NEW(&c->arena, double, c->count *(c->segments + 1));
    c->previous = SMC_NEW(&c->arena, smc_index, c->count * (c->segments + 1));
    c->closing = SMC_NEW(&c->arena, double, c->count);
    if (c->arena.failed) {
        return SMC_NO_MEMORY;
    }
    for (size_t a = 0; s->quadratic && a + 1 < c->count; a++) {
        c->stretches[2 * a] = stretch_of(s, c->at[a].low, c->at[a].high);
        c->stretches[2 * a + 1] = stretch_of(s, c->at[a].high, c->at[a + 1].low);
    }
    c->p->work += ROW_WORK * (double)s->rows;
    return SMC_OK;
}

static void extend(const pass *r, stretch *run, size_t index) {
    const stretch *part = r->c->p->series->quadratic ? &r->c->stretches[index] : NULL;
    if (part && part->gram.rows > 0 && r->relaxed) {
        smc_gram_add(&run->gram, &part->gram);
    } else if (part && part->gram.rows > 0) {
        smc_moments_merge(&run->moments, &part->moments);
    }
}

/* `run` holds the segment's rows. */
static double cost_of(const pass *r, const stretch *run, size_t a, size_t b) {
    smc_cells *c = r->c;
    if (c->p->series->quadratic) {
        c->p->work += PAIR_WORK + (double)c->segments;
        return r->relaxed ? smc_gram_floor(&run->gram) : run->moments.loss;
    }
    smc_polyline_fit(c->p, r->relaxed ? c->at[a].high : c->at[a].low, c->at[b].low);
    return r->relaxed ? smc_duality_bound(c->duality, c->p) : c->p->loss;
}

static bool has_rows(const pass *r, size_t a, size_t b) {
    const smc_series *s = r->c->p->series;
    const smc_cell *end = &r->c->at[b];
    return s->first[r->relaxed ? end->high : end->low] - s->first[r->c->at[a].low] >= s->min_rows;
}

/* A segment from cell a to cell b, which may be the same, as the j + 1st for every j that fits. */
static void link_cells(const pass *r, size_t a, size_t b, double cost) {
    smc_cells *c = r->c;
    size_t first = smc_max_size(c->at[a].least + 1, c->at[b].least) - 1;
    size_t end = smc_min_size(c->at[a].most + 1, c->at[b].most);
    for (size_t j = end; r->backward && j-- > first;) {
        double *value = &c->backward[a * r->width + j];
        *value = smc_min(cost + c->backward[b * r->width + j + 1], *value);
    }
    for (size_t j = first; !r->backward && j < end; j++) {
        double value = c->forward[a * r->width + j] + cost;
        if (value < c->forward[b * r->width + j + 1]) {
            c->forward[b * r->width + j + 1] = value;
            c->previous[b * r->width + j + 1] = (smc_index)a;
        }
    }
}

/* The least loss before cell a that can lead on to an inner cell. */
static double least_before(const pass *r, size_t a) {
    double least = INFINITY;
    for (size_t j = r->c->at[a].least; j <= r->c->at[a].most && j + 2 < r->width; j++) {
        least = smc_min(r->c->forward[a * r->width + j], least);
    }
    return least;
}

/* A longer segment costs no less, so this ends once one cannot beat the best fit. */
static smc_status link_onward(const pass *r, size_t a) {
    smc_cells *c = r->c;
    double allowance = c->loss - least_before(r, a);
    stretch run = {0};
    double cost = 0;
    for (size_t b = a + 1, reach = reach_of(r, a); b <= reach && cost < allowance; b++) {
        if (b > a + 1 || !r->relaxed) {
            extend(r, &run, 2 * b - 2);
        }
        extend(r, &run, 2 * b - 1);
        if (c->at[a].least < c->at[b].most && c->at[b].least <= c->at[a].most + 1 &&
            has_rows(r, a, b)) {
            cost = cost_of(r, &run, a, b);
            link_cells(r, a, b, cost);
        }
        if ((b == a + 1 || !c->p->series->quadratic) && smc_should_stop(c->p->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

static smc_status find_closing(const pass *r) {
    smc_cells *c = r->c;
    size_t last = c->count - 1;
    stretch run = {0};
    for (size_t a = last; a-- > 0;) {
        extend(r, &run, 2 * a + 1);
        if (!r->relaxed) {
            extend(r, &run, 2 * a);
        }
        bool closes = c->at[a].most + 1 == c->segments && has_rows(r, a, last);
        c->closing[a] = closes ? cost_of(r, &run, a, last) : INFINITY;
        if (r->relaxed) {
            extend(r, &run, 2 * a);
        }
        if (!c->p->series->quadratic && smc_should_stop(c->p->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

static smc_status run_pass(const pass *r) {
    smc_cells *c = r->c;
    size_t last = c->count - 1;
    double *values = r->backward ? c->backward : c->forward;
    for (size_t i = 0; i < c->count * r->width; i++) {
        values[i] = INFINITY;
    }
    values[r->backward ? c->count * r->width - 1 : 0] = 0;
    SMC_TRY(r->backward ? SMC_OK : find_closing(r));
    for (size_t i = 0; i < last; i++) {
        size_t a = r->backward ? last - 1 - i : i;
        bool within = r->relaxed && has_rows(r, a, a);
        if (within && !r->backward) {
            link_cells(r, a, a, 0);
        }
        SMC_TRY(link_onward(r, a));
        link_cells(r, a, last, c->closing[a]);
        if (within && r->backward) {
            link_cells(r, a, a, 0);
        }
    }
    return SMC_OK;
}

/* The true sum of a path's costs is at least this, and so is any path that was not followed. */
static double proven(const smc_cells *c, double sum) {
    double least = smc_min(sum, c->loss);
    return smc_max(smc_ball_low(smc_rounded(least, least, c->segments + 2)), 0);
}

smc_status smc_cells_solve(smc_cells *cells, double *floor) {
    smc_cells *c = cells;
    size_t end = c->count * (c->segments + 1) - 1;
    SMC_TRY(prepare(c));
    pass exact = open_pass(c, false, false);
    SMC_TRY(run_pass(&exact));
    if (c->forward[end] < c->loss) {
        c->loss = c->forward[end];
        for (size_t j = c->segments, b = c->count - 1; j > 0; j--) {
            b = c->previous[b * exact.width + j];
            c->best.cuts[j - 1] = c->at[b].low;
        }
    }
    pass relaxed = open_pass(c, true, false);
    SMC_TRY(run_pass(&relaxed));
    *floor = proven(c, c->forward[end]);
    return SMC_OK;
}

/* False if nothing is left of the cell. */
static bool prune_cell(smc_cells *c, size_t a, double cutoff) {
    smc_cell *cell = &c->at[a];
    smc_cell kept = {cell->low, cell->high, SIZE_MAX, 0, INFINITY};
    for (size_t j = cell->least; j <= cell->most; j++) {
        size_t state = a * (c->segments + 1) + j;
        double through = proven(c, c->forward[state] + c->backward[state]);
        if (through < cutoff) {
            kept = (smc_cell){cell->low, cell->high, smc_min_size(kept.least, j), j,
                              smc_min(through, kept.through)};
        } else {
            c->dropped = smc_min(through, c->dropped);
        }
    }
    *cell = kept;
    return kept.most > 0;
}

smc_status smc_cells_prune(smc_cells *cells, double cutoff) {
    pass back = open_pass(cells, true, true);
    SMC_TRY(run_pass(&back));
    size_t kept = 1;
    for (size_t a = 1; a < cells->count; a++) {
        if (a + 1 == cells->count || prune_cell(cells, a, cutoff)) {
            cells->at[kept++] = cells->at[a];
        }
    }
    cells->count = kept;
    return SMC_OK;
}
