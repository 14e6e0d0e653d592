/* Terms of the shape  weight * min(offset + scale * f(block l, row) for each l, constant). */
#include "api/formula/recognize.h"

#define GUESSING_TERMS 500

static const fm_component *component_of(const fm_match *match, const fm_capped *capped, size_t term,
                                        size_t block) {
    size_t place = block + (block >= capped->cap_place);
    return &match->outline->components[match->outline->terms[term].first + place];
}

/* The term's cap in the units of f; INFINITY without one, and NAN if it is not a constant. */
static double cap_of(const fm_match *match, const fm_capped *capped, size_t term, double scale) {
    const fm_term *own = &match->outline->terms[term];
    if (capped->cap_place == own->count) {
        return INFINITY;
    }
    const fm_component *cap = &match->outline->components[own->first + capped->cap_place];
    double level = (cap->constant - component_of(match, capped, term, 0)->constant) / scale;
    return cap->count == 0 && isfinite(level) ? level : NAN;
}

static bool read_into(const fm_match *match, const fm_capped *capped, size_t term, size_t block,
                      fm_reading *reading) {
    const fm_component *component = component_of(match, capped, term, block);
    return component->count > 0 && capped->read(match->c, component, reading) &&
           reading->scale > 0 && isfinite(reading->scale);
}

/* Adds the size of its first component to `*data`. */
static bool observe_term(fm_match *match, fm_capped *capped, size_t term, size_t *data) {
    const fm_reading *reading = &capped->reading;
    for (size_t l = 0; l < match->layout.blocks; l++) {
        if (!read_into(match, capped, term, l, &capped->reading)) {
            return false;
        }
        *data += l == 0 ? reading->count : 0;
        for (size_t i = 0; i < reading->count; i++) {
            if (!fm_observe(&match->layout, l, term, reading->values[i])) {
                return false;
            }
        }
    }
    return true;
}

/* The first term says what all must look like. */
static bool read_pattern(fm_match *match, fm_capped *capped) {
    const fm_outline *outline = match->outline;
    size_t count = outline->terms[0].count;
    while (capped->cap_place < count && outline->components[capped->cap_place].count > 0) {
        capped->cap_place++;
    }
    match->layout.blocks = count - (capped->cap_place < count);
    capped->first.values = capped->reading.values =
        SMC_NEW(&match->arena, smc_entry, match->layout.variables);
    if (!capped->first.values || match->layout.blocks == 0 ||
        !read_into(match, capped, 0, 0, &capped->first)) {
        return false;
    }
    capped->cap = cap_of(match, capped, 0, capped->first.scale);
    return capped->cap > 0;
}

bool fm_capped_survey(fm_match *match, fm_capped *capped) {
    const fm_outline *outline = match->outline;
    if (!read_pattern(match, capped)) {
        return false;
    }
    /* Filling checks every term, so a few will do to guess the layout if they name all variables.
     */
    size_t variables = match->layout.variables;
    bool complete = capped->first.count * match->layout.blocks == variables;
    size_t step = complete ? 1 + outline->term_count / GUESSING_TERMS : 1;
    size_t data = 0;
    size_t room = 0;
    for (size_t s = 0; s < outline->term_count; s++) {
        if (outline->terms[s].count != outline->terms[0].count) {
            return false;
        }
    }
    for (size_t s = 0; s < outline->term_count; s += step) {
        if (!observe_term(match, capped, s, &data)) {
            return false;
        }
        room += variables / match->layout.blocks;
    }
    /* Rows are stored dense. Terms in a few variables each, as of a signal, are better general. */
    return 2 * data >= room && fm_align(match);
}

/* Spreads the latest reading over a row, with its target last. False if it strays from the block.
 * What it leaves out is 0 if sparse, and else NAN. */
static bool spread(const fm_layout *layout, const fm_capped *capped, size_t block, double *row) {
    const fm_reading *reading = &capped->reading;
    for (size_t j = 0; j < layout->width; j++) {
        row[j] = capped->sparse ? 0 : NAN;
    }
    for (size_t i = 0; i < reading->count; i++) {
        size_t column = layout->slots[reading->values[i].node] - block * layout->width;
        if (column >= layout->width || !isfinite(reading->values[i].coefficient)) {
            return false;
        }
        row[column] = reading->values[i].coefficient;
    }
    row[layout->width] = reading->target;
    return capped->sparse || reading->count == layout->width;
}

static bool same_row(const double *a, const double *b, size_t count, double sign) {
    bool same = true;
    for (size_t j = 0; j < count; j++) {
        same &= fm_agree(a[j], sign * b[j]);
    }
    return same;
}

/* Checks a term in full. `row` and `other` have room for a row and its target. */
static bool read_row(fm_match *match, fm_capped *capped, size_t term, double *row, double *other) {
    const fm_reading *reading = &capped->reading;
    size_t length = match->layout.width + 1;
    double offset = component_of(match, capped, term, 0)->constant;
    double scale = 0;
    for (size_t l = 0; l < match->layout.blocks; l++) {
        double *own = l == 0 ? row : other;
        if (!read_into(match, capped, term, l, &capped->reading) ||
            !spread(&match->layout, capped, l, own)) {
            return false;
        }
        scale = l == 0 ? reading->scale : scale;
        if (reading->function != capped->first.function ||
            reading->parameter != capped->first.parameter || !fm_agree(scale, reading->scale) ||
            !fm_agree(offset, component_of(match, capped, term, l)->constant) ||
            !(same_row(row, own, length, 1) || (capped->even && same_row(row, own, length, -1)))) {
            return false;
        }
    }
    return fm_agree(capped->cap, cap_of(match, capped, term, scale)) &&
           isfinite(scale * match->outline->terms[term].weight);
}

/* The family has its cap last. */
static bool map_order(fm_match *match, const fm_capped *capped) {
    size_t blocks = match->layout.blocks;
    if (capped->cap_place >= blocks) {
        return true;
    }
    match->written_order = SMC_NEW(&match->model->arena, smc_index, blocks + 1);
    for (size_t l = 0; match->written_order && l <= blocks; l++) {
        size_t place = l == blocks ? capped->cap_place : l + (l >= capped->cap_place);
        match->written_order[l] = (smc_index)place;
    }
    return match->written_order != NULL;
}

bool fm_capped_fill(fm_match *match, fm_capped *capped, double *rows, double *targets) {
    fm_outline *outline = match->outline;
    size_t width = match->layout.width;
    double *row = SMC_NEW(&match->arena, double, 2 * (width + 1));
    double constant = outline->constant;
    for (size_t s = 0; s < outline->term_count; s++) {
        if (!row || !read_row(match, capped, s, row, row + width + 1)) {
            return false;
        }
        for (size_t j = 0; j < width; j++) {
            rows[s * width + j] = row[j];
        }
        if (targets) {
            targets[s] = row[width];
        }
        match->model->weight[s] = outline->terms[s].weight * capped->reading.scale;
        constant += outline->terms[s].weight * component_of(match, capped, s, 0)->constant;
    }
    if (!isfinite(constant) || !map_order(match, capped)) {
        return false;
    }
    outline->constant = constant;
    return true;
}
