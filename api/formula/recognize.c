#include "api/formula/recognize.h"

bool fm_adopt_model(fm_match *match, smc_model *model) {
    match->model = model;
    match->arena.failed |= !model;
    return model != NULL;
}

static bool open_layout(fm_match *match) {
    size_t variables = match->c->variables;
    match->layout = (fm_layout){.variables = variables,
                                .block = SMC_NEW(&match->arena, smc_index, variables),
                                .fingerprint = SMC_NEW(&match->arena, uint64_t, variables),
                                .slots = SMC_NEW(&match->arena, smc_index, variables)};
    for (size_t j = 0; !match->arena.failed && j < variables; j++) {
        match->layout.block[j] = FM_NO_BLOCK;
    }
    return !match->arena.failed;
}

static bool attempt(fm_match *match, fm_matcher *matcher, formula_model *compiled) {
    if (open_layout(match) && matcher(match)) {
        compiled->model = match->model;
        compiled->slots = SMC_CLONE(&match->model->arena, match->layout.slots, match->c->variables);
        compiled->written_order = match->written_order;
        compiled->halves = match->halves;
    }
    bool failed = match->arena.failed || (match->model && match->model->arena.failed);
    if (!compiled->model) {
        smc_model_destroy(match->model);
    }
    smc_arena_release(&match->arena);
    return !failed;
}

bool fm_recognize(fm_compiler *c, fm_outline *outline, formula_model *compiled) {
    static fm_matcher *const matchers[] = {fm_match_centers, fm_match_lines, fm_match_pieces};
    bool weighty = false;
    for (size_t s = 0; s < outline->term_count; s++) {
        weighty |= outline->terms[s].weight > 0;
    }
    for (size_t i = 0; weighty && !compiled->model && i < sizeof matchers / sizeof *matchers; i++) {
        fm_match match = {.c = c, .outline = outline, .arena = {.budget = c->arena.budget}};
        if (!attempt(&match, matchers[i], compiled)) {
            return false;
        }
    }
    return true;
}
