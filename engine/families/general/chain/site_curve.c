/* The cost of a site, as a curve. */
#include "engine/atoms/atom.h"
#include "engine/families/general/chain/sites.h"

typedef struct writer {
    const smc_model *model;
    smc_curve_bench *bench;
    smc_curve form, atom, line, spare;
    long double constants;
} writer;

/* The slope of an affine form along its axis. */
static long double rate_of(const smc_tape *tape, smc_form form) {
    return form.count > 0 ? tape->entries[form.first + form.count - 1].coefficient : 0;
}

static void write_line(writer *w, smc_form form, long double scale, smc_curve *curve) {
    long double rate = rate_of(&w->model->tape, form);
    smc_arc line = rate != 0 ? (smc_arc){.anchor = -form.constant / rate, .slope = scale * rate}
                             : (smc_arc){.floor = scale * form.constant};
    w->constants += fabsl(scale * form.constant);
    curve->count = 0;
    smc_curve_append(w->bench, curve, line, -INFINITY, INFINITY);
}

static void write_maximum(writer *w, const smc_atom *atom, long double scale) {
    const smc_tape *tape = &w->model->tape;
    size_t signs = smc_atom_pieces(atom) / atom->count;
    for (size_t piece = 0; piece < smc_atom_pieces(atom); piece++) {
        smc_form form = tape->forms[tape->arguments[atom->first + piece / signs]];
        write_line(w, form, piece % signs ? -scale : scale, piece > 0 ? &w->line : &w->atom);
        if (piece > 0) {
            smc_curve_combine(w->bench, &w->atom, SMC_CURVE_MAX, &w->line, &w->spare);
        }
    }
}

static void write_square(writer *w, const smc_atom *atom, long double scale) {
    const smc_tape *tape = &w->model->tape;
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    long double reach = rule->is.quadratic ? INFINITY : rule->support(atom->parameter).slope / 2;
    smc_arc left = {.anchor = -reach, .floor = scale * reach * reach, .slope = -2 * scale * reach};
    smc_arc right = {.anchor = reach, .floor = left.floor, .slope = -left.slope};
    w->atom.count = 0;
    smc_curve_append(w->bench, &w->atom, left, -INFINITY, -reach);
    smc_curve_append(w->bench, &w->atom, (smc_arc){.bend = scale}, -reach, reach);
    smc_curve_append(w->bench, &w->atom, right, reach, INFINITY);
    smc_form form = tape->forms[tape->arguments[atom->first]];
    smc_curve_stretch(&w->atom, 1 / rate_of(tape, form), -form.constant / rate_of(tape, form));
}

static void write_form(writer *w, smc_form form, long double weight, smc_curve *curve) {
    const smc_tape *tape = &w->model->tape;
    const smc_entry *entries = tape->entries + form.first;
    smc_index variables = (smc_index)smc_leading_variables(tape, form);
    write_line(w, (smc_form){form.first, variables, form.constant}, weight, curve);
    for (size_t e = variables; e < form.count; e++) {
        const smc_atom *atom = &tape->atoms[entries[e].node - tape->variables];
        (smc_rule_of_atom(atom)->is.polyhedral ? write_maximum : write_square)(
            w, atom, weight * entries[e].coefficient);
        smc_curve_combine(w->bench, curve, SMC_CURVE_SUM, &w->atom, &w->spare);
    }
}

static void write_part(writer *w, size_t part, smc_curve *curve) {
    const smc_model *model = w->model;
    long double weight = part < model->terms ? model->weight[part] : 1;
    write_form(w, smc_part_form(model, part, 0), weight, curve);
    for (size_t l = 1; l < smc_part_forms(model, part) && !smc_bench_is_spent(w->bench); l++) {
        write_form(w, smc_part_form(model, part, l), weight, &w->form);
        smc_curve_combine(w->bench, curve, SMC_CURVE_MIN, &w->form, &w->spare);
    }
}

/* By halves, so that n parts cost n log n. */
static void write_sum(writer *w, smc_site site, smc_curve *curve) {
    if (site.count == 0 || smc_bench_is_spent(w->bench)) {
        write_line(w, (smc_form){0}, 0, curve);
    } else if (site.count == 1) {
        write_part(w, site.parts->index, curve);
    } else {
        size_t half = site.count / 2;
        smc_curve other = {0};
        write_sum(w, (smc_site){site.parts, half}, curve);
        write_sum(w, (smc_site){site.parts + half, site.count - half}, &other);
        smc_curve_combine(w->bench, curve, SMC_CURVE_SUM, &other, &w->spare);
        smc_curve_release(w->bench, &other);
    }
}

long double smc_site_curve(const smc_model *model, smc_site site, smc_curve_bench *bench,
                           smc_curve *curve) {
    writer w = {.model = model, .bench = bench};
    write_sum(&w, site, curve);
    smc_curve *scratch[] = {&w.form, &w.atom, &w.line, &w.spare};
    for (size_t i = 0; i < sizeof scratch / sizeof scratch[0]; i++) {
        smc_curve_release(bench, scratch[i]);
    }
    return w.constants;
}
