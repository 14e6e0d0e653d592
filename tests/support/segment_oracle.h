/* The optimum of a small model of segments, by enumeration in extended precision. */
#ifndef TESTS_SUPPORT_SEGMENT_ORACLE_H
#define TESTS_SUPPORT_SEGMENT_ORACLE_H

#include "engine/model/model.h"

#define ORACLE_MOST_ROWS 64

/* The rows must be in the order of x. With jumps it tries every cutting. Without, it tries every
 * way to put each breakpoint on a row or in a gap (Hudson), and keeps the fits whose lines do cross
 * in their gaps. A fit under the absolute loss is the best of those through rows. */
double enumerated_segments(const smc_model *model);

#endif
