/* Branch and bound over boxes, for functions of few variables. */
#ifndef SMC_GLOBAL_BOXES_SEARCH_H
#define SMC_GLOBAL_BOXES_SEARCH_H

#include "engine/global/boxes/minorant.h"

typedef struct smc_box_search {
    smc_minorant *minorant;
    double cutoff;     /* only points below this are wanted */
    double slack;      /* a box is closed once its bound reaches cutoff - slack */
    size_t node_limit; /* 0 for none */

    /* Gets each point below the cutoff, and lowers the cutoff unless it rejects the point. */
    smc_status (*found)(struct smc_box_search *search, const double *x, double value);
    void (*bounded)(struct smc_box_search *search); /* now and then; may be NULL */
    void *context;

    double bound; /* on the function, valid however the search ended */
    size_t nodes;
} smc_box_search;

/* Ends with SMC_OK when every box is closed, at the node limit, or at a box that is too small to
 * split: the bound tells which. */
smc_status smc_search_boxes(smc_box_search *search, const smc_control *control);

#endif
