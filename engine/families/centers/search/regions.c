#include "engine/families/centers/search/regions.h"

#include "engine/base/team.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/search/walk.h"
#include "engine/model/rows.h"

#include <string.h>

/* With fewer centres, a region is most of the model. Crowded clusters shift their neighbours far
 * and wide, past a region's edge, so regions pay only where there are more of them. */
#define FEWEST_CENTERS 24
#define FEWEST_CROWDED 100

/* Centres in a region. Small ones are quick, and large ones have room for a defect to move. */
#define SMALLEST_REGION 10
#define LARGEST_REGION 30

/* Moves in a sweep, per centre: with the region's own count, and with each of the other two. */
#define OWN_MOVES 1.0
#define TRADING_MOVES 0.25

/* The first sweep's temperature is drawn from this range, as none suits all data. It falls to 0
 * within this share of the sweeps. */
#define MILDEST_HEAT 0.01
#define FIERCEST_HEAT 0.1
#define WARM_SHARE 0.7

typedef enum option {
    FEWER,
    SAME,
    MORE,
    OPTIONS
} option;

typedef struct region {
    const smc_index *centers;
    size_t count;
    smc_random random;
    double cost[OPTIONS]; /* INFINITY where it was not tried */
    double *x[OPTIONS];
    option chosen;
    size_t iterations;
    smc_status status;
} region;

typedef struct sweep {
    smc_arena arena;
    smc_mover *mover;
    const smc_model *model;
    double heat;
    smc_index *centers; /* region by region */
    region *regions;
    size_t region_count;
    size_t *first; /* the points by nearest centre, as in smc_group_terms */
    smc_index *members;
} sweep;

bool smc_has_regions(const smc_model *model) {
    size_t dimension = model->centers.dimension;
    bool alike = model->centers.count >= (smc_is_crowded(model) ? FEWEST_CROWDED : FEWEST_CENTERS);
    for (size_t v = dimension; alike && v < model->variables; v++) {
        alike = model->lower[v] == model->lower[v - dimension] &&
                model->upper[v] == model->upper[v - dimension];
    }
    return alike && smc_centers_backend.accepts(model);
}

/* Moves a random one of `count` centres, and its nearest, to the first `size` places. */
static void gather_neighbors(const sweep *s, smc_neighbor *centers, size_t count, size_t size) {
    const smc_centers *shape = &s->model->centers;
    const double *x = s->mover->lloyd.partition.x;
    const double *focus = x + centers[smc_below(s->mover->random, count)].index * shape->dimension;
    for (size_t l = 0; l < count; l++) {
        centers[l].distance =
            smc_squared_length(focus, x + centers[l].index * shape->dimension, shape->dimension);
    }
    smc_select_nearest(centers, count, size);
}

static smc_status cut_regions(sweep *s, size_t size) {
    size_t count = s->model->centers.count;
    size_t dimension = s->model->centers.dimension;
    s->region_count = smc_max_size((count + size / 2) / size, 1);
    s->regions = SMC_NEW(&s->arena, region, s->region_count);
    s->centers = SMC_NEW(&s->arena, smc_index, count);
    smc_neighbor *left = SMC_NEW(&s->arena, smc_neighbor, count);
    double *room = SMC_NEW(&s->arena, double, (OPTIONS * count * dimension));
    SMC_TRY(s->arena.failed ? SMC_NO_MEMORY : SMC_OK);
    for (size_t l = 0; l < count; l++) {
        left[l].index = (smc_index)l;
    }
    for (size_t i = 0, first = 0; i < s->region_count; first += s->regions[i++].count) {
        SMC_TRY(smc_should_stop(s->mover->lloyd.partition.control) ? SMC_STOPPED : SMC_OK);
        region *r = &s->regions[i];
        *r = (region){s->centers + first,
                      count * (i + 1) / s->region_count - first,
                      smc_random_stream(smc_random_bits(s->mover->random), i),
                      {INFINITY, INFINITY, INFINITY},
                      .chosen = SAME};
        gather_neighbors(s, left + first, count - first, r->count);
        for (size_t l = first; l < first + r->count; l++) {
            s->centers[l] = left[l].index;
        }
        for (size_t o = 0; o < OPTIONS; o++) {
            r->x[o] = room;
            room += (r->count + o - SAME) * dimension;
        }
    }
    return SMC_OK;
}

/* A capped point goes with its nearest centre, which may yet reach it. */
static smc_status group_points(sweep *s) {
    smc_partition *p = &s->mover->lloyd.partition;
    size_t terms = s->model->terms;
    SMC_TRY(smc_partition_assign(p));
    s->first = SMC_NEW(&s->arena, size_t, s->model->centers.count + 2);
    s->members = SMC_NEW(&s->arena, smc_index, terms);
    smc_index *nearest = SMC_NEW(&s->arena, smc_index, terms);
    double *masses = SMC_NEW(&s->arena, double, terms);
    SMC_TRY(s->arena.failed ? SMC_NO_MEMORY : SMC_OK);
    for (size_t t = 0; t < terms; t++) {
        nearest[t] = p->owner[t] < s->model->centers.count ? p->owner[t] : p->runner[t];
    }
    smc_group_terms(s->model, nearest, NULL, s->first, s->members, masses);
    return SMC_OK;
}

/* Its origin is where its centres stand. NULL if memory is short. */
static smc_model *model_of(const sweep *s, const region *r, smc_arena *arena) {
    size_t dimension = s->model->centers.dimension;
    size_t count = 0;
    for (size_t l = 0; l < r->count; l++) {
        count += s->first[r->centers[l] + 1] - s->first[r->centers[l]];
    }
    smc_index *terms = SMC_NEW(arena, smc_index, count);
    double *x = SMC_NEW(arena, double, (r->count + 1) * dimension);
    for (size_t l = 0, listed = 0; !arena->failed && l < r->count; l++) {
        size_t first = s->first[r->centers[l]];
        size_t size = s->first[r->centers[l] + 1] - first;
        memcpy(terms + listed, s->members + first, size * sizeof *terms);
        listed += size;
    }
    smc_model *model = arena->failed ? NULL : smc_excerpt(s->model, terms, count, arena);
    if (model) {
        smc_copy_rows(x, s->mover->lloyd.partition.x, dimension, r->centers, r->count);
        model->origin = x;
    }
    return model;
}

static void set_count(smc_model *model, size_t count) {
    model->centers.count = count;
    model->variables = count * model->centers.dimension;
}

/* Changes the region's count of centres by one, from its best. */
static smc_status try_trade(region *r, smc_model *model, smc_mover *mover, option o) {
    set_count(model, r->count);
    memcpy(mover->lloyd.partition.x, r->x[SAME], model->variables * sizeof(double));
    SMC_TRY(smc_lloyd_begin(&mover->lloyd, true));
    (o == FEWER ? smc_drop_center : smc_add_center)(mover);
    set_count(model, r->count + o - SAME);
    size_t moves = (size_t)(TRADING_MOVES * (double)r->count);
    return smc_walk(mover, moves, 0, r->x[o], &r->cost[o]);
}

/* The model has room for one centre more than the region's, and its count is changed in place. */
static smc_status try_options(const sweep *s, region *r, smc_model *model, smc_mover *mover) {
    set_count(model, r->count);
    size_t moves = (size_t)(OWN_MOVES * (double)r->count);
    SMC_TRY(smc_walk(mover, moves, s->heat, r->x[SAME], &r->cost[SAME]));
    if (s->region_count > 1) {
        SMC_TRY(try_trade(r, model, mover, FEWER));
        SMC_TRY(try_trade(r, model, mover, MORE));
    }
    return SMC_OK;
}

static void search_region(void *context, size_t index) {
    const sweep *s = context;
    region *r = &s->regions[index];
    const smc_control *control = s->mover->lloyd.partition.control;
    if (smc_should_stop(control)) {
        r->status = SMC_STOPPED;
        return;
    }
    smc_arena arena = {.budget = control->budget};
    smc_model *model = model_of(s, r, &arena);
    if (model && model->terms > 0) {
        set_count(model, r->count + (s->region_count > 1));
        smc_mover mover = smc_mover_create(model, control, &arena);
        mover.random = &r->random;
        r->status = arena.failed ? SMC_OK : try_options(s, r, model, &mover);
        r->iterations = mover.lloyd.iterations;
    }
    r->status = arena.failed ? SMC_NO_MEMORY : r->status;
    smc_arena_release(&arena);
}

/* The region, yet to trade and other than `except`, whose cost changes least with that option. */
static region *cheapest(const sweep *s, option o, const region *except, double *change) {
    region *best = NULL;
    *change = INFINITY;
    for (region *r = s->regions; r < s->regions + s->region_count; r++) {
        if (r->chosen == SAME && r != except && r->cost[o] - r->cost[SAME] < *change) {
            *change = r->cost[o] - r->cost[SAME];
            best = r;
        }
    }
    return best;
}

static void trade_centers(const sweep *s) {
    for (;;) {
        double gain = 0;
        double loss = 0;
        region *buyer = cheapest(s, MORE, NULL, &gain);
        region *seller = cheapest(s, FEWER, buyer, &loss);
        if (!(gain + loss < 0)) {
            return;
        }
        buyer->chosen = MORE;
        seller->chosen = FEWER;
    }
}

/* Centres keep their numbers, but for those that are traded. */
static void write_back(const sweep *s) {
    size_t dimension = s->model->centers.dimension;
    double *x = s->mover->lloyd.partition.x;
    const region *buyer = s->regions;
    for (const region *r = s->regions; r < s->regions + s->region_count; r++) {
        for (size_t l = 0; l < r->count && r->cost[SAME] < INFINITY; l++) {
            const double *position = r->x[r->chosen] + l * dimension;
            if (r->chosen == FEWER && l + 1 == r->count) {
                for (; buyer->chosen != MORE; buyer++) {
                }
                position = buyer->x[MORE] + buyer->count * dimension;
                buyer++;
            }
            memcpy(x + r->centers[l] * dimension, position, dimension * sizeof *x);
        }
    }
}

static smc_status search_regions(sweep *s) {
    smc_lloyd *lloyd = &s->mover->lloyd;
    smc_parallel_for(lloyd->partition.control->team, s->region_count, search_region, s);
    trade_centers(s);
    write_back(s);
    smc_status status = SMC_OK;
    for (size_t i = 0; i < s->region_count; i++) {
        status = status == SMC_OK ? s->regions[i].status : status;
        lloyd->iterations += s->regions[i].iterations;
    }
    return status;
}

static smc_status sweep_regions(smc_mover *mover, size_t size, double heat) {
    const smc_partition *p = &mover->lloyd.partition;
    sweep s = {{.budget = p->control->budget}, mover, p->model, .heat = heat};
    smc_status status = group_points(&s);
    status = status == SMC_OK ? cut_regions(&s, size) : status;
    status = status == SMC_OK ? search_regions(&s) : status;
    smc_arena_release(&s.arena);
    return status;
}

static double log_uniform(smc_random *random, double least, double most) {
    return least * pow(most / least, smc_uniform(random));
}

smc_status smc_anneal_regions(smc_mover *mover, size_t sweeps) {
    double heat = log_uniform(mover->random, MILDEST_HEAT, FIERCEST_HEAT);
    size_t warm = (size_t)(WARM_SHARE * (double)sweeps);
    for (size_t i = 0; i < sweeps; i++) {
        double size = sweeps > 1 ? log_uniform(mover->random, SMALLEST_REGION, LARGEST_REGION)
                                 : SMALLEST_REGION;
        double share = i < warm ? (double)(warm - i) / (double)warm : 0;
        SMC_TRY(sweep_regions(mover, (size_t)size, heat * share));
    }
    return SMC_OK;
}
