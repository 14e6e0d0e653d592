#include "engine/certify/seats.h"

#include "engine/base/kernel.h"
#include "engine/certify/groups.h"
#include "engine/certify/rows.h"

#include <math.h>
#include <stdlib.h>

typedef struct usher {
    const smc_candidate *candidate;
    smc_seating *seating;
    double near; /* distances are compared within this of the candidate; 0 for everywhere */
} usher;

/* Near a centre, a polyhedral distance from a point depends only on which side the point is. */
static uint64_t hash_bearing(const usher *u, size_t term, size_t center, uint64_t hash) {
    const smc_centers *centers = &u->candidate->job->model->centers;
    size_t dimension = centers->dimension;
    const double *from = centers->points + term * dimension;
    const double *to = u->candidate->x + center * dimension;
    double length = smc_distance_between(centers->distance, from, to, dimension);
    for (size_t j = 0; j < dimension; j++) {
        double offset = to[j] - from[j];
        if (centers->distance == SMC_LINF) {
            hash = smc_hash_number(hash, fmax(offset - length, -2 * u->near));
            hash = smc_hash_number(hash, fmax(-offset - length, -2 * u->near));
        } else {
            hash = smc_hash_number(hash, smc_clamp(offset, -u->near, u->near));
        }
    }
    return hash;
}

static uint64_t hash_component(const usher *u, size_t term, size_t l, uint64_t hash) {
    const smc_model *model = u->candidate->job->model;
    if (model->family == SMC_GENERAL) {
        return smc_hash_number(hash, model->general.forms[model->general.first[term] + l]);
    }
    hash = smc_hash_number(hash, (double)l);
    if (u->near > 0) {
        return l < model->centers.count ? hash_bearing(u, term, l, hash) : hash;
    }
    return smc_row_rules_of(model)->hash(model, term, hash);
}

static uint64_t kind_of(const usher *u, const smc_seat *seat) {
    const smc_ties *ties = u->seating->ties;
    uint64_t hash = smc_seat_options(u->seating, seat);
    for (size_t at = ties->first[seat->tie]; at < ties->first[seat->tie + 1]; at++) {
        if (u->seating->groups[at] == seat->group) {
            hash = hash_component(u, ties->terms[seat->tie], ties->components[at], hash);
        }
    }
    return hash;
}

static void seat_tie(const usher *u, size_t tie) {
    smc_seating *seating = u->seating;
    size_t earliest = seating->count;
    for (size_t at = seating->ties->first[tie]; at < seating->ties->first[tie + 1]; at++) {
        smc_seat seat = {.group = seating->groups[at], .tie = (smc_index)tie};
        bool seated = seat.group == SMC_NO_GROUP;
        for (size_t i = earliest; i < seating->count && !seated; i++) {
            seated = seating->seats[i].group == seat.group;
        }
        if (!seated) {
            seat.kind = kind_of(u, &seat);
            seating->seats[seating->count++] = seat;
        }
    }
}

static int by_group_and_kind(const void *left, const void *right) {
    const smc_seat *a = left;
    const smc_seat *b = right;
    if (a->group != b->group) {
        return a->group < b->group ? -1 : 1;
    }
    if (a->kind != b->kind) {
        return a->kind < b->kind ? -1 : 1;
    }
    return (a->tie > b->tie) - (a->tie < b->tie);
}

/* Gains are divided by the share, so an inexact backend needs a larger one. */
static void compare_by_bearings(usher *u) {
    const smc_candidate *candidate = u->candidate;
    const smc_model *model = candidate->job->model;
    double radius = 0;
    for (size_t j = 0; j < model->variables; j++) {
        radius = fmax(radius, fmax(candidate->upper[j] - candidate->x[j],
                                   candidate->x[j] - candidate->lower[j]));
    }
    u->seating->alike_share =
        candidate->job->backend->kind == SMC_BACKEND_INTERIOR_POINT ? 0.05 : 1e-3;
    u->near = u->seating->alike_share * radius;
}

static smc_status fill_seats(usher *u, bool apart) {
    smc_seating *seating = u->seating;
    const smc_ties *ties = seating->ties = u->candidate->ties;
    seating->groups = SMC_NEW(&seating->arena, smc_index, ties->first[ties->count]);
    seating->seats = SMC_NEW(&seating->arena, smc_seat, ties->first[ties->count]);
    if (seating->arena.failed) {
        return SMC_NO_MEMORY;
    }
    SMC_TRY(apart ? smc_find_groups(u->candidate, seating->groups) : SMC_OK);
    const smc_model *model = u->candidate->job->model;
    seating->alike_share = 1;
    if (apart && model->family == SMC_CENTERS && smc_model_is_polyhedral(model)) {
        compare_by_bearings(u);
    }
    for (size_t tie = 0; tie < ties->count; tie++) {
        seat_tie(u, tie);
        if (tie % 256 == 0 && smc_should_stop(u->candidate->control)) {
            return SMC_STOPPED;
        }
    }
    qsort(seating->seats, seating->count, sizeof *seating->seats, by_group_and_kind);
    return SMC_OK;
}

smc_status smc_seat_ties(const smc_candidate *candidate, bool apart, smc_seating **seating) {
    usher u = {candidate, SMC_NEW_OBJECT(candidate->control->budget, smc_seating), 0};
    smc_status status = u.seating ? fill_seats(&u, apart) : SMC_NO_MEMORY;
    if (status != SMC_OK) {
        smc_release_object(u.seating);
    }
    *seating = status == SMC_OK ? u.seating : NULL;
    return status;
}

size_t smc_seat_options(const smc_seating *seating, const smc_seat *seat) {
    const size_t *first = seating->ties->first + seat->tie;
    size_t inside = 0;
    for (size_t at = first[0]; at < first[1]; at++) {
        inside += seating->groups[at] == seat->group;
    }
    return inside + (inside < first[1] - first[0]);
}

smc_index smc_seat_component(const smc_seating *seating, const smc_seat *seat, size_t option) {
    const smc_ties *ties = seating->ties;
    smc_index winner = ties->winner[ties->terms[seat->tie]];
    smc_index outside = SMC_NO_GROUP;
    for (size_t at = ties->first[seat->tie]; at < ties->first[seat->tie + 1]; at++) {
        if (seating->groups[at] != seat->group) {
            outside = outside == winner ? winner : ties->components[at];
        } else if (option-- == 0) {
            return ties->components[at];
        }
    }
    return outside;
}

size_t smc_group_end(const smc_seating *seating, size_t at) {
    size_t end = at;
    while (end < seating->count && seating->seats[end].group == seating->seats[at].group) {
        end++;
    }
    return end;
}

size_t smc_kind_end(const smc_seating *seating, size_t at) {
    const smc_seat *seats = seating->seats;
    size_t end = at;
    while (end < seating->count && seats[end].group == seats[at].group &&
           seats[end].kind == seats[at].kind) {
        end++;
    }
    return end;
}
