#include "engine/claims/tape_program.h"

#include "engine/claims/dual/atoms.h"

#include <string.h>

smc_tape_program smc_tape_program_take(const smc_model *model, smc_arena *arena) {
    const smc_tape *tape = &model->tape;
    size_t widest = 0;
    for (size_t a = 0; a < tape->atom_count; a++) {
        widest = smc_max_size(widest, tape->atoms[a].count);
    }
    return (smc_tape_program){
        .model = model,
        .cost = SMC_NEW(arena, smc_sum, smc_tape_nodes(tape)),
        .used = SMC_NEW(arena, bool, smc_tape_nodes(tape)),
        .arguments = SMC_NEW(arena, smc_affine, widest),
    };
}

void smc_tape_program_clear(smc_tape_program *program) {
    memset(program->cost, 0, smc_tape_nodes(&program->model->tape) * sizeof *program->cost);
    program->constant = (smc_sum){0};
}

smc_affine smc_affine_of_form(const smc_tape *tape, smc_index form) {
    const smc_form *f = &tape->forms[form];
    return (smc_affine){tape->entries + f->first, f->count, f->constant, .scale = 1};
}

void smc_tape_program_add(smc_tape_program *program, smc_index form, double weight) {
    smc_affine f = smc_affine_of_form(&program->model->tape, form);
    for (size_t i = 0; i < f.count && weight != 0; i++) {
        smc_sum_add_product(&program->cost[f.entries[i].node], weight, f.entries[i].coefficient);
    }
    smc_sum_add_product(&program->constant, weight, f.constant);
}

static bool has_cost(const smc_tape_program *program, size_t node) {
    const smc_sum *cost = &program->cost[node];
    return !program->fined &&
           (cost->parts[0] != 0 || cost->parts[1] != 0 || cost->parts[2] != 0 || cost->error != 0);
}

static void mark_form(const smc_tape_program *program, smc_index form) {
    smc_affine f = smc_affine_of_form(&program->model->tape, form);
    for (size_t i = 0; i < f.count; i++) {
        program->used[f.entries[i].node] = true;
    }
}

void smc_tape_program_mark_used(const smc_tape_program *program) {
    const smc_model *model = program->model;
    const smc_tape *tape = &model->tape;
    memset(program->used, 0, smc_tape_nodes(tape) * sizeof *program->used);
    for (size_t c = 0; c < model->constraint_count; c++) {
        mark_form(program, model->constraints[c].form);
    }
    for (size_t node = smc_tape_nodes(tape); node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        for (size_t i = 0; (program->used[node] || has_cost(program, node)) && i < atom->count;
             i++) {
            mark_form(program, tape->arguments[atom->first + i]);
        }
    }
}

static smc_priced_atom atom_at(const smc_tape_program *program, size_t node) {
    static const smc_sum nothing;
    const smc_tape *tape = &program->model->tape;
    const smc_atom *atom = &tape->atoms[node - tape->variables];
    for (size_t i = 0; i < atom->count; i++) {
        program->arguments[i] = smc_affine_of_form(tape, tape->arguments[atom->first + i]);
    }
    return (smc_priced_atom){smc_rule_of_atom(atom),
                             atom->parameter,
                             program->arguments,
                             atom->count,
                             program->fined ? nothing : program->cost[node],
                             atom->first,
                             program->used[node] ? (smc_index)node : SMC_NONE};
}

/* A node's column has its number, up to the last that is used. */
static void place_atoms(const smc_tape_program *program, smc_evidence *e) {
    const smc_tape *tape = &program->model->tape;
    size_t end = smc_tape_nodes(tape);
    while (end > tape->variables && !program->used[end - 1]) {
        end--;
    }
    for (size_t node = tape->variables; node < end; node++) {
        smc_evidence_add_column(e, 0, 1, 0, 0);
        if (program->used[node]) {
            smc_priced_atom atom = atom_at(program, node);
            smc_evidence_place_atom(e, &atom);
        }
    }
}

static void add_constraints(const smc_tape_program *program, smc_evidence *e) {
    const smc_model *model = program->model;
    for (size_t c = 0; c < model->constraint_count; c++) {
        smc_affine f = smc_affine_of_form(&model->tape, model->constraints[c].form);
        double largest = 0;
        for (size_t i = 0; i < f.count; i++) {
            largest = smc_max(fabs(f.entries[i].coefficient), largest);
        }
        double fine = program->fined ? 1 / (largest > 0 ? largest : 1) : INFINITY;
        smc_evidence_add_constraint(e, &f, model->constraints[c].equality, fine,
                                    (smc_index)(model->tape.argument_count + c));
    }
}

static void write_program(const void *context, smc_evidence *e) {
    const smc_tape_program *program = context;
    const smc_tape *tape = &program->model->tape;
    smc_tape_program_mark_used(program);
    place_atoms(program, e);
    add_constraints(program, e);
    if (!program->fined) {
        smc_evidence_add_constant(e, &program->constant);
    }
    for (size_t node = smc_tape_nodes(tape); node-- > 0;) {
        if (node < tape->variables && has_cost(program, node)) {
            smc_affine f = {&(smc_entry){(smc_index)node, 1}, 1, .scale = 1};
            smc_evidence_add_cost(e, &program->cost[node], &f);
        } else if (node >= tape->variables && (program->used[node] || has_cost(program, node))) {
            smc_priced_atom atom = atom_at(program, node);
            smc_evidence_add_atom(e, &atom);
        }
    }
}

smc_check smc_tape_program_check(const smc_tape_program *program, const double *lower,
                                 const double *upper) {
    const smc_model *model = program->model;
    return (smc_check){write_program,
                       program,
                       lower,
                       upper,
                       .slots = model->tape.argument_count + model->constraint_count,
                       .fined = program->fined,
                       .enough = INFINITY};
}
