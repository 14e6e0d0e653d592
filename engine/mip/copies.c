#include "engine/mip/copies.h"

/* Charged nodes in all copies together, and entries read in choosing them. */
#define MOST_COMPLETE 4000
#define MOST_CHARGED 40000
#define MOST_READ 100000000

typedef struct planner {
    smc_linear *linear;
    const smc_tape *tape;
    smc_copies *copies;
    size_t count, capacity;
    size_t room;      /* for charged atoms in one copy */
    bool *admitted;   /* per node, in the copy at hand */
    smc_index *extra; /* the charged nodes that the term at hand copies */
    size_t extra_count;
} planner;

static void admit(planner *p, smc_index node) {
    if (!p->admitted[node] &&
        SMC_RESERVE(&p->linear->arena, p->copies->members, p->capacity, p->count + 1)) {
        p->admitted[node] = true;
        p->copies->members[p->count++] = node;
    }
}

static void admit_form(planner *p, smc_index index) {
    const smc_form *form = &p->tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        admit(p, p->tape->entries[e].node);
    }
}

/* Admits whatever the members from `start` on depend on. */
static void admit_arguments(planner *p, size_t start) {
    for (size_t member = start; member < p->count; member++) {
        smc_index node = p->copies->members[member];
        if (node >= p->tape->variables) {
            const smc_atom *atom = &p->tape->atoms[node - p->tape->variables];
            for (size_t i = 0; i < atom->count; i++) {
                admit_form(p, p->tape->arguments[atom->first + i]);
            }
        }
    }
}

static void admit_term(planner *p, size_t term) {
    const smc_mip_setting *setting = p->linear->setting;
    const smc_general *general = &setting->model->general;
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        if (setting->can_win[c]) {
            admit_form(p, general->forms[c]);
        }
    }
}

static void unmark(planner *p, size_t start) {
    for (size_t member = start; member < p->count; member++) {
        p->admitted[p->copies->members[member]] = false;
    }
}

static void find_charged(planner *p) {
    const smc_model *model = p->linear->setting->model;
    admit_form(p, model->main);
    for (size_t c = 0; c < model->constraint_count; c++) {
        admit_form(p, model->constraints[c].form);
    }
    for (size_t s = 0; s < model->terms; s++) {
        if (!p->linear->eta[s] && model->weight[s] > 0) {
            admit_term(p, s);
        }
    }
    admit_arguments(p, 0);
    for (p->extra_count = 0; p->extra_count < p->count; p->extra_count++) {
        p->extra[p->extra_count] = p->copies->members[p->extra_count];
        p->copies->charged[p->extra[p->extra_count]] = true;
    }
    unmark(p, 0);
    p->count = 0;
}

static bool has_only_admitted(const planner *p, const smc_atom *atom) {
    for (size_t i = 0; i < atom->count; i++) {
        const smc_form *form = &p->tape->forms[p->tape->arguments[atom->first + i]];
        for (size_t e = form->first; e < form->first + form->count; e++) {
            if (!p->admitted[p->tape->entries[e].node]) {
                return false;
            }
        }
    }
    return true;
}

static void choose_local_atoms(planner *p, size_t term) {
    size_t start = p->count;
    admit_term(p, term);
    admit_arguments(p, start);
    p->extra_count = 0;
    for (size_t a = 0; a < p->tape->atom_count && p->extra_count < p->room; a++) {
        smc_index node = (smc_index)(p->tape->variables + a);
        if (p->copies->charged[node] && has_only_admitted(p, &p->tape->atoms[a])) {
            admit(p, node);
            p->extra[p->extra_count++] = node;
        }
    }
    unmark(p, start);
    p->count = start;
}

static void plan_term(planner *p, size_t term) {
    const smc_general *general = &p->linear->setting->model->general;
    if (p->linear->eta[term] && !p->copies->complete) {
        choose_local_atoms(p, term);
    }
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        size_t start = p->count;
        if (p->linear->t[c]) {
            for (size_t i = 0; i < p->extra_count; i++) {
                admit(p, p->extra[i]);
            }
            admit_form(p, general->forms[c]);
            admit_arguments(p, start);
            unmark(p, start);
        }
        p->copies->first[c + 1] = p->count;
    }
}

smc_status smc_plan_copies(smc_linear *linear, smc_copies *copies) {
    const smc_model *model = linear->setting->model;
    size_t nodes = smc_tape_nodes(&model->tape);
    size_t choices = 1 + (size_t)linear->shared_columns - nodes;
    planner p = {.linear = linear, .tape = &model->tape, .copies = copies};
    p.admitted = SMC_NEW(&linear->arena, bool, nodes);
    p.extra = SMC_NEW(&linear->arena, smc_index, nodes);
    copies->charged = SMC_NEW(&linear->arena, bool, nodes);
    copies->first = SMC_NEW(&linear->arena, size_t, model->general.first[model->terms] + (size_t)1);
    if (linear->arena.failed) {
        return SMC_NO_MEMORY;
    }
    find_charged(&p);
    copies->complete = (p.extra_count + model->constraint_count) * choices <= MOST_COMPLETE;
    p.room = model->tape.entry_count * choices <= MOST_READ ? MOST_CHARGED / choices : 0;
    for (size_t s = 0; s < model->terms; s++) {
        plan_term(&p, s);
        SMC_TRY(smc_should_stop(linear->setting->control) ? SMC_STOPPED : SMC_OK);
    }
    return linear->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}
