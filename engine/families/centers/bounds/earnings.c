/* Branch and bound over the place of one centre, depth first.
 *
 * Two bounds close a box. One puts every point at its least distance from the box. The other
 * replaces each distance by its tangent at the middle, which makes the earnings convex, so that a
 * corner attains them; its error falls with the square of the box's size.
 *
 * A site that earns too much is repaired on the spot, by cutting the reach of its points. That
 * costs the bound its excess once, where a higher level would cost it for every centre, and it
 * leaves closed boxes closed. */
#include "engine/base/rounding.h"
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/placement.h"

#include <string.h>

#define MOST SMC_DUAL_DIMENSIONS
#define DEEPEST 400 /* halvings; a box is closed there at whatever bound it has */
#define BLOCK 128   /* terms whose tangents are held at once */
#define SHRINKAGE                                                                                  \
    0.75                /* a box gets its own list once it reaches less than this of its parent's  \
                         */
#define HOPELESS 4      /* times the level: with a first bound above this, tangents cannot close */
#define CLIMBING_ROOM 4 /* a site climbs within the largest box with this many times its terms */
#define CLIMBS 4        /* steps; the last ones gain little, and later boxes find the rest */
#define CLIMB_ACCURACY 1e-3
#define SHORTEST 1e-140   /* below this a Euclidean length has lost digits to underflow */
#define WORK_PER_TERM 3e4 /* visits, after which the slack doubles, and again after as many */
#define WATCHED_WORK 1e6

/* The terms that reach into a box, a coordinate to a row. */
typedef struct list {
    const struct list *parent;
    const double *box;
    size_t count;
    size_t repairs; /* how many `reach` has seen */
    smc_index *terms;
    double *reach, *weight, *columns;
} list;

typedef struct search {
    smc_arena arena;
    smc_center_dual *dual;
    smc_distance distance;
    size_t dimension;
    double *reach;
    double level, slack, ceiling;
    size_t repairs;
    double work, next_look, next_doubling;
    double *gaps; /* per listed term: its least distance from the box in hand, rounded down */
    smc_placer placer;
    smc_index *members;
    double *masses;
} search;

typedef struct box_view {
    double middle[MOST], half[MOST];
} box_view;

static box_view view_of(const double *box, size_t dimension) {
    box_view view = {0};
    for (size_t j = 0; j < dimension; j++) {
        view.middle[j] = box[j] / 2 + box[dimension + j] / 2;
        view.half[j] =
            smc_round_up(smc_max(box[dimension + j] - view.middle[j], view.middle[j] - box[j]));
    }
    return view;
}

SMC_INLINE double bound_by_gaps(smc_distance distance, const search *s, const list *l,
                                const double *box, size_t *inside) {
    double *restrict gaps = memset(s->gaps, 0, l->count * sizeof *gaps);
    for (size_t j = 0; j < s->dimension; j++) {
        const double *restrict column = l->columns + j * l->count;
        double lower = box[j];
        double upper = box[s->dimension + j];
#pragma omp simd
        for (size_t i = 0; i < l->count; i++) {
            gaps[i] = smc_distance_fold(distance, gaps[i],
                                        smc_clamp(column[i], lower, upper) - column[i]);
        }
    }
    double shrink = 1 - smc_rounding_error(1, s->dimension + 4);
    double sum = 0;
    double count = 0;
#pragma omp simd reduction(+ : sum, count)
    for (size_t i = 0; i < l->count; i++) {
        gaps[i] = smc_distance_finish(distance, smc_max(gaps[i] - DBL_MIN, 0)) * shrink;
        sum += l->weight[i] * smc_max(l->reach[i] - gaps[i], 0);
        count += gaps[i] < l->reach[i] ? 1 : 0;
    }
    *inside = (size_t)count;
    return smc_ball_high(smc_rounded(sum, sum, l->count + 2));
}

SMC_KERNEL static double first_bound(const search *s, const list *l, const double *box,
                                     size_t *inside) {
    return SMC_FOR_DISTANCE(s->distance, bound_by_gaps, s, l, box, inside);
}

/* A block of terms: what each has left of its reach at the middle, and how much its tangent rises
 * from there to each upper side. */
typedef struct tangents {
    size_t count;
    double length[BLOCK], margin[BLOCK], rises[MOST][BLOCK];
} tangents;

/* In the infinity norm, the first coordinate that attains the length takes it all. */
SMC_INLINE double slope_of(smc_distance distance, double difference, double *length) {
    double sign = difference > 0 ? 1 : difference < 0 ? -1 : 0;
    switch (distance) {
    case SMC_SQUARED_L2:
        return 2 * difference;
    case SMC_L2:
        return difference / (*length > 0 ? *length : INFINITY);
    case SMC_L1:
        return sign;
    case SMC_LINF:
        break;
    }
    bool attains = fabs(difference) == *length;
    *length = attains ? -1 : *length;
    return attains ? sign : 0;
}

/* Returns the weighted size of all that went into the tangents. */
SMC_INLINE double draw_tangents(smc_distance distance, size_t dimension, const list *l,
                                size_t first, const box_view *view, tangents *restrict t) {
    const double *weight = l->weight + first;
    double size = 0;
    memset(t->length, 0, t->count * sizeof(double));
    for (size_t j = 0; j < dimension; j++) {
        const double *column = l->columns + j * l->count + first;
#pragma omp simd
        for (size_t i = 0; i < t->count; i++) {
            t->length[i] = smc_distance_fold(distance, t->length[i], view->middle[j] - column[i]);
        }
    }
#pragma omp simd reduction(+ : size)
    for (size_t i = 0; i < t->count; i++) {
        double length = smc_distance_finish(distance, t->length[i]);
        t->length[i] = distance == SMC_L2 && length < SHORTEST ? 0 : length;
        t->margin[i] = l->reach[first + i] - t->length[i];
        size += weight[i] * (l->reach[first + i] + length);
    }
    for (size_t j = 0; j < dimension; j++) {
        const double *column = l->columns + j * l->count + first;
#pragma omp simd reduction(+ : size)
        for (size_t i = 0; i < t->count; i++) {
            t->rises[j][i] =
                view->half[j] * slope_of(distance, view->middle[j] - column[i], &t->length[i]);
            size += weight[i] * fabs(t->rises[j][i]);
        }
    }
    return size;
}

/* Moves the margins by `steps` half sides along an axis, and returns the earnings there. */
SMC_INLINE double step_to(tangents *restrict t, const double *weight, size_t axis, double steps) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < t->count; i++) {
        t->margin[i] -= steps * t->rises[axis][i];
        sum += weight[i] * smc_max(t->margin[i], 0);
    }
    return sum;
}

/* The corners are visited in the order of a Gray code. `*earned` is the middle's own earnings. */
SMC_KERNEL static double second_bound(const search *s, const list *l, const box_view *view,
                                      double *earned) {
    size_t dimension = smc_max_size(s->dimension, 1);
    size_t corners = (size_t)1 << dimension;
    double sums[1 << MOST];
    double size = 0;
    memset(sums, 0, corners * sizeof *sums);
    *earned = 0;
    tangents t;
    for (size_t first = 0; first < l->count; first += BLOCK) {
        const double *weight = l->weight + first;
        t.count = smc_min_size(BLOCK, l->count - first);
        size += SMC_FOR_DISTANCE(s->distance, draw_tangents, dimension, l, first, view, &t);
        *earned += step_to(&t, weight, 0, 0);
        for (size_t j = 1; j < s->dimension; j++) {
            smc_axpy(1, t.rises[j], t.margin, t.count);
        }
        sums[0] += step_to(&t, weight, 0, -1);
        for (size_t i = 1; i < corners; i++) {
            size_t axis = (size_t)__builtin_ctzl(i);
            sums[i] += step_to(&t, weight, axis, (i ^ i >> 1) >> axis & 1 ? 2 : -2);
        }
    }
    double most = 0;
    for (size_t i = 0; i < corners; i++) {
        most = smc_max(sums[i], most);
    }
    return smc_ball_high(smc_rounded(most, size, l->count + corners + 4 * s->dimension + 8));
}

/* Lists the terms that a site earns from, and returns its earnings. */
static double group_at(const search *s, const list *l, const double *site, smc_group *group) {
    const double *points = s->dual->model->centers.points;
    double earned = 0;
    *group = (smc_group){s->members, s->masses, 0, NULL};
    for (size_t i = 0; i < l->count; i++) {
        smc_index term = l->terms[i];
        double margin =
            s->reach[term] -
            smc_quick_distance(s->distance, site, points + term * s->dimension, s->dimension);
        s->members[group->count] = term;
        s->masses[group->count] = l->weight[i];
        group->count += margin > 0;
        earned += l->weight[i] * smc_max(margin, 0);
    }
    return earned;
}

/* Moves a site to the best place for the terms that it earns from, while it then earns more. */
static void climb(const search *s, const list *l, double *site) {
    smc_group group;
    double earned = group_at(s, l, site, &group);
    for (size_t step = 0; step < CLIMBS && group.count > 0; step++) {
        double next[MOST];
        memcpy(next, site, s->dimension * sizeof *site);
        smc_place_center(&s->placer, &group, CLIMB_ACCURACY, next);
        for (size_t j = 0; j < s->dimension; j++) {
            next[j] = smc_clamp(next[j], l->box[j], l->box[s->dimension + j]);
        }
        double before = earned;
        earned = group_at(s, l, next, &group);
        if (!(earned > before)) {
            break;
        }
        memcpy(site, next, s->dimension * sizeof *site);
    }
}

/* Climbs from a site that earns too much, lists the result, and cuts its earnings to the level. */
static smc_status repair(search *s, const list *l, double *site) {
    smc_center_dual *dual = s->dual;
    for (size_t room = CLIMBING_ROOM * l->count; l->parent && l->parent->count <= room;) {
        l = l->parent;
    }
    climb(s, l, site);
    smc_group group;
    double share = smc_max(1 - s->level / group_at(s, l, site, &group), 0);
    for (size_t i = 0; i < group.count; i++) {
        const double *point = dual->model->centers.points + group.members[i] * s->dimension;
        double *reach = &s->reach[group.members[i]];
        *reach -=
            share * smc_max(*reach - smc_quick_distance(s->distance, site, point, s->dimension), 0);
    }
    s->repairs++;
    s->work += (double)(CLIMBS * l->count);
    size_t numbers = (dual->site_count + 1) * s->dimension;
    if (!SMC_RESERVE(&dual->arena, dual->sites, dual->site_capacity, numbers)) {
        return SMC_NO_MEMORY;
    }
    memcpy(dual->sites + dual->site_count++ * s->dimension, site, s->dimension * sizeof *site);
    return SMC_OK;
}

static void refresh(const search *s, list *l) {
    for (size_t i = 0; l->repairs != s->repairs && i < l->count; i++) {
        l->reach[i] = s->reach[l->terms[i]];
    }
    l->repairs = s->repairs;
}

static bool take_list(search *s, size_t count, list *l) {
    l->count = count;
    l->repairs = s->repairs;
    l->reach = SMC_NEW(&s->arena, double, (s->dimension + 2) * count + count / 2 + 1);
    if (l->reach) {
        l->weight = l->reach + count;
        l->columns = l->weight + count;
        l->terms = (smc_index *)(l->columns + s->dimension * count);
    }
    return l->reach != NULL;
}

static void enlist(const search *s, list *l, size_t place, smc_index term) {
    const smc_model *model = s->dual->model;
    l->terms[place] = term;
    l->reach[place] = s->reach[term];
    l->weight[place] = model->weight[term];
    for (size_t j = 0; j < s->dimension; j++) {
        l->columns[j * l->count + place] = model->centers.points[term * s->dimension + j];
    }
}

static smc_status count_work(search *s, const list *l) {
    s->work += ((double)l->count + BLOCK / 4.0) * (double)(4 + ((size_t)1 << s->dimension)) / 8;
    if (s->work > s->next_doubling) {
        s->next_doubling += WORK_PER_TERM * (double)s->dual->model->terms;
        s->slack *= 2;
    }
    if (s->work > s->next_look) {
        s->next_look = s->work + WATCHED_WORK;
        return smc_should_stop(s->dual->control) ? SMC_STOPPED : SMC_OK;
    }
    return SMC_OK;
}

static smc_status visit(search *s, list *l, const double *box, size_t depth);

/* Closes a box at its bound, or else halves its longest side. */
static smc_status close_or_halve(search *s, list *l, const double *box, double bound,
                                 size_t depth) {
    size_t dimension = s->dimension;
    size_t axis = 0;
    for (size_t j = 1; j < dimension; j++) {
        axis = box[dimension + j] - box[j] > box[dimension + axis] - box[axis] ? j : axis;
    }
    double middle = box[axis] / 2 + box[dimension + axis] / 2;
    if (bound <= s->level + s->slack || depth == DEEPEST ||
        !(box[axis] < middle && middle < box[dimension + axis])) {
        s->ceiling = smc_max(bound, s->ceiling);
        return SMC_OK;
    }
    for (size_t side = 0; side < 2; side++) {
        double half[2 * MOST];
        memcpy(half, box, 2 * dimension * sizeof *box);
        half[side * dimension + axis] = middle;
        SMC_TRY(visit(s, l, half, depth + 1));
    }
    return SMC_OK;
}

static smc_status examine(search *s, list *l, const double *box, double bound, size_t depth) {
    if (bound > s->level + s->slack && bound < HOPELESS * s->level) {
        box_view view = view_of(box, s->dimension);
        double earned = 0;
        bound = smc_min(second_bound(s, l, &view, &earned), bound);
        if (earned > s->level + s->slack / 2) {
            SMC_TRY(repair(s, l, view.middle));
        }
    }
    return close_or_halve(s, l, box, bound, depth);
}

static smc_status visit(search *s, list *l, const double *box, size_t depth) {
    SMC_TRY(count_work(s, l));
    refresh(s, l);
    size_t inside = 0;
    double bound = first_bound(s, l, box, &inside);
    if (bound <= s->level + s->slack || (double)inside >= SHRINKAGE * (double)l->count) {
        return examine(s, l, box, bound, depth);
    }
    list own = {l, .box = box};
    if (!take_list(s, inside, &own)) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0, place = 0; i < l->count; i++) {
        if (s->gaps[i] < l->reach[i]) {
            enlist(s, &own, place++, l->terms[i]);
        }
    }
    smc_status status = examine(s, &own, box, bound, depth);
    smc_give_back(&s->arena, own.reach);
    return status;
}

smc_status smc_level_earnings(smc_center_dual *dual, double *reach, double level, double slack,
                              double *ceiling) {
    const smc_model *model = dual->model;
    search s = {{.budget = dual->control->budget},
                dual,
                model->centers.distance,
                model->centers.dimension,
                .reach = reach,
                .level = level,
                .slack = slack,
                .next_doubling = WORK_PER_TERM * (double)model->terms};
    s.gaps = SMC_NEW(&s.arena, double, model->terms);
    s.members = SMC_NEW(&s.arena, smc_index, model->terms + 1);
    s.masses = SMC_NEW(&s.arena, double, model->terms + 1);
    s.placer = smc_placer_create(model, dual->control, &s.arena);
    list all = {.box = dual->region};
    smc_status status =
        take_list(&s, model->terms, &all) && !s.arena.failed ? SMC_OK : SMC_NO_MEMORY;
    for (size_t term = 0; status == SMC_OK && term < model->terms; term++) {
        enlist(&s, &all, term, (smc_index)term);
    }
    status = status == SMC_OK ? visit(&s, &all, dual->region, 0) : status;
    smc_arena_release(&s.arena);
    *ceiling = s.ceiling;
    return status;
}
