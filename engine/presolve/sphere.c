#include "engine/presolve/sphere.h"

#include "engine/base/kernel.h"
#include "engine/families/centers/locator.h"
#include "engine/model/patience.h"

#include <math.h>

#define DEGREE (M_PI / 180)
/* Places are rounded to a micrometre, so that a town's degrees come back exact. */
#define GRID 1e11

/* Space is turned so that the middle of the bounds lies on the first axis. The second then points
 * east and the third north. */
struct smc_sphere {
    const smc_model *model;
    double south, north;      /* the centres' latitudes */
    double west, east;        /* their longitudes, as given */
    double middle, half_span; /* the same as an interval around its middle */
    double tilt;              /* the middle latitude, in radians */
};

static void to_space(const smc_sphere *sphere, double latitude, double longitude, double *point) {
    double turn = (longitude - sphere->middle) * DEGREE;
    double outward = SMC_EARTH_RADIUS_KM * cos(latitude * DEGREE) * cos(turn);
    double upward = SMC_EARTH_RADIUS_KM * sin(latitude * DEGREE);
    point[0] = outward * cos(sphere->tilt) + upward * sin(sphere->tilt);
    point[1] = SMC_EARTH_RADIUS_KM * cos(latitude * DEGREE) * sin(turn);
    point[2] = upward * cos(sphere->tilt) - outward * sin(sphere->tilt);
}

void smc_sphere_to_place(const smc_sphere *sphere, const double *point, bool bounded,
                         double *place) {
    double outward = point[0] * cos(sphere->tilt) - point[2] * sin(sphere->tilt);
    double upward = point[0] * sin(sphere->tilt) + point[2] * cos(sphere->tilt);
    double turn = atan2(point[1], outward) / DEGREE;
    double longitude = sphere->middle + turn;
    bool as_given = bounded && sphere->half_span < 180 && sphere->west <= sphere->east;
    place[0] = round(atan2(upward, hypot(outward, point[1])) / DEGREE * GRID) / GRID;
    place[1] = round((as_given ? longitude : remainder(longitude, 360)) * GRID) / GRID;
    if (bounded) {
        place[0] = smc_clamp(place[0], sphere->south, sphere->north);
    }
    if (bounded && sphere->half_span < 180 && fabs(turn) > sphere->half_span - 1 / GRID) {
        place[1] = turn < 0 ? sphere->west : sphere->east;
    }
}

/* A box in space around the bounds. Within 45 degrees of their middle, its second and third
 * coordinates are extreme at the places tried here. Wider bounds get no box. */
static void enclose(const smc_sphere *sphere, double *lower, double *upper) {
    bool narrow = sphere->half_span <= 45 && sphere->north - sphere->south <= 90;
    for (size_t j = 0; j < 3; j++) {
        lower[j] = narrow && j > 0 ? INFINITY : -INFINITY;
        upper[j] = -lower[j];
    }
    double latitudes[] = {sphere->south, sphere->north, smc_clamp(0, sphere->south, sphere->north)};
    for (size_t i = 0; narrow && i < 3; i++) {
        for (int side = -1; side <= 1; side++) {
            double point[3];
            to_space(sphere, latitudes[i], sphere->middle + side * sphere->half_span, point);
            for (size_t j = 1; j < 3; j++) {
                lower[j] = fmin(lower[j], point[j]);
                upper[j] = fmax(upper[j], point[j]);
            }
        }
    }
}

const smc_sphere *smc_sphere_embed(smc_model *model) {
    smc_sphere *sphere = SMC_NEW(&model->arena, smc_sphere, 1);
    if (!sphere) {
        return NULL;
    }
    *sphere = (smc_sphere){
        .model = model,
        .south = fmax(model->lower[0], -90),
        .north = fmin(model->upper[0], 90),
        .west = isfinite(model->lower[1]) ? model->lower[1] : -180,
        .east = isfinite(model->upper[1]) ? model->upper[1] : 180,
    };
    double span = sphere->east - sphere->west;
    sphere->half_span = fmin(180, (span < 0 ? 360 + fmod(span, 360) : span) / 2);
    sphere->middle = sphere->half_span < 180 ? sphere->west + sphere->half_span : 0;
    sphere->tilt = (sphere->south + sphere->north) / 2 * DEGREE;
    enclose(sphere, model->lower, model->upper);
    for (size_t s = 0; s < model->terms; s++) {
        double *point = model->centers.points + 3 * s;
        to_space(sphere, point[0], point[1], point);
    }
    model->centers.sphere = sphere;
    return sphere;
}

void smc_sphere_to_degrees(const smc_sphere *sphere, const double *x, double *degrees) {
    for (size_t l = 0; 3 * l < sphere->model->variables; l++) {
        smc_sphere_to_place(sphere, x + 3 * l, l < sphere->model->centers.count, degrees + 2 * l);
    }
}

void smc_sphere_from_degrees(const smc_sphere *sphere, const double *degrees, double *x) {
    for (size_t l = 0; 3 * l < sphere->model->variables; l++) {
        to_space(sphere, degrees[2 * l], degrees[2 * l + 1], x + 3 * l);
    }
}

void smc_sphere_to_space(const smc_sphere *sphere, const double *degrees, double *point) {
    to_space(sphere, degrees[0], degrees[1], point);
}

static double squared_chord(const double *a, const double *b) {
    double d[] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
}

/* Half of the angle has the chord as its sine and the chord to the antipode as its cosine, which
 * is accurate at every distance. */
double smc_sphere_arc(const double *a, const double *b) {
    double antipode[] = {-b[0], -b[1], -b[2]};
    return 2 * SMC_EARTH_RADIUS_KM *
           atan2(sqrt(squared_chord(a, b)), sqrt(squared_chord(a, antipode)));
}

double smc_sphere_distance(const double *a, const double *b) {
    const smc_sphere plain = {0};
    double points[2][3];
    to_space(&plain, a[0], a[1], points[0]);
    to_space(&plain, b[0], b[1], points[1]);
    return smc_sphere_arc(points[0], points[1]);
}

void smc_sphere_place_in_space(const double *place, double *point) {
    to_space(&(smc_sphere){0}, place[0], place[1], point);
}

/* The nearest centre by chord is the nearest by arc. Short of memory for a tree, a scan finds it.
 */
static double serve_terms(const smc_model *model, const double *x, smc_index *selection,
                          smc_patience *patience) {
    const smc_centers *centers = &model->centers;
    const smc_centers chords = {centers->count, 3, SMC_SQUARED_L2, .cap = INFINITY};
    smc_arena arena = {.budget = model->arena.budget};
    smc_locator locator = smc_locator_create(&chords, &arena);
    locator.method = arena.failed ? SMC_BY_SCAN : locator.method;
    smc_locator_load(&locator, x);
    double columns[3 * SMC_BATCH] = {0};
    smc_nearest nearest;
    double cost = 0;
    for (size_t s = 0, work = 0; s < model->terms; s++) {
        if (smc_patience_is_spent(patience, &work, model->variables)) {
            cost = INFINITY;
            break;
        }
        if (s % SMC_BATCH == 0) {
            size_t count = smc_min_size(SMC_BATCH, model->terms - s);
            smc_locate(&locator, (smc_point_batch){centers->points, NULL, s, count}, false, columns,
                       &nearest);
        }
        size_t l = nearest.winner[s % SMC_BATCH];
        double distance = smc_sphere_arc(x + 3 * l, centers->points + 3 * s);
        cost += model->weight[s] * fmin(distance, centers->cap);
        if (selection) {
            selection[s] = (smc_index)(distance <= centers->cap ? l : centers->count);
        }
    }
    smc_arena_release(&arena);
    return cost;
}

static double hub_cost(const smc_centers *centers, const double *x) {
    double excess = 0;
    for (size_t l = 0; centers->hub.present && l < centers->count; l++) {
        excess =
            fmax(excess, smc_sphere_arc(x + 3 * l, x + 3 * centers->count) - centers->hub.radius);
    }
    return centers->hub.penalty * excess;
}

double smc_sphere_evaluate(const smc_sphere *sphere, double *x, smc_index *selection,
                           smc_patience *patience) {
    const smc_model *model = sphere->model;
    const smc_centers *centers = &model->centers;
    for (size_t l = 0; 3 * l < model->variables; l++) {
        double place[2];
        smc_sphere_to_place(sphere, x + 3 * l, l < centers->count, place);
        to_space(sphere, place[0], place[1], x + 3 * l);
    }
    return serve_terms(model, x, selection, patience) + hub_cost(centers, x);
}

void smc_sphere_move(const smc_sphere *sphere, const double *step, double *center) {
    double length = sqrt(smc_dot(step, step, 3));
    bool unbounded = sphere->half_span == 180 && sphere->north - sphere->south == 180;
    if (unbounded) {
        double angle = length / SMC_EARTH_RADIUS_KM;
        for (size_t j = 0; length > 0 && j < 3; j++) {
            center[j] = cos(angle) * center[j] + sin(angle) / angle * step[j];
        }
        return;
    }
    double place[2];
    double north[3];
    double east[3];
    smc_sphere_to_place(sphere, center, true, place);
    to_space(sphere, place[0] + 90, place[1], north);
    to_space(sphere, 0, place[1] + 90, east);
    double per_degree = SMC_EARTH_RADIUS_KM * SMC_EARTH_RADIUS_KM * DEGREE;
    double latitude = place[0] + smc_dot(step, north, 3) / per_degree;
    double turn = smc_dot(step, east, 3) / per_degree / fmax(cos(place[0] * DEGREE), 1e-9);
    to_space(sphere, smc_clamp(latitude, sphere->south, sphere->north), place[1] + turn, center);
}
