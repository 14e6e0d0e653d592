/* Weiszfeld's method along the sphere. A step counts only if it lowers the true objective. */
#include "engine/presolve/sphere.h"

#include "engine/base/kernel.h"
#include "engine/model/patience.h"

#include <math.h>
#include <string.h>

#define MOST_STEPS 300
#define MOST_DISTANCES 1e8
#define SHORTEST_STRIDE 0.1

/* What a centre's points add up to. */
typedef struct pull {
    double force[3];  /* weight times the unit tangent towards the point */
    double stiffness; /* weight over distance */
    double anchored;  /* the weight of points right at the centre */
} pull;

typedef struct polisher {
    const smc_sphere *sphere;
    const smc_model *model;
    const smc_control *control;
    double *x, *trial;
    pull *pulls;
    smc_index *selection;
    smc_patience patience;
} polisher;

static void add_pull(pull *p, const double *center, const double *point, double weight) {
    double tangent[3];
    double along = smc_dot(center, point, 3) / (SMC_EARTH_RADIUS_KM * SMC_EARTH_RADIUS_KM);
    for (size_t j = 0; j < 3; j++) {
        tangent[j] = point[j] - along * center[j];
    }
    double length = sqrt(smc_dot(tangent, tangent, 3));
    if (length > 1e-8) {
        smc_axpy(weight / length, tangent, p->force, 3);
        p->stiffness += weight / smc_sphere_arc(center, point);
    } else if (along > 0) {
        p->anchored += weight;
    }
}

/* The pulls on x, given its selection. */
static void gather_pulls(polisher *p) {
    const smc_centers *centers = &p->model->centers;
    memset(p->pulls, 0, centers->count * sizeof *p->pulls);
    for (size_t s = 0; s < p->model->terms; s++) {
        size_t l = p->selection[s];
        if (l < centers->count) {
            add_pull(&p->pulls[l], p->x + 3 * l, centers->points + 3 * s, p->model->weight[s]);
        }
    }
}

/* Weiszfeld's step is force / stiffness. At a data point it is shorter, as Vardi and Zhang show. */
static void follow(const smc_sphere *sphere, const pull *p, double stride, double *center) {
    double force = sqrt(smc_dot(p->force, p->force, 3));
    if (force > p->anchored && p->stiffness > 0) {
        double step[3] = {0};
        smc_axpy(stride * (1 - p->anchored / force) / p->stiffness, p->force, step, 3);
        smc_sphere_move(sphere, step, center);
    }
}

static void hold_near_hub(const smc_sphere *sphere, const double *hub, double leash,
                          double *center) {
    double distance = smc_sphere_arc(center, hub);
    if (distance > leash) {
        pull back = {0};
        add_pull(&back, center, hub, 1);
        follow(sphere, &back, 1 - leash / distance, center);
    }
}

/* The hub stays, and no centre goes further than `leash` from it. */
static void descend(polisher *p, double leash) {
    const smc_centers *centers = &p->model->centers;
    size_t bytes = p->model->variables * sizeof *p->x;
    double distances = (double)p->model->terms * (double)(smc_min_size(centers->count, 20) + 20);
    size_t steps = (size_t)fmin(MOST_STEPS, 2 + MOST_DISTANCES / distances);
    double best = smc_sphere_evaluate(p->sphere, p->x, p->selection, &p->patience);
    double stride = 1;
    gather_pulls(p);
    for (; steps > 0 && stride > SHORTEST_STRIDE && !smc_should_stop(p->control); steps--) {
        memcpy(p->trial, p->x, bytes);
        for (size_t l = 0; l < centers->count; l++) {
            follow(p->sphere, &p->pulls[l], stride, p->trial + 3 * l);
            if (centers->hub.present) {
                hold_near_hub(p->sphere, p->x + 3 * centers->count, leash, p->trial + 3 * l);
            }
        }
        double objective = smc_sphere_evaluate(p->sphere, p->trial, p->selection, &p->patience);
        if (objective < best * (1 - 1e-13)) {
            best = objective;
            memcpy(p->x, p->trial, bytes);
            gather_pulls(p);
        } else {
            stride /= 2;
        }
    }
}

/* The farthest centre's distance from the hub. */
static double reach(const smc_centers *centers, const double *x) {
    double farthest = 0;
    for (size_t l = 0; l < centers->count; l++) {
        farthest = fmax(farthest, smc_sphere_arc(x + 3 * l, x + 3 * centers->count));
    }
    return farthest;
}

bool smc_sphere_polish(const smc_sphere *sphere, const smc_model *model, const smc_control *control,
                       double *x) {
    const smc_hub *hub = &model->centers.hub;
    smc_arena arena = {.budget = control->budget};
    polisher p = {sphere, model, control, .x = x};
    smc_patience_open(&p.patience, control, 0);
    p.trial = SMC_NEW(&arena, double, model->variables);
    p.pulls = SMC_NEW(&arena, pull, model->centers.count);
    p.selection = SMC_NEW(&arena, smc_index, model->terms);
    bool allocated = !arena.failed;
    if (allocated && !smc_should_stop(control)) {
        descend(&p, hub->radius);
        /* A mild penalty is worth paying, and then the centres keep the reach that they have. */
        if (hub->present && reach(&model->centers, x) > hub->radius) {
            descend(&p, reach(&model->centers, x));
        }
    }
    smc_arena_release(&arena);
    return allocated;
}
