/* Terms of the shape  weight * min(offset + scale * f(block l, row) for each l, constant). */
#include "api/formula/recognize.h"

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
static bool survey_term(fm_match *match, fm_capped *capped, size_t term, size_t *data) {
    fm_reading *reading = &capped->reading;
    double offset = component_of(match, capped, term, 0)->constant;
    double scale = 0;
    for (size_t l = 0; l < match->layout.blocks; l++) {
        if (!read_into(match, capped, term, l, reading)) {
            return false;
        }
        scale = l == 0 ? reading->scale : scale;
        *data += l == 0 ? reading->count : 0;
        if (reading->function != capped->first.function ||
            reading->parameter != capped->first.parameter || !fm_agree(scale, reading->scale) ||
            !fm_agree(offset, component_of(match, capped, term, l)->constant)) {
            return false;
        }
        for (size_t i = 0; i < reading->count; i++) {
            smc_entry value = reading->values[i];
            if (!isfinite(value.coefficient) || !fm_observe(&match->layout, l, term, value)) {
                return false;
            }
        }
    }
    return fm_agree(capped->cap, cap_of(match, capped, term, scale)) &&
           isfinite(scale * match->outline->terms[term].weight);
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
    size_t data = 0;
    for (size_t s = 0; s < outline->term_count; s++) {
        if (outline->terms[s].count != outline->terms[0].count ||
            !survey_term(match, capped, s, &data)) {
            return false;
        }
    }
    /* Rows are stored dense. Terms in a few variables each, as of a signal, are better general. */
    size_t width = match->layout.variables / match->layout.blocks;
    return 2 * data >= outline->term_count * width && fm_align(match);
}

/* Spreads the latest reading over a row. What it leaves out is 0 if sparse, and else NAN. */
static void spread(const fm_layout *layout, const fm_capped *capped, size_t block, double *row) {
    for (size_t j = 0; j < layout->width; j++) {
        row[j] = capped->sparse ? 0 : NAN;
    }
    for (size_t i = 0; i < capped->reading.count; i++) {
        smc_entry value = capped->reading.values[i];
        row[layout->slots[value.node] - block * layout->width] = value.coefficient;
    }
}

static bool same_row(const double *a, const double *b, size_t count, double sign) {
    bool same = true;
    for (size_t j = 0; j < count; j++) {
        same &= fm_agree(a[j], sign * b[j]);
    }
    return same;
}

/* `row` and `other` have room for a row and its target. */
static bool read_row(fm_match *match, fm_capped *capped, size_t term, double *row, double *other) {
    size_t width = match->layout.width;
    for (size_t l = 0; l < match->layout.blocks; l++) {
        double *own = l == 0 ? row : other;
        if (!read_into(match, capped, term, l, &capped->reading) ||
            (!capped->sparse && capped->reading.count != width)) {
            return false;
        }
        spread(&match->layout, capped, l, own);
        own[width] = capped->reading.target;
        if (!same_row(row, own, width + 1, 1) &&
            !(capped->even && same_row(row, own, width + 1, -1))) {
            return false;
        }
    }
    return true;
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
    if (!map_order(match, capped)) {
        return false;
    }
    outline->constant = constant;
    return true;
}
