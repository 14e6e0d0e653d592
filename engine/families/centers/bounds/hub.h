/* Branching on the hub. A window is a box of the hub's coordinates and then of its reach, the
 * farthest that any centre lies from it along an axis. It confines the centres, and the least
 * reach has a cost. For a hub in the infinity norm, small windows lose nothing. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_HUB_H
#define SMC_FAMILIES_CENTERS_BOUNDS_HUB_H

#include "engine/families/centers/bounds/location.h"

/* The window of the whole domain. */
void smc_hub_root(const smc_location *location, double *window);

/* Cuts the centres' box down to the window. Returns the least that the hub costs there, or INFINITY
 * if a centre has no room. */
double smc_hub_confine(const smc_location *location, const double *window, double *box);

/* Puts the hub amid the sites that the master problem opens. */
void smc_hub_place(const smc_location *location, double *hub);

/* The side of the window to halve, or SIZE_MAX if those sites overstep it at a cost of less than
 * `negligible`. */
size_t smc_hub_side(const smc_location *location, const double *window, double negligible);

/* Whether a proof can end by windows alone. */
bool smc_hub_is_square(const smc_model *model);

#endif
