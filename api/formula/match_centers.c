/* Recognises facility location and clustering. */
#include "api/formula/recognize.h"

/* Reads weight * |a x + b|^power as a multiple of |x - coordinate|^power. All of a distance's
 * coordinates must have the same multiple. */
SMC_INLINE bool read_coordinate(const fm_compiler *c, fm_form difference, double weight,
                                fm_reading *reading) {
    if (difference.count != 1 || !fm_is_linear(c, difference) || reading->count == c->variables) {
        return false;
    }
    double a = difference.entries[0].coefficient;
    double scale = weight * (reading->function == SMC_SQUARED_L2 ? a * a : fabs(a));
    double coordinate = 0 - (fabs(a) == 1 ? difference.constant * a : difference.constant / a);
    reading->scale = reading->count == 0 ? scale : reading->scale;
    reading->values[reading->count++] = (smc_entry){difference.entries[0].node, coordinate};
    return fm_agree(reading->scale, scale);
}

/* The same, of an entry that must be an atom of the given kind. */
static bool read_wrapped(const fm_compiler *c, smc_entry entry, smc_atom_kind kind, double weight,
                         fm_reading *reading) {
    const fm_atom *atom = fm_atom_of(c, entry);
    bool ok = atom && atom->kind == kind;
    for (size_t i = 0; ok && i < atom->count; i++) {
        ok = read_coordinate(c, atom->arguments[i], weight * entry.coefficient, reading);
    }
    return ok;
}

static bool read_sum(const fm_compiler *c, const fm_component *component, smc_atom_kind kind,
                     fm_reading *reading) {
    reading->function = kind == SMC_ATOM_SQUARE ? SMC_SQUARED_L2 : SMC_L1;
    for (size_t i = 0; i < component->count; i++) {
        if (!read_wrapped(c, component->entries[i], kind, component->scale, reading)) {
            return false;
        }
    }
    return true;
}

static bool read_norm(const fm_compiler *c, const fm_atom *norm, double weight,
                      fm_reading *reading) {
    reading->function = norm->kind == SMC_ATOM_NORM2 ? SMC_L2 : SMC_LINF;
    for (size_t i = 0; i < norm->count; i++) {
        fm_form part = norm->arguments[i];
        bool ok = norm->kind == SMC_ATOM_NORM2
                      ? read_coordinate(c, part, weight, reading)
                      : part.count == 1 && part.constant == 0 &&
                            read_wrapped(c, part.entries[0], SMC_ATOM_ABS, weight, reading);
        if (!ok) {
            return false;
        }
    }
    return weight > 0;
}

static bool read_distance(const fm_compiler *c, const fm_component *component,
                          fm_reading *reading) {
    const fm_atom *atom = fm_atom_of(c, component->entries[0]);
    reading->count = 0;
    if (atom && (atom->kind == SMC_ATOM_SQUARE || atom->kind == SMC_ATOM_ABS)) {
        return read_sum(c, component, atom->kind, reading);
    }
    return atom && (atom->kind == SMC_ATOM_NORM2 || atom->kind == SMC_ATOM_MAX) &&
           component->count == 1 &&
           read_norm(c, atom, component->scale * component->entries[0].coefficient, reading);
}

bool fm_match_centers(fm_match *match) {
    fm_capped capped = {.read = read_distance};
    if (!fm_capped_survey(match, &capped)) {
        return false;
    }
    smc_centers shape = {.count = match->layout.blocks,
                         .dimension = match->layout.width,
                         .distance = (smc_distance)capped.first.function,
                         .cap = capped.cap};
    size_t terms = match->outline->term_count;
    return fm_adopt_model(match, smc_centers_model(&shape, terms, match->arena.budget)) &&
           fm_capped_fill(match, &capped, match->model->centers.points, NULL);
}
