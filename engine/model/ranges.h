/* What the forms of a tape can be worth over a box. Ranges are rounded outwards, and none is NaN.
 */
#ifndef SMC_MODEL_RANGES_H
#define SMC_MODEL_RANGES_H

#include "engine/model/tape.h"

typedef struct smc_range {
    double low, high; /* may be infinite */
} smc_range;

/* One thread's workspace. Its first arrays have an entry per node, and may be read. */
typedef struct smc_ranges {
    smc_arena arena;
    const smc_tape *tape;
    smc_range *of_node;
    double
        *center; /* the tape at the middle of the box, or at its point nearest 0 if it has none */

    double *size, *error; /* the most that a node is in magnitude, and is wrong by when evaluated */

    /* The combination of nodes that is being bounded. */
    double *coefficient, constant;
    smc_index *members;
    bool *is_member;
    size_t member_count;
} smc_ranges;

/* Borrows the tape, which must not grow meanwhile. */
smc_status smc_ranges_open(const smc_tape *tape, smc_budget *budget, smc_ranges **ranges);
void smc_ranges_close(smc_ranges *ranges);

/* Moves to another box, whose sides may be infinite. Costs about three evaluations of the tape. */
void smc_ranges_set_box(smc_ranges *ranges, const double *lower, const double *upper);

/* By interval arithmetic, which is exact when no variable occurs twice. */
smc_range smc_form_range(const smc_ranges *ranges, smc_index form);

/* At least the rounding error of the form's value at any point of the box, and of a tangent's. */
double smc_form_doubt(const smc_ranges *ranges, smc_index form);

#endif
