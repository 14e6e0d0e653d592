/* The family of segmented regression. */
#ifndef SMC_FAMILIES_SEGMENTS_MODEL_H
#define SMC_FAMILIES_SEGMENTS_MODEL_H

#include "engine/losses/loss.h"

typedef struct smc_model smc_model;

#define SMC_MOST_SEGMENTS 200

/* A row costs loss(slope * x + intercept - target) on the line of the first segment whose
 * breakpoint is not below its x. Position picks the component, and not the least cost, so this
 * family has no expansion and no r-AM subproblem: it is searched and bounded by its own methods.
 *
 * Variables: `count` - 1 rising breakpoints, and then `count` rows [slope, intercept]. Only rows of
 * positive weight count towards `min_rows`. */
typedef struct smc_segments {
    size_t count;
    bool continuous; /* neighbouring lines meet at their breakpoint */
    bool flat;       /* all slopes are 0; not with `continuous` */
    size_t min_rows; /* at least 1 */
    smc_loss loss;   /* the squared or the absolute one */
    double *x, *target;
} smc_segments;

smc_model *smc_segments_model(const smc_segments *shape, size_t terms, smc_budget *budget);

/* Gives a model fewer segments. */
void smc_segments_reduce(smc_model *model, size_t count);

/* A point of such a model, by its parts. */
typedef struct smc_segment_lines {
    size_t count;
    const double *breakpoints, *coefficients;
} smc_segment_lines;

smc_segment_lines smc_segment_lines_at(const smc_segments *segments, const double *point);

size_t smc_segment_of(const smc_segment_lines *lines, double x);
double smc_segment_value(const smc_segment_lines *lines, size_t segment, double x);

#endif
