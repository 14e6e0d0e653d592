/* The dual on a list of sites, smoothed as Nesterov does and maximised by L-BFGS. The best site's
 * earnings become a log-sum-exp over all, and each max(0, .) a parabola near its kink. A proximal
 * term keeps the reaches near where the sites were found. No proof rests on any of this. */
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/kd_tree.h"
#include "engine/local/lbfgs.h"

#include <string.h>

#define TEMPERATURE 0.3 /* times softness: a site that earns this share less counts 1/e as much */
#define KINK 0.7        /* times its root: the parabola's half width, as a share of the reach */
#define LEEWAY 0.25     /* of a reach: sites this much beyond it are linked to the term too */
#define TRUST 3.0       /* the step, as a share of the reach, of a term that no site covers */
#define ITERATIONS 100  /* about as much work as the search for new sites that follows */
#define FAINT (-30)     /* in the exponent: a site that is opened less is closed */
#define FAR 1e10        /* for a distance or cap that must not count */

#define LANES SMC_KD_LEAF
#define EACH_LANE(i) _Pragma("omp simd simdlen(16)") for (size_t i = 0; (i) < LANES; (i)++)

/* Distances and reaches are taken in units of each term's own scale, and earnings in units of the
 * level, so single precision serves. Neighbouring terms form a leaf, and are linked together. */
typedef struct smoother {
    smc_arena arena;
    smc_center_dual *dual;
    size_t leaves, sites;
    double temperature;
    float kink;

    /* Per term, in whole leaves. L-BFGS steps in units of `stride`, which evens the curvature. */
    double *unit;
    float *worth, *stride, *start, *cap, *reach;

    /* The links of leaf i to its sites lie in [first[i], first[i + 1]). */
    size_t *first;
    smc_index *linked;
    float *distances; /* links x LANES */
    size_t link_room, distance_room;

    float *lanes; /* sites x LANES */
    float *earnings, *opening;
    smc_lbfgs lbfgs;
} smoother;

SMC_INLINE float hinge_slope(float excess, float kink) {
    float slope = excess * (0.5F / kink) + 0.5F;
    slope = slope > 0 ? slope : 0;
    return slope < 1 ? slope : 1;
}

SMC_INLINE float hinge(float excess, float kink) {
    float slope = hinge_slope(excess, kink);
    float beyond = excess - kink;
    return kink * slope * slope + (beyond > 0 ? beyond : 0);
}

SMC_INLINE void count_earnings(const smoother *s, float kink) {
    memset(s->lanes, 0, s->sites * LANES * sizeof(float));
    for (size_t leaf = 0; leaf < s->leaves; leaf++) {
        const float *restrict reach = s->reach + leaf * LANES;
        const float *restrict worth = s->worth + leaf * LANES;
        for (size_t link = s->first[leaf], end = s->first[leaf + 1]; link < end; link++) {
            const float *restrict distances = s->distances + link * LANES;
            float *restrict lanes = s->lanes + (size_t)s->linked[link] * LANES;
            EACH_LANE(i) {
                lanes[i] += worth[i] * hinge(reach[i] - distances[i], kink);
            }
        }
    }
    for (size_t j = 0; j < s->sites; j++) {
        double sum = 0;
        for (size_t i = 0; i < LANES; i++) {
            sum += s->lanes[j * LANES + i];
        }
        s->earnings[j] = (float)sum;
    }
}

/* Opens the sites by their earnings, and returns the soft maximum of those. */
static double open_sites(const smoother *s) {
    double most = 0;
    for (size_t j = 0; j < s->sites; j++) {
        most = smc_max(s->earnings[j], most);
    }
    double total = 0;
    for (size_t j = 0; j < s->sites; j++) {
        double exponent = (s->earnings[j] - most) / s->temperature;
        total += s->opening[j] = exponent > FAINT ? expf((float)exponent) : 0;
    }
    for (size_t j = 0; j < s->sites; j++) {
        s->opening[j] *= (float)((double)s->dual->centers / total);
    }
    return most + s->temperature * log(total);
}

/* How much of each term the open sites take. */
SMC_INLINE void cover_leaf(const smoother *s, size_t leaf, float *restrict coverage) {
    const float *restrict reach = s->reach + leaf * LANES;
    float kink = s->kink;
    float sums[LANES] = {0};
    for (size_t link = s->first[leaf]; link < s->first[leaf + 1]; link++) {
        const float *restrict distances = s->distances + link * LANES;
        float opening = s->opening[s->linked[link]];
        EACH_LANE(i) {
            sums[i] += opening * hinge_slope(reach[i] - distances[i], kink);
        }
    }
    memcpy(coverage, sums, sizeof sums);
}

/* The negated bound, but for a constant. The cap is a site that is always open, and free. */
SMC_KERNEL static double shortfall(void *context, const float *steps, float *gradient) {
    const smoother *s = context;
    float kink = s->kink;
#pragma omp simd
    for (size_t t = 0; t < s->leaves * LANES; t++) {
        s->reach[t] = s->start[t] + s->stride[t] * steps[t];
    }
    count_earnings(s, kink);
    double value = (double)s->dual->centers * open_sites(s);
    for (size_t leaf = 0; leaf < s->leaves; leaf++) {
        cover_leaf(s, leaf, gradient + leaf * LANES);
    }
#pragma omp simd reduction(+ : value)
    for (size_t t = 0; t < s->leaves * LANES; t++) {
        float move = s->stride[t] * steps[t];
        float excess = s->reach[t] - s->cap[t];
        float pull = move / (float)TRUST;
        value += s->worth[t] * (hinge(excess, kink) - move + move * pull / 2);
        gradient[t] =
            s->worth[t] * s->stride[t] * (gradient[t] + hinge_slope(excess, kink) - 1 + pull);
    }
    return value;
}

static void scale_terms(smoother *s, double level) {
    const smc_center_dual *dual = s->dual;
    for (size_t t = 0; t < dual->model->terms; t++) {
        double unit = s->unit[t] = smc_max(dual->reach[t], dual->floor[t]);
        double worth = dual->model->weight[t] * unit / level;
        s->worth[t] = worth > 1 / (FAR * FAR) ? (float)worth : 0;
        s->stride[t] = s->worth[t] > 0 ? (float)(1 / sqrt(worth)) : 0;
        s->start[t] = (float)(dual->reach[t] / unit);
        s->cap[t] = (float)smc_min(dual->cap[t] / unit, FAR);
    }
}

/* How far from the leaf's first point a linked site can be. */
static double leaf_limit(const smoother *s, size_t first, size_t count) {
    const smc_centers *centers = &s->dual->model->centers;
    const double *points = centers->points + first * centers->dimension;
    double radius = 0;
    for (size_t i = 0; i < count; i++) {
        double apart = smc_distance_between(smc_metric_of(centers->distance), points,
                                            points + i * centers->dimension, centers->dimension);
        double limit = (s->start[first + i] + LEEWAY + s->kink) * s->unit[first + i];
        radius = smc_max(s->worth[first + i] > 0 ? apart + smc_radius_of_cost(centers, limit) : 0,
                         radius);
    }
    return smc_cost_of_radius(centers, radius);
}

/* Writes a site's distances from a leaf's terms, and says whether one of them is near enough. */
SMC_KERNEL static bool measure_link(const smoother *s, size_t first, size_t count, size_t site,
                                    float *distances) {
    const smc_centers *centers = &s->dual->model->centers;
    size_t dimension = centers->dimension;
    bool near = false;
    for (size_t i = 0, t = first; i < LANES; i++, t++) {
        double distance =
            i < count && s->worth[t] > 0
                ? smc_quick_distance(centers->distance, centers->points + t * dimension,
                                     s->dual->sites + site * dimension, dimension) /
                      s->unit[t]
                : FAR;
        distances[i] = (float)smc_min(distance, FAR);
        near |= distances[i] < s->start[t] + LEEWAY + s->kink;
    }
    return near;
}

static smc_status link_leaf(smoother *s, size_t leaf, const smc_kd_tree *tree,
                            smc_neighbor *found) {
    const smc_model *model = s->dual->model;
    size_t first = leaf * LANES;
    size_t count = smc_min_size(LANES, model->terms - first);
    size_t sites = smc_kd_within(tree, model->centers.points + first * tree->dimension,
                                 leaf_limit(s, first, count), s->sites, found);
    size_t link = s->first[leaf];
    if (!SMC_RESERVE(&s->arena, s->linked, s->link_room, link + sites) ||
        !SMC_RESERVE(&s->arena, s->distances, s->distance_room, (link + sites) * LANES)) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0; i < sites; i++) {
        s->linked[link] = found[i].index;
        link += measure_link(s, first, count, found[i].index, s->distances + link * LANES);
    }
    s->first[leaf + 1] = link;
    return smc_should_stop(s->dual->control) ? SMC_STOPPED : SMC_OK;
}

static smc_status link_sites(smoother *s) {
    const smc_centers *centers = &s->dual->model->centers;
    smc_kd_tree tree =
        smc_kd_tree_create(centers->distance, centers->dimension, s->sites, &s->arena);
    smc_neighbor *found = SMC_NEW(&s->arena, smc_neighbor, s->sites);
    SMC_TRY(s->arena.failed ? SMC_NO_MEMORY
                            : smc_kd_tree_build(&tree, s->dual->sites, s->sites, s->dual->control));
    for (size_t leaf = 0; leaf < s->leaves; leaf++) {
        SMC_TRY(link_leaf(s, leaf, &tree, found));
    }
    return SMC_OK;
}

static smc_status keep_best_sites(smoother *s, size_t most) {
    smc_center_dual *dual = s->dual;
    size_t dimension = dual->model->centers.dimension;
    smc_neighbor *ranks = SMC_NEW(&s->arena, smc_neighbor, s->sites);
    double *sites = SMC_CLONE(&s->arena, dual->sites, s->sites * dimension);
    SMC_TRY(s->arena.failed ? SMC_NO_MEMORY : SMC_OK);
    for (size_t j = 0; j < s->sites; j++) {
        ranks[j] = (smc_neighbor){-s->earnings[j], (smc_index)j};
    }
    dual->opened_count = dual->site_count = smc_min_size(s->sites, most);
    smc_select_nearest(ranks, s->sites, dual->site_count);
    for (size_t j = 0; j < dual->site_count; j++) {
        dual->openings[j] = s->opening[ranks[j].index];
        memcpy(dual->sites + j * dimension, sites + ranks[j].index * dimension,
               dimension * sizeof *sites);
    }
    return SMC_OK;
}

/* What the open sites earn on average, without the smoothing. */
SMC_KERNEL static double mean_earnings(const smoother *s) {
    for (size_t t = 0; t < s->leaves * LANES; t++) {
        s->reach[t] = fminf(s->reach[t], s->cap[t]);
    }
    count_earnings(s, (float)(1 / FAR));
    double sum = 0;
    for (size_t j = 0; j < s->sites; j++) {
        sum += (double)s->opening[j] * s->earnings[j];
    }
    return sum / (double)s->dual->centers;
}

static smc_status maximize(smoother *s, double *level) {
    smc_center_dual *dual = s->dual;
    scale_terms(s, *level);
    SMC_TRY(link_sites(s));
    smc_lbfgs_forget(&s->lbfgs, (float)s->temperature);
    SMC_TRY(smc_lbfgs_descend(&s->lbfgs, ITERATIONS, 0, dual->control));
    shortfall(s, s->lbfgs.point, s->lbfgs.gradient);
    for (size_t t = 0; t < dual->model->terms; t++) {
        dual->reach[t] = smc_max(s->reach[t] * s->unit[t], 0);
    }
    *level *= mean_earnings(s);
    return SMC_OK;
}

smc_status smc_smooth_dual(smc_center_dual *dual, double softness, size_t most_sites,
                           double *level) {
    size_t leaves = (dual->model->terms + LANES - 1) / LANES;
    size_t terms = leaves * LANES;
    smoother s = {{.budget = dual->control->budget},
                  dual,
                  leaves,
                  dual->site_count,
                  TEMPERATURE * softness,
                  .kink = (float)(KINK * sqrt(softness))};
    float **per_term[] = {&s.worth, &s.stride, &s.start, &s.cap, &s.reach};
    for (size_t i = 0; i < sizeof per_term / sizeof *per_term; i++) {
        *per_term[i] = SMC_NEW(&s.arena, float, terms);
    }
    s.unit = SMC_NEW(&s.arena, double, terms);
    s.first = SMC_NEW(&s.arena, size_t, leaves + 1);
    s.lanes = SMC_NEW(&s.arena, float, s.sites *LANES);
    s.earnings = SMC_NEW(&s.arena, float, s.sites);
    s.opening = SMC_NEW(&s.arena, float, s.sites);
    smc_lbfgs_open(&s.lbfgs, terms, shortfall, &s, &s.arena);
    smc_status status = s.arena.failed ? SMC_NO_MEMORY : maximize(&s, level);
    status = status == SMC_OK ? keep_best_sites(&s, most_sites) : status;
    smc_arena_release(&s.arena);
    return status;
}
