/* The minorant of facility location and clustering. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_MINORANT_H
#define SMC_FAMILIES_CENTERS_BOUNDS_MINORANT_H

#include "engine/global/boxes/minorant.h"

/* It leaves out `main`, but for its constant, and the constraints, and takes a hub only when it is
 * focused. Destroy it whatever this returns. */
smc_status smc_centers_minorant(const smc_subject *subject, smc_minorant **minorant);

/* Narrows a minorant of centres to a single centre, with a cap of its own on each term, and without
 * `main`. Its root is `cell`, one of several that cover `region`: together they keep a minimiser
 * over the region. */
void smc_centers_minorant_focus(smc_minorant *minorant, const double *caps, const double *region,
                                const double *cell);

#endif
