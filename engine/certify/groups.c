/* Union-find over the nodes of the tape. A sum ties nothing together, but an atom, a constraint
 * and an active component each do. What has no effect anywhere in the box is left out. */
#include "engine/certify/groups.h"

#include "engine/atoms/atom.h"
#include "engine/base/union_find.h"
#include "engine/model/ranges.h"
#include "engine/model/rows.h"

typedef struct forest {
    const smc_model *model;
    smc_ranges *ranges;
    smc_index *parent;
    bool *used;
} forest;

static void use_form(forest *f, smc_index index) {
    const smc_form *form = &f->model->tape.forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        f->used[f->model->tape.entries[e].node] = true;
    }
}

/* Joins a form's nodes to `anchor`, or to one another for SMC_NO_GROUP. Returns the anchor. */
static smc_index join_form(forest *f, smc_index index, smc_index anchor) {
    const smc_form *form = &f->model->tape.forms[index];
    use_form(f, index);
    for (size_t e = form->first; e < form->first + form->count; e++) {
        smc_index node = f->model->tape.entries[e].node;
        anchor = anchor == SMC_NO_GROUP ? node : anchor;
        smc_unite(f->parent, node, anchor);
    }
    return anchor;
}

static void join_atoms(forest *f) {
    const smc_tape *tape = &f->model->tape;
    for (size_t node = smc_tape_nodes(tape); node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        for (size_t i = 0; f->used[node] && i < atom->count; i++) {
            smc_index argument = tape->arguments[atom->first + i];
            if (!smc_atom_selects(atom) ||
                smc_form_range(f->ranges, argument).high >= f->ranges->of_node[node].low) {
                join_form(f, argument, (smc_index)node);
            }
        }
    }
}

static void join_frame(forest *f) {
    const smc_model *model = f->model;
    use_form(f, model->main);
    for (size_t c = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        if (constraint->equality || smc_form_range(f->ranges, constraint->form).high > 0) {
            join_form(f, constraint->form, SMC_NO_GROUP);
        }
    }
}

/* These two leave a node of each active component in `anchors`. */
static void anchor_forms(forest *f, const smc_ties *ties, smc_index *anchors) {
    const smc_general *general = &f->model->general;
    for (size_t s = 0; s < f->model->terms; s++) {
        if (f->model->weight[s] > 0) {
            use_form(f, general->forms[general->first[s] + ties->winner[s]]);
        }
    }
    for (size_t i = 0; i < ties->count; i++) {
        const smc_index *forms = general->forms + general->first[ties->terms[i]];
        for (size_t at = ties->first[i]; at < ties->first[i + 1]; at++) {
            anchors[at] = join_form(f, forms[ties->components[at]], SMC_NO_GROUP);
        }
    }
}

static void anchor_blocks(forest *f, const smc_ties *ties, smc_index *anchors) {
    const smc_model *model = f->model;
    smc_layout layout = smc_layout_of(model);
    size_t width = layout.separate ? layout.width : 0;
    for (size_t v = 0; v < model->variables; v++) {
        smc_unite(f->parent, (smc_index)v, (smc_index)(width ? v - v % width : 0));
    }
    for (size_t at = 0; at < ties->first[ties->count]; at++) {
        size_t start = ties->components[at] * width;
        anchors[at] = start < model->variables ? (smc_index)start : SMC_NO_GROUP;
    }
}

smc_status smc_find_groups(const smc_candidate *candidate, smc_index *groups) {
    const smc_model *model = candidate->job->model;
    const smc_ties *ties = candidate->ties;
    size_t nodes = smc_tape_nodes(&model->tape);
    forest f = {.model = model};
    SMC_TRY(smc_ranges_open(&model->tape, candidate->control->budget, &f.ranges));
    f.parent = SMC_NEW(&f.ranges->arena, smc_index, nodes);
    f.used = SMC_NEW(&f.ranges->arena, bool, nodes);
    smc_status status = f.ranges->arena.failed ? SMC_NO_MEMORY : SMC_OK;
    if (status == SMC_OK) {
        smc_ranges_set_box(f.ranges, candidate->lower, candidate->upper);
        for (size_t node = 0; node < nodes; node++) {
            f.parent[node] = (smc_index)node;
        }
        (smc_row_rules_of(model) ? anchor_blocks : anchor_forms)(&f, ties, groups);
        join_frame(&f);
        join_atoms(&f);
        for (size_t at = 0; at < ties->first[ties->count]; at++) {
            groups[at] =
                groups[at] == SMC_NO_GROUP ? SMC_NO_GROUP : smc_find_root(f.parent, groups[at]);
        }
    }
    smc_ranges_close(f.ranges);
    return status;
}
