/* Pieces over one feature are a continuous segmented line, and the other way round. */
#ifndef SMC_FAMILIES_PIECES_CURVE_H
#define SMC_FAMILIES_PIECES_CURVE_H

#include "engine/engine.h"

/* Whether a model of pieces has one feature and an intercept. */
bool smc_pieces_are_curve(const smc_model *model);

/* Writes a point from the segmented fit with a breakpoint for each bend that the pieces can make.
 * Where that fit bends one way too often, its slightest such bends are left out. The point may
 * break the bounds. SMC_UNSUPPORTED if there is no such fit. */
smc_status smc_pieces_from_segments(const smc_model *model, const smc_options *options,
                                    const smc_control *control, double *x);

/* The segments of a point between two values of the feature. Their arrays are taken from the arena;
 * if that fails, the count is 0. */
smc_segment_lines smc_pieces_as_segments(const smc_model *model, const double *x, double low,
                                         double high, smc_arena *arena);

#endif
