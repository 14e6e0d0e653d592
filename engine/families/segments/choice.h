/* The number of segments that the data supports. */
#ifndef SMC_FAMILIES_SEGMENTS_CHOICE_H
#define SMC_FAMILIES_SEGMENTS_CHOICE_H

#include "engine/engine.h"

/* A count is judged by Schwarz's criterion, under normal errors for the squared loss and Laplace's
 * for the absolute one. A breakpoint counts as two parameters, as the best of many positions fits
 * noise better than a coefficient does. */
typedef struct smc_segment_choice {
    size_t count, tried;
    double losses[SMC_MOST_SEGMENTS], criteria[SMC_MOST_SEGMENTS]; /* from 1 segment on */
    double point[3 * SMC_MOST_SEGMENTS]; /* of the chosen count's model, if any was tried */
} smc_segment_choice;

/* Tries counts from 1 up to at most the model's. After SMC_STOPPED, the choice is the best so far.
 */
smc_status smc_choose_segments(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_segment_choice *choice);

#endif
