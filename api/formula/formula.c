#include "api/formula/formula.h"

#include "api/formula/evaluate.h"
#include "api/formula/recognize.h"

#include <stdio.h>

/* Keeps node numbers within 32 bits, and products of two sizes within 64. */
#define LARGEST_SIZE_LIMIT ((size_t)1 << 28)

static void turn_to_objective(fm_compiler *c) {
    c->text = c->source->objective;
    snprintf(c->pointer, sizeof c->pointer, "/problem/%s",
             c->source->maximize ? "maximize" : "minimize");
}

static void turn_to_constraint(fm_compiler *c, size_t number) {
    c->text = c->source->subject_to[number];
    snprintf(c->pointer, sizeof c->pointer, "/problem/subject_to/%zu", number);
}

static fm_node *read_tree(fm_compiler *c) {
    fm_node *tree = fm_parse(c);
    return tree && fm_bind(c, tree) && fm_hoist(c, tree) ? tree : NULL;
}

static bool read_objective(fm_compiler *c, fm_outline *outline) {
    turn_to_objective(c);
    fm_node *tree = read_tree(c);
    fm_value value;
    if (!tree || !fm_evaluate(c, tree, &value)) {
        return false;
    }
    if (fm_count(value.shape) != 1) {
        return fm_refuse(c, FM_SHAPE, tree->span,
                         "is %s. Expected a scalar objective: wrap it in sum(...).",
                         fm_describe(value.shape).text);
    }
    fm_form objective = fm_next(&(fm_cursor){.array = &value});
    return (!c->source->maximize || fm_multiply(c, tree, objective, FM_CONSTANT(-1), &objective)) &&
           fm_outline_objective(c, tree, objective, outline);
}

static bool read_constraints(fm_compiler *c) {
    for (size_t i = 0; i < c->source->constraint_count; i++) {
        turn_to_constraint(c, i);
        fm_region mark = *c->scratch;
        fm_node *tree = read_tree(c);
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
    compiled->negated = c->source->maximize;
    compiled->written_terms = outline.term_count;
    return fm_recognize(c, &outline, compiled) && (compiled->model || start_general(c, compiled)) &&
           fm_lower(c, &outline, compiled->slots, compiled->model) &&
           smc_model_finish(compiled->model) == SMC_OK;
}

static void open_compiler(fm_compiler *c, const formula_source *source, smc_budget *budget,
                          api_error *error) {
    *c = (fm_compiler){.source = source,
                       .error = error,
                       .arena = {.budget = budget},
                       .allowance = smc_min_size(source->size_limit, LARGEST_SIZE_LIMIT) * FM_KEPT,
                       .repeats = 1};
    c->kept = c->regions[0] = c->regions[1] = (fm_region){.arena = &c->arena};
    c->scratch = &c->regions[0];
    error->status = 0;
}

/* A failure without an error is for want of memory. */
static bool close_compiler(fm_compiler *c, bool ok) {
    smc_arena_release(&c->arena);
    return ok || (c->error->status == 0 && api_fail_memory(c->error));
}

bool formula_compile(const formula_source *source, smc_budget *budget, formula_model *compiled,
                     api_error *error) {
    fm_compiler c;
    open_compiler(&c, source, budget, error);
    *compiled = (formula_model){0};
    if (close_compiler(&c, build(&c, compiled))) {
        return true;
    }
    smc_model_destroy(compiled->model);
    *compiled = (formula_model){0};
    return false;
}

static bool list_columns(fm_compiler *c, formula_column_visitor *visit, void *context) {
    fm_region mark = c->kept;
    fm_node *tree = fm_parse(c);
    bool ok = tree && fm_bind(c, tree) && fm_visit_columns(c, tree, visit, context);
    fm_rewind(&c->kept, &mark);
    return ok;
}

bool formula_list_columns(const formula_source *source, smc_budget *budget,
                          formula_column_visitor *visit, void *context, api_error *error) {
    formula_source tableless = *source;
    tableless.column_count = 0;
    fm_compiler c;
    open_compiler(&c, &tableless, budget, error);
    turn_to_objective(&c);
    bool ok = fm_list_symbols(&c) && list_columns(&c, visit, context);
    for (size_t i = 0; ok && i < source->constraint_count; i++) {
        turn_to_constraint(&c, i);
        ok = list_columns(&c, visit, context);
    }
    return close_compiler(&c, ok);
}

smc_index formula_choice(const formula_model *compiled, const smc_index *selection, size_t term) {
    if (compiled->halves) {
        smc_index pair = selection[compiled->halves[term] / 2];
        smc_index concave = (smc_index)compiled->model->pieces.concave;
        return compiled->halves[term] % 2 ? pair % concave : pair / concave;
    }
    return compiled->written_order ? compiled->written_order[selection[term]] : selection[term];
}
