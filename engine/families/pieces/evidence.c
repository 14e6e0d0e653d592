#include "engine/families/pieces/evidence.h"

#include "engine/claims/dual/atoms.h"
#include "engine/families/pieces/family.h"

/* Each piece's prediction, less the target for a convex one. A convex fit has one concave piece,
 * which is 0. */
static void load_row(const smc_pieces *pieces, size_t term, smc_entry *entries,
                     smc_affine *heights) {
    const double *row = pieces->rows + term * pieces->width;
    heights[pieces->convex] = (smc_affine){.scale = 1};
    for (size_t l = 0; l < pieces->convex + pieces->concave; l++) {
        size_t count = 0;
        for (size_t j = 0; j < pieces->width; j++) {
            entries[count] = (smc_entry){(smc_index)(l * pieces->width + j), row[j]};
            count += row[j] != 0;
        }
        double constant = l < pieces->convex ? -pieces->target[term] : 0;
        heights[l] = (smc_affine){entries, count, constant, .scale = 1};
        entries += count;
    }
}

static void add_row(const smc_pieces *pieces, const smc_affine *heights, const smc_index *chosen,
                    double weight, smc_evidence *evidence) {
    smc_priced_atom top = {&smc_max_atom, .arguments = heights,
                           .count = pieces->convex + smc_max_size(pieces->concave, 1),
                           .slot = SMC_NONE, .column = SMC_NONE};
    for (size_t side = 0; side < 2; side++) {
        if (chosen[side] != SMC_NONE) {
            smc_sum_add(&top.price, weight);
            smc_evidence_add_cost(evidence, &(smc_sum){{-weight}, 0},
                                  &heights[side * pieces->convex + chosen[side]]);
        }
    }
    if (top.price.parts[0] > 0) {
        smc_evidence_add_atom(evidence, &top);
    }
}

void smc_pieces_write_evidence(const smc_model *model, smc_row_choice *choose, const void *context,
                               smc_evidence *evidence) {
    const smc_pieces *pieces = &model->pieces;
    smc_entry *entries = SMC_NEW(&evidence->arena, smc_entry, model->variables);
    smc_affine *heights =
        SMC_NEW(&evidence->arena, smc_affine, pieces->convex + pieces->concave + 1);
    for (size_t s = 0; s < model->terms && !smc_evidence_has_failed(evidence); s++) {
        smc_index chosen[2];
        if (model->weight[s] > 0) {
            choose(context, s, chosen);
            load_row(pieces, s, entries, heights);
            add_row(pieces, heights, chosen, model->weight[s], evidence);
        }
    }
    for (smc_index v = 0; v < model->variables; v++) {
        smc_evidence_add_penalties(evidence, v, 0, pieces->l2[v % pieces->width]);
    }
    smc_give_back(&evidence->arena, entries);
    smc_give_back(&evidence->arena, heights);
}

static void choose_as_selected(const void *context, size_t term, smc_index pieces[2]) {
    const smc_selection *selection = context;
    smc_index choices = (smc_index)smc_max_size(selection->model->pieces.concave, 1);
    pieces[0] = selection->vertex[term] / choices;
    pieces[1] = selection->vertex[term] % choices;
}

static void write(const smc_selection *selection, smc_evidence *evidence) {
    smc_pieces_write_evidence(selection->model, choose_as_selected, selection, evidence);
}

static bool has_default_box(const smc_model *model) {
    return model->pieces.default_box;
}

const smc_evidence_rules smc_pieces_evidence = {write, NULL, NULL, has_default_box};
