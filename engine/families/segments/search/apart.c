/* The search for fits with jumps: from a coarse grid of cells, those that can hold a better cut are
 * split until they are single cuts. Where that is too dear, only the most promising go on. */
#include "engine/families/segments/search/cells.h"
#include "engine/families/segments/search/search.h"

#include <math.h>

#define FIRST_CELLS 24 /* and 2 for each segment */
#define FEW_CELLS                                                                                  \
    64          /* so few are split in four, as a pass over the rows costs more than they do       \
                 */
#define BEAM 32 /* cells that go on beside those around the best cuts */

/* Under the absolute loss each segment's cost is a linear program, so a longer series is thinned to
 * this many rows unless a proof is wanted at any price. */
#define MOST_DEVIATION_ROWS 2000
#define MOST_ALTERNATIONS 30

/* Splits every inner cell, into at most `parts`. */
static bool split(smc_cells *c, size_t parts) {
    smc_cell *cells = SMC_NEW(&c->arena, smc_cell, c->count * parts);
    size_t count = 0;
    for (size_t a = 0; cells && a < c->count; a++) {
        size_t cuts = c->at[a].high - c->at[a].low + 1;
        size_t pieces = smc_min_size(parts, cuts);
        for (size_t i = 0; i < pieces; i++, count++) {
            cells[count] = c->at[a];
            cells[count].low += i * cuts / pieces;
            cells[count].high = c->at[a].low + (i + 1) * cuts / pieces - 1;
        }
    }
    smc_give_back(&c->arena, c->at);
    c->at = cells;
    c->count = count;
    return cells != NULL;
}

static bool is_finest(const smc_cells *c) {
    size_t a = 0;
    while (a < c->count && c->at[a].low == c->at[a].high) {
        a++;
    }
    return a == c->count;
}

static bool is_near_best(const smc_cells *c, const smc_cell *cell) {
    size_t margin = 2 * (cell->high - cell->low + 1);
    bool near = false;
    for (size_t j = 0; j <= c->segments; j++) {
        near |= c->best.cuts[j] + margin >= cell->low && c->best.cuts[j] <= cell->high + margin;
    }
    return near;
}

/* Keeps the cells around the best cuts, and those of the lowest bounds, where outliers are. */
static bool keep_beam(smc_cells *c) {
    smc_massed_value *bounds = SMC_NEW(&c->arena, smc_massed_value, c->count);
    if (!bounds) {
        return false;
    }
    for (size_t a = 0; a < c->count; a++) {
        bounds[a] = (smc_massed_value){c->at[a].through, 1};
    }
    double threshold = smc_weighted_quantile(bounds, c->count, BEAM, c->at[c->count / 2].through);
    size_t kept = 0;
    for (size_t a = 0; a < c->count; a++) {
        if (c->at[a].through < threshold || is_near_best(c, &c->at[a])) {
            c->at[kept++] = c->at[a];
        } else {
            c->dropped = smc_min(c->at[a].through, c->dropped);
        }
    }
    c->count = kept;
    smc_give_back(&c->arena, bounds);
    return true;
}

static smc_status refine(smc_cells *c, const smc_segment_effort *effort, smc_segment_bound *bound) {
    double most_work = c->p->work + effort->work;
    bool covered = true; /* no cell was dropped for want of work */
    for (;;) {
        double floor = 0;
        SMC_TRY(smc_cells_solve(c, &floor));
        double cutoff = smc_segment_cutoff(c->p->series, effort, c->loss);
        bound->floor = smc_max(smc_min(floor, c->dropped), bound->floor);
        bound->nodes += c->count;
        if (floor >= cutoff || is_finest(c)) {
            bound->finished = covered;
            return SMC_OK;
        }
        SMC_TRY(smc_cells_prune(c, cutoff));
        if (!split(c, c->count <= FEW_CELLS && c->p->series->quadratic ? 4 : 2)) {
            return SMC_NO_MEMORY;
        }
        if (!covered || c->p->work + smc_cells_price(c) > most_work) {
            covered = false;
            if (!keep_beam(c)) {
                return SMC_NO_MEMORY;
            }
            if (!c->p->series->quadratic && smc_cells_price(c) > effort->work / 4) {
                return SMC_OK;
            }
        }
    }
}

/* Sets the cutting whatever it returns. */
static smc_status program(smc_polyline *p, const smc_segment_effort *effort, smc_cutting *cutting,
                          smc_segment_bound *bound) {
    size_t count = cutting->count;
    size_t places = p->series->places;
    smc_cell whole[] = {
        {0, 0, 0, 0, 0}, {1, places - 1, 1, count - 1, 0}, {places, places, count, count, 0}};
    smc_cells c = {.arena = {.budget = p->control->budget},
                   .p = p,
                   .segments = count,
                   .count = 3,
                   .best = *cutting,
                   .loss = INFINITY,
                   .dropped = INFINITY};
    if (count == 1) {
        whole[1] = whole[--c.count];
    }
    c.at = SMC_CLONE(&c.arena, whole, c.count);
    c.duality = p->series->quadratic ? NULL : smc_duality_create(p->series, &c.arena);
    bool ready = !c.arena.failed && split(&c, FIRST_CELLS + 2 * count);
    smc_status status = ready ? refine(&c, effort, bound) : SMC_NO_MEMORY;
    *cutting = c.best;
    smc_arena_release(&c.arena);
    return status;
}

static smc_status program_thinned(smc_polyline *p, const smc_segment_effort *effort,
                                  smc_cutting *cutting) {
    smc_arena arena = {.budget = p->control->budget};
    smc_series thin;
    smc_status status = SMC_NO_MEMORY;
    if (smc_series_thin(&thin, p->series, 1 + p->series->rows / MOST_DEVIATION_ROWS, &arena)) {
        smc_polyline view = *p; /* its arrays are longer than the thin series needs */
        view.series = &thin;
        status = SMC_OK;
        if (cutting->count <= smc_series_capacity(&thin)) {
            smc_cutting found = smc_even_cutting(&thin, cutting->count);
            double breakpoints[SMC_MOST_SEGMENTS];
            status = program(&view, effort, &found, &(smc_segment_bound){0});
            for (size_t j = 1; j < found.count; j++) {
                breakpoints[j - 1] = smc_place_x(&thin, found.cuts[j] - 1);
            }
            *cutting = smc_cutting_at(p->series, breakpoints, found.count);
        }
        p->work = view.work;
    }
    smc_arena_release(&arena);
    return status;
}

/* The best cut j for the lines as they are, with the other cuts held. */
static size_t best_cut(const smc_series *s, const smc_segment_lines *lines, const size_t *cuts,
                       size_t j) {
    size_t best = smc_cut_after(s, cuts[j - 1]);
    double change = 0; /* from the best cut so far */
    for (size_t place = best, end = smc_cut_before(s, cuts[j + 1]); place < end; place++) {
        for (size_t i = s->first[place]; i < s->first[place + 1]; i++) {
            double left = fabs(smc_segment_value(lines, j - 1, s->x[i]) - s->y[i]);
            double right = fabs(smc_segment_value(lines, j, s->x[i]) - s->y[i]);
            change += s->weight[i] * (left - right) * (s->quadratic ? left + right : 1);
        }
        if (change < 0) {
            best = place + 1;
            change = 0;
        }
    }
    return best;
}

/* Alternates between the best cuts for the lines and the best lines for the cuts. */
static void alternate(smc_polyline *p, const smc_segment_effort *effort, smc_segmentation *best) {
    double most_work = p->work + 4 * effort->work;
    bool better = true;
    for (size_t i = 0;
         better && i < MOST_ALTERNATIONS && p->work < most_work && !smc_should_stop(p->control);
         i++) {
        smc_segment_lines lines = smc_lines_of(best);
        smc_cutting cutting = best->cutting;
        for (size_t j = 1; j < cutting.count; j++) {
            cutting.cuts[j] = best_cut(p->series, &lines, cutting.cuts, j);
        }
        better = smc_try_cutting(p, &cutting, best);
    }
}

smc_status smc_search_apart(smc_polyline *p, size_t count, const smc_segment_effort *effort,
                            smc_segmentation *best, smc_segment_bound *bound) {
    const smc_series *s = p->series;
    smc_cutting cutting = smc_even_cutting(s, count);
    bool thinned =
        !s->quadratic && s->rows > MOST_DEVIATION_ROWS && count > 1 && effort->work < INFINITY;
    *bound = (smc_segment_bound){0};
    smc_status status =
        thinned ? program_thinned(p, effort, &cutting) : program(p, effort, &cutting, bound);
    smc_try_cutting(p, &cutting, best);
    if (status == SMC_OK && !bound->finished && best->cutting.count == count) {
        alternate(p, effort, best);
    }
    return status;
}
