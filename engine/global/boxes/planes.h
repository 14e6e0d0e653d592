/* Kelley's cutting planes on a box of few dimensions: the linear program
 *
 *     minimise t  subject to  t >= each objective plane,  0 >= each constraint plane,
 *
 * kept optimal by the dual simplex method while planes are added. Its bound is recomputed from the
 * multipliers, so it holds however inaccurate the pivots were. */
#ifndef SMC_GLOBAL_BOXES_PLANES_H
#define SMC_GLOBAL_BOXES_PLANES_H

#include "engine/base/memory.h"

typedef struct smc_planes smc_planes;

/* For boxes of `size` coordinates and up to `capacity` planes. Check the arena afterwards. */
smc_planes *smc_planes_take(smc_arena *arena, size_t size, size_t capacity);

/* Forgets all planes. The box, lower sides and then upper sides, is finite and borrowed. */
void smc_planes_start(smc_planes *planes, const double *box);

/* Adds value + slope . (x - point). The first plane is of the objective. False, with nothing
 * added, if there is no room or the plane is not finite. */
bool smc_planes_add(smc_planes *planes, bool objective, const double *point, double value,
                    const double *slope);

/* A lower bound on the minimum, INFINITY if the constraint planes exclude the box. `point` gets a
 * minimiser. */
double smc_planes_minimize(smc_planes *planes, double *point);

#endif
