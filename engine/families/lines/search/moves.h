/* Ways to start lines afresh, or to jolt a local minimum. Each leaves its lines concentrated. */
#ifndef SMC_FAMILIES_LINES_SEARCH_MOVES_H
#define SMC_FAMILIES_LINES_SEARCH_MOVES_H

#include "engine/base/random.h"
#include "engine/families/lines/search/concentrate.h"

typedef struct smc_line_mover {
    smc_concentrator concentrator; /* its x is the parent, or the origin */
    smc_random *random;            /* the trial's */
    const double *donor;           /* the second parent */
    smc_index *subset, *jury;
    double *candidate;
} smc_line_mover;

/* Takes its arrays from the arena; check that for failure. */
smc_line_mover smc_line_mover_create(const smc_model *model, const smc_control *control,
                                     smc_arena *arena);

/* Each line is the best of many exact fits to as few rows as determine it. */
smc_status smc_start_elemental(smc_line_mover *mover);

/* The convex fit to all rows, then a cap that falls from above every loss. */
smc_status smc_start_from_all(smc_line_mover *mover);

/* The fit to the half of the rows nearest the data's median. That avoids far outliers in any
 * number of columns, where an elemental subset would rarely be clean. */
smc_status smc_start_from_core(smc_line_mover *mover);

/* Raises the cap and lets it fall again. Without a cap or trimming it relocates a line instead. */
smc_status smc_reheat_lines(smc_line_mover *mover);

/* Refits one line to a few of its own rows. */
smc_status smc_resample_line(smc_line_mover *mover);

/* Replaces one line by an elemental fit to what the others leave. */
smc_status smc_relocate_line(smc_line_mover *mover);

/* Replaces one line by one of the donor's. A lone line goes halfway. */
smc_status smc_graft_line(smc_line_mover *mover);

#endif
