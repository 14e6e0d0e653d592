/* r-AM's step for the weights under limits on loads: a transportation problem.
 *
 * Rows may split their demand. It is solved by successive shortest paths on the sites alone: moving
 * demand from one site to another costs what the cheapest of the first one's rows asks, which a
 * heap for each pair of sites keeps at hand. From good prices few paths are needed. */
#ifndef SMC_FAMILIES_SITES_SEARCH_TRANSPORT_H
#define SMC_FAMILIES_SITES_SEARCH_TRANSPORT_H

#include "engine/model/model.h"

/* Row i has the arcs from i * stride on. The first `width` count, and lead to different sites. */
typedef struct smc_transport_problem {
    size_t rows, sites, stride, width;
    const smc_index *site;
    const double *cost;   /* of the whole row; INFINITY for no arc, but not for all of a row's */
    const double *demand; /* rows without any are ignored */
    const double *least, *most; /* loads; they are broken by as little as the arcs allow */
} smc_transport_problem;

typedef struct smc_transport_answer {
    double *price;     /* per site and unit of demand. In: any guess. Out: the multipliers. */
    smc_index *choice; /* per row: the site that has most of it */
    double cost, violation;
    double work;
} smc_transport_answer;

typedef struct smc_transport smc_transport;

/* It lives in the arena, and grows there. NULL when memory is short. */
smc_transport *smc_transport_create(size_t most_sites, const smc_control *control,
                                    smc_arena *arena);

smc_status smc_transport_solve(smc_transport *transport, const smc_transport_problem *problem,
                               smc_transport_answer *answer);

#endif
