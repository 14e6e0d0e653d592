/* The inequality beneath all minorants. If a component h lies in [low, high] on a box and its
 * term's other components are at least `rival` there, the chord of the concave map
 * h -> min(h, rival) gives
 *
 *     term >= low + share * (h - low),    share = min(1, (rival - low) / (high - low)).
 *
 * A term whose winner is settled has share 1 and loses nothing. The error of the others shrinks
 * with the box and so does their number, so bounds converge at second order. */
#ifndef SMC_GLOBAL_BOXES_CHORDS_H
#define SMC_GLOBAL_BOXES_CHORDS_H

#include "engine/base/kernel.h"
#include "engine/base/memory.h"

SMC_INLINE double smc_chord_share(double low, double high, double rival) {
    double share = high <= rival ? 1 : (rival - low) / (high - low);
    return low < rival ? share : 0;
}

/* The chords of terms that choose among the same blocks of variables, or else a cap. Arrays that
 * go by block have a row of `stride` for each. */
typedef struct smc_chords {
    size_t blocks, terms, stride;
    double *weight, *cap; /* given, per term */
    double *low, *high;   /* given, by block */

    double *share; /* by block, times the weight */
    double *open;  /* by block: the weight if the block may win the term but need not; else 0 */
    double *least, *rival, *ceiling; /* per term: the two lowest lows, and the lowest high */
    double constant; /* the sum of the terms is at least this plus the sum of share * h */
} smc_chords;

/* Room for up to `terms`. Check the arena afterwards. */
smc_chords smc_chords_take(smc_arena *arena, size_t blocks, size_t terms);
void smc_chords_draw(smc_chords *chords);

#endif
