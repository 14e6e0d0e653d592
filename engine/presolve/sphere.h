/* Centres on the Earth, under the great-circle distance.
 *
 * That distance is not convex, so the model is a relaxation: points lie on a sphere in space,
 * centres are free in space, and distances are chords. It has no seam at the antimeridian or the
 * poles. No chord is longer than its arc, so a lower bound on the model holds on the sphere. Its
 * points do not: they are projected, measured in arcs and polished here. */
#ifndef SMC_PRESOLVE_SPHERE_H
#define SMC_PRESOLVE_SPHERE_H

#include "engine/model/model.h"

#define SMC_EARTH_RADIUS_KM 6371.0088 /* the IUGG's mean radius */

typedef struct smc_sphere smc_sphere;
struct smc_patience;

/* Takes a centres model of dimension 3 whose points, and first two bounds, hold latitude and
 * longitude in degrees, and moves them into space. The result is also the shape's
 * `sphere`, and belongs to the model. NULL when memory is short. */
const smc_sphere *smc_sphere_embed(smc_model *model);

/* Between x and the latitude and longitude of each centre, then of the hub. Degrees that are
 * written keep the user's bounds. */
void smc_sphere_to_degrees(const smc_sphere *sphere, const double *x, double *degrees);
void smc_sphere_from_degrees(const smc_sphere *sphere, const double *degrees, double *x);

/* The same for one place. Unless it is `bounded`, it may be anywhere. */
void smc_sphere_to_place(const smc_sphere *sphere, const double *point, bool bounded,
                         double *place);
void smc_sphere_to_space(const smc_sphere *sphere, const double *degrees, double *point);

/* Moves x to the nearest point that the user's problem allows, and returns the objective there.
 * `selection` may be NULL. It gives up with INFINITY once the patience is spent. */
double smc_sphere_evaluate(const smc_sphere *sphere, double *x, smc_index *selection,
                           struct smc_patience *patience);

/* Improves such a point (sphere_polish.c). False when memory is short. */
bool smc_sphere_polish(const smc_sphere *sphere, const smc_model *model, const smc_control *control,
                       double *x);

/* Moves a centre by a step in its tangent plane: along the great circle, or under bounds along
 * meridian and parallel, so that it can slide along a bound. */
void smc_sphere_move(const smc_sphere *sphere, const double *step, double *center);

/* Kilometres between two points in space that lie on the sphere. */
double smc_sphere_arc(const double *a, const double *b);

/* The point in space of a latitude and a longitude, in a frame that belongs to no model. */
void smc_sphere_place_in_space(const double *place, double *point);

/* Kilometres between two places, each a latitude and a longitude. */
double smc_sphere_distance(const double *a, const double *b);

#endif
