/* Where to split a node whose relaxation opens sites in part. */
#include "engine/base/kernel.h"
#include "engine/families/centers/bounds/location.h"

#include <math.h>

/* The cut just above a site, if the master splits a centre across a wide space there. */
static smc_branching branching_above(const smc_location *location, size_t site, size_t axis) {
    size_t dimension = location->dimension;
    double from = location->position[site * dimension + axis];
    double next = INFINITY;
    smc_branching result = {.group = location->group[site], .axis = axis};
    for (size_t other = 0; other < location->sites; other++) {
        double coordinate = location->position[other * dimension + axis];
        double open = location->group[other] == result.group ? location->master.open[other] : 0;
        result.below += coordinate <= from ? open : 0;
        next = coordinate > from && open > 0.01 ? smc_min(coordinate, next) : next;
    }
    result.at = from / 2 + next / 2;
    result.merit = next < INFINITY ? fabs(result.below - round(result.below)) * (next - from) : 0;
    return result;
}

/* The longest side of any region counts a little, so that every box shrinks in the end. */
smc_branching smc_choose_branching(const smc_location *location) {
    size_t dimension = location->dimension;
    smc_branching best = {0};
    for (size_t group = 0; group < location->groups; group++) {
        const double *lower = location->regions + group * 2 * dimension;
        for (size_t j = 0; j < dimension; j++) {
            double length = lower[dimension + j] - lower[j];
            if (1e-4 * length > best.merit && length > 1e-15 * fabs(lower[j])) {
                best = (smc_branching){group, j, lower[j] + length / 2, location->count[group] / 2,
                                       1e-4 * length};
            }
        }
    }
    for (size_t site = 0; site < location->sites; site++) {
        for (size_t j = 0; j < dimension && location->master.open[site] > 0.01; j++) {
            smc_branching candidate = branching_above(location, site, j);
            best = candidate.merit > best.merit ? candidate : best;
        }
    }
    return best;
}
