/* Sorts the parts of a general model by what they depend on: one variable, or one combination of
 * two. That combination is the part's axis, along which it is a curve. */
#ifndef SMC_FAMILIES_GENERAL_CHAIN_SITES_H
#define SMC_FAMILIES_GENERAL_CHAIN_SITES_H

#include "engine/families/general/chain/curve.h"
#include "engine/model/model.h"

/* x[second] + ratio x[first] with first < second; or one variable, twice, with a ratio of 0. */
typedef struct smc_axis {
    smc_index first, second;
    long double ratio;
} smc_axis;

/* A term or, numbered after the terms, an entry of `main`. */
typedef struct smc_part {
    smc_axis axis;
    size_t index;
} smc_part;

/* The parts on one axis. */
typedef struct smc_site {
    const smc_part *parts;
    size_t count;
} smc_site;

typedef struct smc_chain_sites {
    smc_site *of_variable;
    smc_site *links; /* those of two variables; no pair has more than one */
    size_t link_count;
} smc_chain_sites;

/* SMC_UNSUPPORTED unless every part is piecewise quadratic along an axis, and nothing but bounds
 * constrains x. The arrays are taken from the arena. */
smc_status smc_find_sites(const smc_model *model, smc_arena *arena, smc_chain_sites *sites);

/* A part is the least of some forms, times a weight. An entry of `main` is a form of its own. */
size_t smc_part_forms(const smc_model *model, size_t part);
smc_form smc_part_form(const smc_model *model, size_t part, size_t l);

/* How many of a form's entries are of variables. They come first. */
size_t smc_leading_variables(const smc_tape *tape, smc_form form);

/* Writes the sum of a site's parts. Returns the size of the constants that went into it, which
 * bounds what their cancellation can have cost. */
long double smc_site_curve(const smc_model *model, smc_site site, smc_curve_bench *bench,
                           smc_curve *curve);

#endif
