/* Linear algebra on the draft's forms. */
#include "api/formula/draft.h"

#include <math.h>

bool fm_not_finite(fm_compiler *c, const fm_node *at) {
    return fm_refuse(c, FM_VALUE, at->span,
                     "is not a finite number: it overflows, divides by zero or is undefined.");
}

bool fm_number(fm_compiler *c, const fm_node *at, double number, fm_form *form) {
    *form = FM_CONSTANT(number);
    return isfinite(number) || fm_not_finite(c, at);
}

static size_t run_end(const smc_entry *entries, size_t start, size_t count) {
    size_t end = smc_min_size(start + 1, count);
    while (end < count && entries[end - 1].node <= entries[end].node) {
        end++;
    }
    return end;
}

/* Merges neighbouring runs in pairs. Returns how many runs are left. */
static size_t merge_runs(const smc_entry *from, smc_entry *to, size_t count) {
    size_t runs = 0;
    for (size_t start = 0; start < count; runs++) {
        size_t middle = run_end(from, start, count);
        size_t end = run_end(from, middle, count);
        for (size_t left = start, right = middle; start < end; start++) {
            bool first = right == end || (left < middle && from[left].node <= from[right].node);
            to[start] = from[first ? left++ : right++];
        }
    }
    return runs;
}

/* Orders entries by node and adds up repeats. They come as a few sorted runs, mostly. */
static smc_entry *tidy(fm_compiler *c, smc_entry *entries, size_t *count) {
    smc_entry *spare = FM_NEW(c->scratch, smc_entry, *count);
    if (!spare || !fm_charge(c, *count)) {
        return NULL;
    }
    while (merge_runs(entries, spare, *count) > 1) {
        smc_entry *merged = spare;
        spare = entries;
        entries = merged;
    }
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        if (kept > 0 && entries[kept - 1].node == spare[i].node) {
            entries[kept - 1].coefficient += spare[i].coefficient;
        } else {
            entries[kept++] = spare[i];
        }
    }
    *count = kept;
    return entries;
}

static bool check_finite(fm_compiler *c, const fm_node *at, const fm_form *form) {
    bool finite = isfinite(form->constant);
    for (size_t i = 0; i < form->count; i++) {
        finite &= isfinite(form->entries[i].coefficient) != 0;
    }
    return finite || fm_not_finite(c, at);
}

/* Writes the `total` scaled entries of the forms to `sum`. */
static bool concatenate(fm_compiler *c, const fm_form *forms, const double *scales, size_t count,
                        size_t total, fm_form *sum) {
    smc_entry *entries = fm_charge(c, total) ? FM_NEW(c->scratch, smc_entry, total) : NULL;
    if (!entries) {
        return false;
    }
    bool rising = true;
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        double scale = scales ? scales[i] : 1;
        const smc_entry *part = forms[i].entries;
        rising &= used == 0 || forms[i].count == 0 || entries[used - 1].node < part[0].node;
        for (size_t e = 0; e < forms[i].count; e++) {
            entries[used++] = (smc_entry){part[e].node, scale * part[e].coefficient};
        }
    }
    sum->count = used;
    sum->entries = rising ? entries : tidy(c, entries, &sum->count);
    return sum->entries != NULL;
}

bool fm_combine(fm_compiler *c, const fm_node *at, const fm_form *forms, const double *scales,
                size_t count, fm_form *sum) {
    fm_form result = FM_CONSTANT(0);
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        double scale = scales ? scales[i] : 1;
        result.constant += scale * forms[i].constant;
        total += forms[i].count;
        if (scale == 1 && forms[i].count > 0) {
            result.entries = forms[i].entries;
            result.count = forms[i].count;
        }
    }
    /* One form plus constants lends its entries. */
    bool ok = result.count == total ? isfinite(result.constant) || fm_not_finite(c, at)
                                    : concatenate(c, forms, scales, count, total, &result) &&
                                          check_finite(c, at, &result);
    *sum = result;
    return ok;
}

bool fm_divide(fm_compiler *c, const fm_node *at, fm_form form, double divisor, fm_form *quotient) {
    smc_entry *entries = FM_NEW(c->scratch, smc_entry, form.count);
    if (!entries || !fm_charge(c, form.count)) {
        return false;
    }
    for (size_t i = 0; i < form.count; i++) {
        entries[i] = (smc_entry){form.entries[i].node, form.entries[i].coefficient / divisor};
    }
    *quotient = (fm_form){entries, form.count, form.constant / divisor};
    return check_finite(c, at, quotient);
}

bool fm_copy_entries(fm_compiler *c, fm_region *region, fm_form *form) {
    if (!fm_charge(c, form->count * (region == &c->kept ? FM_KEPT : 1))) {
        return false;
    }
    smc_entry *entries = FM_NEW(region, smc_entry, form->count);
    if (!entries) {
        return false;
    }
    for (size_t i = 0; i < form->count; i++) {
        entries[i] = form->entries[i];
    }
    form->entries = entries;
    return true;
}
