#include "api/formula/formula.h"

#include "api/formula/evaluate.h"
#include "api/formula/recognize.h"

#include <stdio.h>

/* Keeps node numbers within 32 bits, and products of two sizes within 64. */
#define LARGEST_SIZE_LIMIT ((size_t)1 << 28)

static void turn_to_objective(fm_compiler *c) {
    c->text = c->source->minimize;
    snprintf(c->pointer, sizeof c->pointer, "/problem/minimize");
}

static bool read_objective(fm_compiler *c, fm_outline *outline) {
    turn_to_objective(c);
    fm_node *tree = fm_parse(c);
    fm_value value;
    if (!tree || !fm_evaluate(c, tree, &value)) {
        return false;
    }
    if (value.shape.rank > 0 && fm_count(value.shape) != 1) {
        return fm_refuse(c, FM_SHAPE, tree->span,
                         "is %s. Expected a scalar objective: wrap it in sum(...).",
                         fm_describe(value.shape).text);
    }
    return fm_outline_objective(c, tree, fm_element(&value, 0, 0), outline);
}

static bool read_constraints(fm_compiler *c) {
    for (size_t i = 0; i < c->source->constraint_count; i++) {
        c->text = c->source->subject_to[i];
        snprintf(c->pointer, sizeof c->pointer, "/problem/subject_to/%zu", i);
        fm_region mark = *c->scratch;
        fm_node *tree = fm_parse(c);
        if (!tree || !fm_constrain(c, tree)) {
            return false;
        }
        fm_rewind(c->scratch, &mark);
    }
    turn_to_objective(c);
    return true;
}

static bool start_general(const fm_compiler *c, formula_model *compiled) {
    compiled->model = smc_general_model(c->variables, c->arena.budget);
    smc_index *slots =
        compiled->model ? SMC_NEW(&compiled->model->arena, smc_index, c->variables) : NULL;
    for (size_t j = 0; slots && j < c->variables; j++) {
        slots[j] = (smc_index)j;
    }
    compiled->slots = slots;
    return slots != NULL;
}

static bool build(fm_compiler *c, formula_model *compiled) {
    fm_outline outline;
    if (!fm_declare(c) || !read_objective(c, &outline) || !read_constraints(c)) {
        return false;
    }
    compiled->written_terms = outline.term_count;
    return fm_recognize(c, &outline, compiled) && (compiled->model || start_general(c, compiled)) &&
           fm_lower(c, &outline, compiled->slots, compiled->model) &&
           smc_model_finish(compiled->model) == SMC_OK;
}

bool formula_compile(const formula_source *source, smc_budget *budget, formula_model *compiled,
                     api_error *error) {
    api_error fault = {0};
    fm_compiler c = {.source = source,
                     .error = &fault,
                     .arena = {.budget = budget},
                     .allowance = smc_min_size(source->size_limit, LARGEST_SIZE_LIMIT) * FM_KEPT,
                     .repeats = 1};
    c.kept = c.regions[0] = c.regions[1] = (fm_region){.arena = &c.arena};
    c.scratch = &c.regions[0];
    *compiled = (formula_model){0};
    bool built = build(&c, compiled);
    smc_arena_release(&c.arena);
    if (built) {
        return true;
    }
    smc_model_destroy(compiled->model);
    *compiled = (formula_model){0};
    *error = fault;
    return fault.status ? false : api_fail_memory(error);
}

smc_index formula_choice(const formula_model *compiled, const smc_index *selection, size_t term) {
    if (compiled->halves) {
        smc_index pair = selection[compiled->halves[term] / 2];
        smc_index concave = (smc_index)compiled->model->pieces.concave;
        return compiled->halves[term] % 2 ? pair % concave : pair / concave;
    }
    return compiled->written_order ? compiled->written_order[selection[term]] : selection[term];
}
