#include "engine/families/general/search/fusion.h"
#include "engine/base/union_find.h"

#include <math.h>
#include <string.h>

/* The effect of a move fades with distance but never quite ends. This share of the largest
 * difference counts as none. */
#define NEGLIGIBLE 3e-3

#define SAME UINT32_MAX

smc_fusion smc_fusion_create(const smc_model *model, smc_arena *arena) {
    size_t nodes = smc_tape_nodes(&model->tape);
    return (smc_fusion){
        .model = model,
        .nodes = {SMC_NEW(arena, double, nodes), SMC_NEW(arena, double, nodes)},
        .parent = SMC_NEW(arena, smc_index, nodes),
        .change = SMC_NEW(arena, double, nodes),
    };
}

/* Joins the groups of the differing nodes in some forms. Returns one of them, or SAME. */
static smc_index join(const smc_fusion *fusion, const smc_index *forms, size_t count) {
    const smc_tape *tape = &fusion->model->tape;
    smc_index group = SAME;
    for (size_t i = 0; i < count; i++) {
        const smc_form *form = &tape->forms[forms[i]];
        for (size_t e = form->first; e < form->first + form->count; e++) {
            if (fusion->parent[tape->entries[e].node] != SAME) {
                smc_index root = smc_find_root(fusion->parent, tape->entries[e].node);
                group = group == SAME ? root : group;
                fusion->parent[root] = group;
            }
        }
    }
    return group;
}

/* Loads the first point, and the second where it differs enough. */
static void load(smc_fusion *fusion, const double *first, const double *second) {
    const smc_model *model = fusion->model;
    double largest = 0;
    for (size_t j = 0; j < model->variables; j++) {
        largest = fmax(largest, fabs(second[j] - first[j]) / model->unit[j]);
    }
    for (size_t j = 0; j < model->variables; j++) {
        bool differs = fabs(second[j] - first[j]) > NEGLIGIBLE * largest * model->unit[j];
        fusion->nodes[0][j] = first[j];
        fusion->nodes[1][j] = differs ? second[j] : first[j];
        fusion->parent[j] = differs ? (smc_index)j : SAME;
    }
    smc_tape_evaluate(&model->tape, fusion->nodes[0]);
    smc_tape_evaluate(&model->tape, fusion->nodes[1]);
    memset(fusion->change, 0, smc_tape_nodes(&model->tape) * sizeof(double));
}

static double term_value(const smc_model *model, size_t term, const double *nodes) {
    double least = INFINITY;
    for (size_t c = model->general.first[term]; c < model->general.first[term + 1]; c++) {
        least = fmin(least, smc_form_value(&model->tape, model->general.forms[c], nodes));
    }
    return model->weight[term] * least;
}

/* Charges each change of F to a node of its group, and then moves the charges to the roots. */
static void find_groups(const smc_fusion *fusion) {
    const smc_model *model = fusion->model;
    const smc_tape *tape = &model->tape;
    for (size_t a = 0; a < tape->atom_count; a++) {
        fusion->parent[tape->variables + a] =
            join(fusion, tape->arguments + tape->atoms[a].first, tape->atoms[a].count);
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        join(fusion, &model->constraints[c].form, 1);
    }
    for (size_t s = 0; s < model->terms; s++) {
        smc_index group = join(fusion, model->general.forms + model->general.first[s],
                               smc_component_count(model, s));
        if (group != SAME) {
            fusion->change[group] +=
                term_value(model, s, fusion->nodes[1]) - term_value(model, s, fusion->nodes[0]);
        }
    }
    const smc_form *main_form = &tape->forms[model->main];
    for (size_t e = main_form->first; e < main_form->first + main_form->count; e++) {
        smc_index node = tape->entries[e].node;
        fusion->change[node] +=
            tape->entries[e].coefficient * (fusion->nodes[1][node] - fusion->nodes[0][node]);
    }
    for (smc_index node = 0; node < smc_tape_nodes(tape); node++) {
        if (fusion->parent[node] != SAME && fusion->parent[node] != node) {
            fusion->change[smc_find_root(fusion->parent, node)] += fusion->change[node];
        }
    }
}

bool smc_fuse(smc_fusion *fusion, const double *first, const double *second, double *fused) {
    load(fusion, first, second);
    find_groups(fusion);
    bool taken[2] = {false, false};
    for (smc_index j = 0; j < fusion->model->variables; j++) {
        bool differs = fusion->parent[j] != SAME;
        size_t source = differs && fusion->change[smc_find_root(fusion->parent, j)] < 0;
        fused[j] = fusion->nodes[source][j];
        taken[source] |= differs;
    }
    return taken[0] && taken[1];
}
