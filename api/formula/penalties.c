/* Recognises lasso and ridge penalties on the blocks of a family. */
#include "api/formula/recognize.h"

#include <string.h>

/* Whether an entry is a sum of multiples of |w| or of w^2, by `kind`, for single variables w. */
static bool is_penalty(const fm_compiler *c, smc_entry entry, smc_atom_kind kind) {
    const fm_atom *atom = fm_atom_of(c, entry);
    bool ok = atom && atom->kind == kind;
    for (size_t i = 0; ok && i < atom->count; i++) {
        fm_form w = atom->arguments[i];
        ok = w.count == 1 && w.constant == 0 && fm_is_linear(c, w);
    }
    return ok;
}

static void add_prices(const fm_match *match, smc_entry penalty, double *paid) {
    const fm_atom *atom = &match->c->atoms[penalty.node - match->c->variables];
    for (size_t i = 0; i < atom->count; i++) {
        smc_entry w = atom->arguments[i].entries[0];
        double a = fabs(w.coefficient);
        paid[match->layout.slots[w.node]] +=
            penalty.coefficient * (atom->kind == SMC_ATOM_SQUARE ? a * a : a);
    }
}

bool fm_take_penalties(fm_match *match, smc_atom_kind kind, bool last_is_free, double *prices) {
    fm_outline *outline = match->outline;
    size_t width = match->layout.width;
    double *paid = SMC_NEW(&match->arena, double, match->layout.variables);
    if (!paid) {
        return false;
    }
    for (size_t i = 0; i < outline->main_count; i++) {
        if (is_penalty(match->c, outline->main[i], kind)) {
            add_prices(match, outline->main[i], paid);
        }
    }
    for (size_t v = 0; v < match->layout.variables; v++) {
        if (!isfinite(paid[v]) || !fm_agree(paid[v % width], paid[v]) ||
            (last_is_free && paid[width - 1] != 0)) {
            return true;
        }
    }
    memcpy(prices, paid, width * sizeof *prices);
    for (size_t i = 0; i < outline->main_count; i++) {
        if (is_penalty(match->c, outline->main[i], kind)) {
            outline->main[i].coefficient = 0;
        }
    }
    return true;
}
