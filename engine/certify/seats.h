/* Lists the choices that an enumeration at a candidate has to make.
 *
 * A tied term has a seat in each group that one of its active components belongs to. Its options
 * there are those components, and one more for leaving to any other. Seats of one kind, such as
 * equal rows, need only choose alike: a split choice is a mean of such choices, so gains no more.
 */
#ifndef SMC_CERTIFY_SEATS_H
#define SMC_CERTIFY_SEATS_H

#include "engine/certify/prover.h"

typedef struct smc_seat {
    smc_index group, tie;
    uint64_t kind; /* a hash of the options */
} smc_seat;

typedef struct smc_seating {
    smc_arena arena;
    const smc_ties *ties;
    smc_index *groups; /* per entry of ties->components */
    smc_seat *seats;   /* sorted by group, then kind */
    size_t count;

    /* Seats of one kind may be alike on only this share of the box. By convexity, a gain on the
     * whole box is then at most the gain there divided by this. */
    double alike_share;
} smc_seating;

/* Unless `apart`, all variables are one group and only equal terms are of a kind. Free the seating
 * with smc_release_object. */
smc_status smc_seat_ties(const smc_candidate *candidate, bool apart, smc_seating **seating);

size_t smc_seat_options(const smc_seating *seating, const smc_seat *seat);
smc_index smc_seat_component(const smc_seating *seating, const smc_seat *seat, size_t option);

/* Past the last seat of the same group, or of the same group and kind, as seats[at]. */
size_t smc_group_end(const smc_seating *seating, size_t at);
size_t smc_kind_end(const smc_seating *seating, size_t at);

#endif
