/* Writes the subproblem of lines for the checker, row by row from the data. */
#include "engine/families/lines/evidence.h"
#include "engine/claims/dual/atoms.h"
#include "engine/families/lines/family.h"

typedef struct writer {
    smc_evidence *evidence;
    smc_tape tape; /* whose one variable is the loss's argument */
    smc_index loss;
    smc_entry *entries;
    smc_affine *arguments;
} writer;

/* A form in the loss's argument, which is r times 1 or -1. */
static smc_affine substitute(const smc_tape *tape, smc_index index, const smc_affine *r) {
    const smc_form *form = &tape->forms[index];
    if (form->count == 0) {
        return (smc_affine){.scale = 1, .shift = form->constant};
    }
    double scale = tape->entries[form->first].coefficient * r->scale;
    return (smc_affine){r->entries, r->count, r->constant, scale, form->constant};
}

/* A loss is one atom of forms in its argument. */
static void add_loss(const writer *w, const smc_sum *weight, const smc_affine *r) {
    const smc_atom *atom = w->tape.atoms;
    smc_priced_atom priced = {smc_rule_of_atom(atom), atom->parameter,   w->arguments, atom->count,
                              .slot = SMC_NONE,       .column = SMC_NONE};
    smc_sum_add_sum(&priced.price, w->tape.entries[w->tape.forms[w->loss].first].coefficient,
                    weight);
    for (size_t i = 0; i < atom->count; i++) {
        w->arguments[i] = substitute(&w->tape, w->tape.arguments[atom->first + i], r);
    }
    smc_evidence_add_atom(w->evidence, &priced);
}

static void add_row(const writer *w, const smc_lines *lines, size_t term, size_t line,
                    const smc_sum *weight) {
    smc_row row = smc_row_of(smc_lines_matrix(lines), term);
    smc_loss_argument r = smc_argument_of_loss(smc_loss_of(lines), lines->target[term]);
    size_t count = 0;
    for (size_t i = 0; i < row.count; i++) {
        smc_index variable = (smc_index)(line * lines->width + smc_row_column(row, i));
        w->entries[count] = (smc_entry){variable, row.values[i]};
        count += row.values[i] != 0;
    }
    add_loss(w, weight, &(smc_affine){w->entries, count, r.shift * r.scale, r.scale, 0});
}

static void add_terms(const writer *w, const smc_selection *selection) {
    const smc_model *model = selection->model;
    const smc_lines *lines = &model->lines;
    smc_sum capped = {0};
    for (smc_index v = 0; v < model->variables; v++) {
        smc_evidence_add_penalties(w->evidence, v, lines->l1[v % lines->width],
                                   lines->l2[v % lines->width]);
    }
    for (size_t s = 0; s < model->terms && !smc_evidence_has_failed(w->evidence); s++) {
        smc_sum weight = smc_selected_weight(selection, s);
        if (weight.parts[0] > 0 && selection->vertex[s] < lines->count) {
            add_row(w, lines, s, selection->vertex[s], &weight);
        } else if (weight.parts[0] > 0) {
            smc_sum_add_sum(&capped, lines->cap, &weight);
        }
    }
    smc_evidence_add_constant(w->evidence, &capped);
}

static void write(const smc_selection *selection, smc_evidence *evidence) {
    const smc_lines *lines = &selection->model->lines;
    writer w = {.evidence = evidence};
    if (smc_tape_init(&w.tape, 1, evidence->arena.budget) == SMC_OK) {
        smc_index r = smc_tape_single(&w.tape, 0, 1, 0);
        w.loss = smc_loss_of(lines)->write(&w.tape, r, lines->parameter);
        w.entries = SMC_NEW(&w.tape.arena, smc_entry, lines->width);
        w.arguments = SMC_NEW(&w.tape.arena, smc_affine, w.tape.argument_count);
    }
    if (smc_tape_status(&w.tape) == SMC_OK) {
        add_terms(&w, selection);
    } else {
        evidence->arena.failed = true;
    }
    smc_tape_release(&w.tape);
}

const smc_evidence_rules smc_lines_evidence = {write, NULL, NULL, NULL};
