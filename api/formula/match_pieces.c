/* Checks every row of a surveyed fit against the identity in pieces.h, and writes the model. */
#include "api/formula/pieces.h"

/* A sum that should cancel, with the size of what went into it. */
typedef struct balance {
    double sum, size;
} balance;

static void credit(balance *account, double amount) {
    account->sum += amount;
    account->size += fabs(amount);
}

/* Rounding in a sum of n numbers grows like the root of n. */
static bool cancels(balance account, size_t summands) {
    return fm_agree_within(account.sum, 0, account.size * sqrt((double)summands));
}

static size_t column_of(const fm_layout *layout, smc_index variable) {
    return layout->slots[variable] - layout->block[variable] * layout->width;
}

static double *row_of(const fm_fit *fit, size_t row) {
    return fit->match->model->pieces.rows + row * fit->match->layout.width;
}

/* Whether the component is its constant + factor * row . (the blocks, which may be the same). */
static bool is_multiple(const fm_fit *fit, const fm_component *component, const double *row,
                        double factor, size_t block, size_t other) {
    const fm_layout *layout = &fit->match->layout;
    bool same = fm_block_at(fit, component, true) != FM_NO_BLOCK &&
                component->count == (block == other ? 1 : 2) * layout->width;
    for (size_t i = 0; same && i < component->count; i++) {
        smc_entry entry = component->entries[i];
        same = (layout->block[entry.node] == block || layout->block[entry.node] == other) &&
               fm_agree(component->scale * entry.coefficient,
                        factor * row[column_of(layout, entry.node)]);
    }
    return same;
}

/* A row's first term sets its data and weight. */
static bool begin_row(fm_fit *fit, const fm_term *term, size_t row) {
    const fm_component *component = &fit->match->outline->components[term->first];
    if (fm_block_at(fit, component, true) == FM_NO_BLOCK) {
        return false;
    }
    for (size_t i = 0; i < component->count; i++) {
        smc_entry entry = component->entries[i];
        double datum = 0 - component->scale * entry.coefficient;
        row_of(fit, row)[column_of(&fit->match->layout, entry.node)] = datum;
        if (!isfinite(datum)) {
            return false;
        }
    }
    fit->match->model->weight[row] = term->weight;
    return true;
}

/* Whether the term is a constant minus u, v or their sum, as the subtraction has it. */
static bool check_term(const fm_fit *fit, const fm_term *term, size_t row, bool concave) {
    const fm_component *components = &fit->match->outline->components[term->first];
    size_t count = concave ? fit->concave : fit->convex * (fit->pairs ? fit->concave : 1);
    bool ok = term->count == count && fm_agree(term->weight, fit->match->model->weight[row]);
    for (size_t k = 0; ok && k < count; k++) {
        size_t block = fit->pairs ? fit->pairs[k] / fit->concave : k + (concave ? fit->convex : 0);
        size_t other = fit->pairs ? fit->convex + fit->pairs[k] % fit->concave : block;
        ok = is_multiple(fit, &components[k], row_of(fit, row), -1, block, other) &&
             fm_agree(components[k].constant, components[0].constant);
    }
    return ok;
}

/* The n-th term of each side belongs to row n. */
static bool read_terms(fm_fit *fit, balance *constant) {
    const fm_outline *outline = fit->match->outline;
    smc_index *halves = fit->match->halves;
    size_t done[2] = {0, 0};
    for (size_t t = 0; t < outline->term_count; t++) {
        const fm_term *term = &outline->terms[t];
        const fm_component *first = &outline->components[term->first];
        bool concave = halves && fm_block_at(fit, first, false) >= fit->convex;
        size_t row = done[concave]++;
        bool opens = row >= done[!concave];
        if (row >= fit->rows || (opens && !begin_row(fit, term, row)) ||
            !check_term(fit, term, row, concave)) {
            return false;
        }
        credit(constant, term->weight * first->constant);
        if (halves) {
            halves[t] = (smc_index)(2 * row + concave);
        }
    }
    return true;
}

/* An envelope as max(factor u + shifts[0], factor v + shifts[1]). */
typedef struct envelope {
    double factor, shifts[2];
} envelope;

/* What the first piece's leaf is, relative to the row; 0 for a row of zeros. */
static double find_factor(const fm_fit *fit, const double *row) {
    const fm_component *leaf = fit->leaves + (fit->leaves[0].count == 0);
    for (size_t i = 0; i < leaf->count; i++) {
        double datum = row[column_of(&fit->match->layout, leaf->entries[i].node)];
        if (datum != 0) {
            double factor = leaf->scale * leaf->entries[i].coefficient / datum;
            return factor > 0 && isfinite(factor) ? factor : NAN;
        }
    }
    return 0;
}

/* `met` has a mark per block, none of which is `mark` yet. */
static bool read_envelope(fm_fit *fit, smc_entry entry, const double *row, size_t *met, size_t mark,
                          envelope *read) {
    size_t blocks = fit->match->layout.blocks;
    if (!fm_open_envelope(fit, entry) || fit->leaf_count != blocks + (fit->concave == 0)) {
        return false;
    }
    *read = (envelope){find_factor(fit, row), {NAN, NAN}};
    for (size_t k = 0; k < fit->leaf_count; k++) {
        const fm_component *leaf = &fit->leaves[k];
        size_t block = leaf->count > 0 ? fm_block_at(fit, leaf, false) : blocks;
        double *shift = &read->shifts[block >= fit->convex];
        *shift = isnan(*shift) ? leaf->constant : *shift;
        if (met[block] == mark || !fm_agree(*shift, leaf->constant) ||
            (leaf->count > 0 && !is_multiple(fit, leaf, row, read->factor, block, block))) {
            return false;
        }
        met[block] = mark;
    }
    return true;
}

/* A row's envelopes lie `step` apart from `first`. They must agree on the target, and together
 * hold as much of u + v as the terms take away. */
static bool read_row(fm_fit *fit, size_t row, size_t first, size_t step, size_t *met,
                     balance *constant) {
    smc_model *model = fit->match->model;
    double *target = &model->pieces.target[row];
    double weight = 0;
    for (size_t n = 0; n < fit->envelope_count / fit->rows; n++) {
        smc_entry entry = fit->match->outline->main[fit->envelopes[first + n * step]];
        envelope e;
        if (!read_envelope(fit, entry, row_of(fit, row), met, first + n * step + 1, &e)) {
            return false;
        }
        if (e.factor == 0) {
            /* Here u = v = 0, and the row costs a constant. */
            credit(constant, entry.coefficient * smc_max(e.shifts[0], e.shifts[1]));
            weight = model->weight[row];
            continue;
        }
        double y = (e.shifts[1] - e.shifts[0]) / e.factor;
        *target = n == 0 ? y : *target;
        if (!fm_agree_within(*target, y, (fabs(e.shifts[0]) + fabs(e.shifts[1])) / e.factor)) {
            return false;
        }
        credit(constant, entry.coefficient * (e.shifts[0] + e.shifts[1]) / 2);
        weight += entry.coefficient * e.factor / 2;
    }
    return fm_agree(model->weight[row], weight);
}

/* Envelopes come row by row from one sum, or else kind by kind from several. */
static bool read_envelopes(fm_fit *fit, bool by_row, balance *constant) {
    size_t *met = SMC_NEW(&fit->match->arena, size_t, fit->match->layout.blocks + 1);
    size_t per_row = fit->envelope_count / fit->rows;
    balance total = *constant;
    for (size_t row = 0; row < fit->rows; row++) {
        if (!met || !read_row(fit, row, by_row ? row * per_row : row, by_row ? 1 : fit->rows, met,
                              &total)) {
            return false;
        }
    }
    *constant = total;
    return true;
}

/* With one concave piece, `main` has the sum of -weight * v as a linear function. It must hold
 * just that, which the family then takes over. */
static bool take_linear_side(fm_fit *fit) {
    fm_outline *outline = fit->match->outline;
    const fm_layout *layout = &fit->match->layout;
    size_t found = 0;
    size_t linear = 0;
    for (; linear < outline->main_count && outline->main[linear].node < layout->variables;
         linear++) {
        smc_entry entry = outline->main[linear];
        if (layout->block[entry.node] != fit->convex) {
            continue;
        }
        balance slope = {entry.coefficient, 0};
        for (size_t row = 0; row < fit->rows; row++) {
            double datum = row_of(fit, row)[column_of(layout, entry.node)];
            credit(&slope, fit->match->model->weight[row] * datum);
        }
        found += cancels(slope, fit->rows);
    }
    for (size_t i = 0; found == layout->width && i < linear; i++) {
        if (layout->block[outline->main[i].node] == fit->convex) {
            outline->main[i].coefficient = 0;
        }
    }
    return found == layout->width;
}

static bool create_model(fm_fit *fit) {
    fm_match *match = fit->match;
    smc_pieces shape = {
        .convex = fit->convex, .concave = fit->concave, .width = match->layout.width};
    if (!fm_adopt_model(match, smc_pieces_model(&shape, fit->rows, match->arena.budget))) {
        return false;
    }
    smc_arena *arena = &match->model->arena;
    if (fit->subtraction == FM_BY_HALVES) {
        match->halves = SMC_NEW(arena, smc_index, 2 * fit->rows);
    }
    if (fit->subtraction == FM_BY_PAIRS) {
        size_t count = fit->convex * fit->concave;
        match->written_order = SMC_NEW(arena, smc_index, count);
        for (size_t k = 0; match->written_order && k < count; k++) {
            match->written_order[fit->pairs[k]] = (smc_index)k;
        }
    }
    return !arena->failed;
}

bool fm_match_pieces(fm_match *match) {
    fm_outline *outline = match->outline;
    fm_fit fit = {.match = match};
    balance constant = {outline->constant, fabs(outline->constant)};
    if (!fm_survey_fit(&fit) || !create_model(&fit) || !read_terms(&fit, &constant) ||
        !(read_envelopes(&fit, true, &constant) || read_envelopes(&fit, false, &constant)) ||
        (fit.subtraction == FM_BY_CONVEX && fit.concave == 1 && !take_linear_side(&fit))) {
        return false;
    }
    for (size_t i = 0; i < fit.envelope_count; i++) {
        outline->main[fit.envelopes[i]].coefficient = 0;
    }
    outline->constant = cancels(constant, 1) ? 0 : constant.sum;
    smc_pieces *pieces = &match->model->pieces;
    pieces->intercept = fm_settle_intercept(match, pieces->rows, NULL);
    return fm_take_penalties(match, SMC_ATOM_SQUARE, pieces->intercept, pieces->l2);
}
