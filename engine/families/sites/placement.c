#include "engine/families/sites/placement.h"

#include "engine/families/centers/family.h"
#include "engine/families/sites/costs.h"

#include <string.h>

#define MOST_TANGENTS 30
#define BOUNDED_STEPS 20

smc_site_placer smc_site_placer_create(const smc_model *model, const smc_control *control,
                                       smc_arena *arena) {
    const smc_model *space = model->sites.space;
    if (!model->sites.movable) {
        return (smc_site_placer){0};
    }
    smc_site_placer made = {.placer = smc_placer_create(space, control, arena)};
    made.tangent = space->centers.sphere ? SMC_CLONE(arena, &space->centers, 1) : NULL;
    if (made.tangent) {
        made.tangent->points = SMC_NEW(arena, double, 3 * model->terms);
        made.placer.centers = made.tangent;
    }
    return made;
}

bool smc_placement_is_inexact(const smc_model *model) {
    const smc_model *space = model->sites.space;
    return model->sites.movable && !space->centers.sphere && !smc_centers_backend.accepts(space);
}

/* On the sphere a site keeps to the places that degrees can name. */
void smc_put_site(smc_siting *siting, size_t site, const double *place) {
    const smc_model *space = siting->model->sites.space;
    double *to = siting->places + site * space->centers.dimension;
    if (space->centers.sphere) {
        double degrees[2];
        smc_sphere_to_place(space->centers.sphere, place, true, degrees);
        smc_sphere_to_space(space->centers.sphere, degrees, to);
    } else {
        memmove(to, place, space->centers.dimension * sizeof *to);
        smc_clamp_to_bounds(space, to);
    }
}

/* Weiszfeld's step minimises a round majorant, so clamping it is the best step within the bounds.
 */
static void slide_along_bounds(const smc_model *space, const smc_group *group, double *pull,
                               double *place) {
    size_t dimension = space->centers.dimension;
    for (size_t step = 0; step < BOUNDED_STEPS; step++) {
        double stiffness = 0;
        memset(pull, 0, dimension * sizeof *pull);
        for (size_t i = 0; i < group->count; i++) {
            const double *point = space->centers.points + group->members[i] * dimension;
            double distance = smc_distance_between(SMC_L2, place, point, dimension);
            double share = group->masses[i] / smc_max(distance, 1e-12 * space->unit[0]);
            smc_axpy(share, point, pull, dimension);
            stiffness += share;
        }
        for (size_t j = 0; j < dimension; j++) {
            place[j] = smc_clamp(pull[j] / stiffness, space->lower[j], space->upper[j]);
        }
    }
}

static void place_in_bounds(const smc_site_placer *placer, const smc_model *space,
                            const smc_group *group, double accuracy, double *place) {
    smc_place_center(&placer->placer, group, accuracy, place);
    bool outside = false;
    for (size_t j = 0; j < space->centers.dimension; j++) {
        outside |= place[j] < space->lower[j] || place[j] > space->upper[j];
    }
    smc_clamp_to_bounds(space, place);
    if (outside && space->centers.distance == SMC_L2) {
        slide_along_bounds(space, group, placer->placer.vectors, place);
    }
}

/* The azimuthal equidistant projection keeps every point's bearing and distance from the centre.
 * Returns the mean of those distances. */
static double lay_out(const smc_model *model, const smc_group *group, const double *center,
                      double *tangents) {
    double mass = 0;
    double total = 0;
    for (size_t i = 0; i < group->count; i++) {
        const double *point = model->sites.space->centers.points + 3 * (size_t)group->members[i];
        double *tangent = tangents + 3 * (size_t)group->members[i];
        double chord[] = {point[0] - center[0], point[1] - center[1], point[2] - center[2]};
        double arc = smc_cost_of_span(model, sqrt(smc_dot(chord, chord, 3)));
        smc_axpy(-smc_dot(chord, center, 3) / smc_dot(center, center, 3), center, chord, 3);
        double length = sqrt(smc_dot(chord, chord, 3));
        for (size_t j = 0; j < 3; j++) {
            tangent[j] = length > 0 ? chord[j] * (arc / length) : 0;
        }
        mass += group->masses[i];
        total += group->masses[i] * arc;
    }
    return total / mass;
}

/* A place that is the Weber point of its own projection is stationary on the sphere. A step leaves
 * an error of about its length times the square of the angle that the points span. */
void smc_place_site(const smc_site_placer *placer, const smc_group *group, double accuracy,
                    smc_siting *siting, size_t site) {
    const smc_model *model = siting->model;
    double *place = siting->places + site * smc_sites_dimension(model);
    if (!placer->tangent) {
        place_in_bounds(placer, model->sites.space, group, accuracy, place);
    }
    for (size_t i = 0; placer->tangent && i < MOST_TANGENTS; i++) {
        double step[3] = {0};
        double reach = lay_out(model, group, place, placer->tangent->points);
        double angle = reach / SMC_EARTH_RADIUS_KM;
        smc_place_center(&placer->placer, group, accuracy, step);
        smc_sphere_move(placer->tangent->sphere, step, place);
        if (smc_dot(step, step, 3) * pow(angle, 4) <= accuracy * reach * reach) {
            break;
        }
    }
    smc_put_site(siting, site, place);
}
