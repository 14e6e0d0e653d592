/* Guesses the pieces of a fit from its first envelope and first terms. match_pieces.c checks. */
#include "api/formula/pieces.h"

smc_index fm_block_at(const fm_fit *fit, const fm_component *component, bool last) {
    if (!fm_is_linear(fit->match->c, (fm_form){component->entries, component->count, 0})) {
        return FM_NO_BLOCK;
    }
    return fit->match->layout.block[component->entries[last ? component->count - 1 : 0].node];
}

static bool add_leaves(fm_fit *fit, fm_form form, double scale, double shift) {
    const fm_compiler *c = fit->match->c;
    const fm_atom *max = fm_sole_atom(c, form);
    shift += scale * form.constant;
    if (!max) {
        if (fit->leaf_count > c->variables || (form.count > 0 && !fm_is_linear(c, form))) {
            return false;
        }
        fit->leaves[fit->leaf_count++] = (fm_component){form.entries, form.count, scale, shift};
        return true;
    }
    bool ok = max->kind == SMC_ATOM_MAX && form.entries[0].coefficient > 0;
    for (size_t i = 0; ok && i < max->count; i++) {
        ok = add_leaves(fit, max->arguments[i], scale * form.entries[0].coefficient, shift);
    }
    return ok;
}

bool fm_open_envelope(fm_fit *fit, smc_entry entry) {
    fit->leaf_count = 0;
    entry.coefficient = 1;
    return fm_atom_of(fit->match->c, entry) && add_leaves(fit, (fm_form){&entry, 1, 0}, 1, 0);
}

/* How many leaves have variables, if these could share all variables evenly. Otherwise 0. */
static size_t count_pieces(const fm_fit *fit) {
    size_t pieces = 0;
    size_t width = 0;
    for (size_t k = 0; k < fit->leaf_count; k++) {
        size_t count = fit->leaves[k].count;
        if (count > 0 && pieces++ > 0 && count != width) {
            return 0;
        }
        width = smc_max_size(width, count);
    }
    bool even = pieces * width == fit->match->layout.variables;
    return even && pieces > 1 && fit->leaf_count <= pieces + 1 ? pieces : 0;
}

/* The first envelope numbers the blocks, for now. */
static bool observe_envelope(fm_fit *fit) {
    size_t next = 0;
    for (size_t k = 0; k < fit->leaf_count; k++) {
        const fm_component *leaf = &fit->leaves[k];
        size_t block = fit->envelope_count > 0 ? fm_block_at(fit, leaf, false) : next;
        next += leaf->count > 0;
        for (size_t i = 0; i < leaf->count; i++) {
            smc_entry value = {leaf->entries[i].node, leaf->scale * leaf->entries[i].coefficient};
            if (!fm_observe(&fit->match->layout, block, fit->envelope_count, value)) {
                return false;
            }
        }
    }
    return true;
}

static bool find_envelopes(fm_fit *fit) {
    const fm_outline *outline = fit->match->outline;
    fm_layout *layout = &fit->match->layout;
    for (size_t i = 0; i < outline->main_count; i++) {
        size_t pieces = fm_open_envelope(fit, outline->main[i]) ? count_pieces(fit) : 0;
        if (pieces == 0 || (fit->envelope_count > 0 && pieces != layout->blocks)) {
            continue;
        }
        layout->blocks = pieces;
        layout->width = layout->variables / pieces;
        if (!observe_envelope(fit)) {
            return false;
        }
        fit->envelopes[fit->envelope_count++] = (smc_index)i;
    }
    return fit->envelope_count > 0;
}

/* Numbers blocks for good, in the order in which they are met. */
typedef struct numbering {
    smc_index *numbers; /* plus 1; 0 for none yet */
    size_t count;
} numbering;

static void meet(numbering *order, smc_index block) {
    if (block != FM_NO_BLOCK && order->numbers[block] == 0) {
        order->numbers[block] = (smc_index)++order->count;
    }
}

/* The first term has the convex pieces. Another may have the concave ones. */
static void number_by_singles(fm_fit *fit, numbering *order) {
    const fm_outline *outline = fit->match->outline;
    for (size_t k = 0; k < outline->terms[0].count; k++) {
        meet(order, fm_block_at(fit, &outline->components[k], false));
    }
    fit->convex = order->count;
    for (size_t k = 0; k < outline->component_count && order->count < fit->match->layout.blocks;
         k++) {
        meet(order, fm_block_at(fit, &outline->components[k], false));
    }
    fit->subtraction = order->count > fit->convex ? FM_BY_HALVES : FM_BY_CONVEX;
}

/* The block beside `block` in a component of two, or FM_NO_BLOCK. */
static smc_index partner(const fm_fit *fit, const fm_component *component, smc_index block) {
    smc_index other = FM_NO_BLOCK;
    bool present = false;
    for (size_t i = 0; block != FM_NO_BLOCK && i < component->count; i++) {
        smc_index node = component->entries[i].node;
        smc_index own =
            node < fit->match->layout.variables ? fit->match->layout.block[node] : block;
        present |= own == block;
        other = own == block ? other : own;
    }
    return present ? other : FM_NO_BLOCK;
}

/* The convex pieces are those that pair with one concave piece. */
static void number_by_pairs(fm_fit *fit, numbering *order) {
    const fm_outline *outline = fit->match->outline;
    smc_index concave =
        partner(fit, outline->components, fm_block_at(fit, outline->components, false));
    for (size_t k = 0; k < outline->terms[0].count; k++) {
        meet(order, partner(fit, &outline->components[k], concave));
    }
    fit->convex = order->count;
    fit->subtraction = FM_BY_PAIRS;
}

/* The first term must have each pair once. */
static bool list_pairs(fm_fit *fit) {
    const fm_outline *outline = fit->match->outline;
    size_t count = outline->terms[0].count;
    fit->pairs = SMC_NEW(&fit->match->arena, smc_index, count);
    bool *seen = SMC_NEW(&fit->match->arena, bool, count);
    if (!fit->pairs || !seen || count != fit->convex * fit->concave) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        smc_index one = fm_block_at(fit, &outline->components[k], false);
        smc_index other = partner(fit, &outline->components[k], one);
        size_t i = smc_min_size(one, other);
        size_t j = smc_max_size(one, other) - fit->convex;
        if (i >= fit->convex || j >= fit->concave || seen[i * fit->concave + j]) {
            return false;
        }
        seen[i * fit->concave + j] = true;
        fit->pairs[k] = (smc_index)(i * fit->concave + j);
    }
    return true;
}

static bool find_sides(fm_fit *fit) {
    fm_layout *layout = &fit->match->layout;
    numbering order = {SMC_NEW(&fit->match->arena, smc_index, layout->blocks), 0};
    if (!order.numbers) {
        return false;
    }
    if (fit->match->outline->components[0].count == layout->width) {
        number_by_singles(fit, &order);
    } else {
        number_by_pairs(fit, &order);
    }
    for (size_t block = 0; block < layout->blocks; block++) {
        meet(&order, (smc_index)block);
    }
    for (size_t j = 0; j < layout->variables; j++) {
        layout->block[j] = order.numbers[layout->block[j]] - 1;
    }
    fit->concave = layout->blocks - fit->convex;
    return fit->convex > 0 && (fit->subtraction != FM_BY_PAIRS || list_pairs(fit)) &&
           (fit->subtraction != FM_BY_CONVEX || fit->concave <= 1);
}

bool fm_survey_fit(fm_fit *fit) {
    fm_match *match = fit->match;
    const fm_component *first = match->outline->components;
    if (!fm_is_linear(match->c, (fm_form){first->entries, first->count, 0})) {
        return false;
    }
    fit->leaves = SMC_NEW(&match->arena, fm_component, match->layout.variables + 1);
    fit->envelopes = SMC_NEW(&match->arena, smc_index, match->outline->main_count);
    if (match->arena.failed || !find_envelopes(fit) || !find_sides(fit) || !fm_align(match)) {
        return false;
    }
    size_t terms_per_row = fit->subtraction == FM_BY_HALVES ? 2 : 1;
    fit->rows = match->outline->term_count / terms_per_row;
    return fit->rows * terms_per_row == match->outline->term_count && fit->rows > 0 &&
           fit->envelope_count % fit->rows == 0;
}
