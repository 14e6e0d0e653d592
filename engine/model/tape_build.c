/* Adds forms and atoms to a tape, storing each distinct one once. */
#include "engine/base/random.h"
#include "engine/model/tape.h"

#include <stdlib.h>
#include <string.h>

#define MOST_ITEMS (UINT32_MAX / 2)

/* Whether item `known` equals the candidate, which sits just past the last item. */
typedef bool same_item(const smc_tape *tape, size_t known);

static uint64_t hash_step(uint64_t hash, uint64_t word) {
    return ((hash << 23 | hash >> 41) ^ word) * 0x9e3779b97f4a7c15U;
}

static uint64_t hash_number(uint64_t hash, double number) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return hash_step(hash, bits);
}

static bool widen(smc_arena *arena, smc_intern_table *table) {
    size_t size = table->size ? 2 * table->size : 64;
    uint64_t *slots = SMC_NEW(arena, uint64_t, size);
    if (!slots) {
        return false;
    }
    for (size_t i = 0; i < table->size; i++) {
        if (table->slots[i]) {
            size_t at = (table->slots[i] >> 32) & (size - 1);
            while (slots[at]) {
                at = (at + 1) & (size - 1);
            }
            slots[at] = table->slots[i];
        }
    }
    smc_give_back(arena, table->slots);
    table->slots = slots;
    table->size = size;
    return true;
}

/* The index of the item that equals the candidate; `candidate` itself if it is new. */
static size_t intern(smc_tape *tape, smc_intern_table *table, uint64_t hash, size_t candidate,
                     same_item *same) {
    if (2 * table->used >= table->size && !widen(&tape->arena, table)) {
        return 0;
    }
    uint64_t tag = smc_mix(hash) >> 32;
    size_t at = tag & (table->size - 1);
    for (; table->slots[at]; at = (at + 1) & (table->size - 1)) {
        size_t known = (table->slots[at] & UINT32_MAX) - 1;
        if (table->slots[at] >> 32 == tag && same(tape, known)) {
            return known;
        }
    }
    table->slots[at] = tag << 32 | (candidate + 1);
    table->used++;
    return candidate;
}

static bool same_form(const smc_tape *tape, size_t known) {
    const smc_form *a = &tape->forms[known];
    const smc_form *b = &tape->forms[tape->form_count];
    bool same = a->count == b->count && a->constant == b->constant;
    for (size_t i = 0; same && i < a->count; i++) {
        const smc_entry *p = &tape->entries[a->first + i];
        const smc_entry *q = &tape->entries[b->first + i];
        same = p->node == q->node && p->coefficient == q->coefficient;
    }
    return same;
}

static bool same_atom(const smc_tape *tape, size_t known) {
    const smc_atom *a = &tape->atoms[known];
    const smc_atom *b = &tape->atoms[tape->atom_count];
    return a->kind == b->kind && a->count == b->count && a->parameter == b->parameter &&
           memcmp(tape->arguments + a->first, tape->arguments + b->first,
                  a->count * sizeof(smc_index)) == 0;
}

static int by_node(const void *a, const void *b) {
    smc_index left = ((const smc_entry *)a)->node;
    smc_index right = ((const smc_entry *)b)->node;
    return (left > right) - (left < right);
}

/* Sorts, adds up repeated nodes and drops zeros. Returns the new count. */
static size_t merge(smc_entry *entries, size_t count) {
    for (size_t i = 1; i < count; i++) {
        if (entries[i].node < entries[i - 1].node) {
            qsort(entries, count, sizeof *entries, by_node);
            break;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < count;) {
        smc_entry sum = entries[i++];
        while (i < count && entries[i].node == sum.node) {
            sum.coefficient += entries[i++].coefficient;
        }
        if (sum.coefficient != 0) {
            entries[kept++] = sum;
        }
    }
    return kept;
}

/* Room for a form of `count` entries past the end of the tape, or NULL. */
static smc_entry *begin_form(smc_tape *tape, size_t count) {
    smc_arena *arena = &tape->arena;
    arena->failed |= tape->entry_count + count > MOST_ITEMS || tape->form_count > MOST_ITEMS;
    if (arena->failed ||
        !SMC_RESERVE(arena, tape->entries, tape->entry_capacity, tape->entry_count + count + 1) ||
        !SMC_RESERVE(arena, tape->forms, tape->form_capacity, tape->form_count + 1)) {
        return NULL;
    }
    return tape->entries + tape->entry_count;
}

static smc_index end_form(smc_tape *tape, size_t count, double constant) {
    smc_entry *entries = tape->entries + tape->entry_count;
    count = merge(entries, count);
    constant = constant == 0 ? 0 : constant; /* -0 hashes differently */
    uint64_t hash = hash_number(0, constant);
    for (size_t i = 0; i < count; i++) {
        hash = hash_number(hash_step(hash, entries[i].node), entries[i].coefficient);
    }
    tape->forms[tape->form_count] =
        (smc_form){(smc_index)tape->entry_count, (smc_index)count, constant};
    size_t form = intern(tape, &tape->known_forms, hash, tape->form_count, same_form);
    if (form == tape->form_count) {
        tape->form_count++;
        tape->entry_count += count;
    }
    return (smc_index)form;
}

smc_index smc_tape_form(smc_tape *tape, const smc_entry *entries, size_t count, double constant) {
    smc_entry *room = begin_form(tape, count);
    if (!room) {
        return 0;
    }
    for (size_t i = 0; i < count; i++) {
        room[i] = entries[i];
    }
    return end_form(tape, count, constant);
}

smc_index smc_tape_single(smc_tape *tape, smc_index node, double coefficient, double constant) {
    return smc_tape_form(tape, &(smc_entry){node, coefficient}, 1, constant);
}

smc_index smc_tape_row(smc_tape *tape, size_t first_node, const double *row, size_t count,
                       double scale, double constant) {
    smc_entry *room = begin_form(tape, count);
    if (!room) {
        return 0;
    }
    for (size_t j = 0; j < count; j++) {
        room[j] = (smc_entry){(smc_index)(first_node + j), scale * row[j]};
    }
    return end_form(tape, count, constant);
}

smc_index smc_tape_combine(smc_tape *tape, const smc_index *forms, const double *scales,
                           size_t count, double constant) {
    size_t total = 0;
    for (size_t i = 0; i < count && !tape->arena.failed; i++) {
        total += tape->forms[forms[i]].count;
    }
    smc_entry *room = begin_form(tape, total);
    if (!room) {
        return 0;
    }
    for (size_t i = 0; i < count; i++) {
        const smc_form *form = &tape->forms[forms[i]];
        double scale = scales ? scales[i] : 1;
        constant += scale * form->constant;
        for (size_t e = form->first; e < form->first + form->count; e++) {
            *room++ = (smc_entry){tape->entries[e].node, scale * tape->entries[e].coefficient};
        }
    }
    return end_form(tape, total, constant);
}

smc_index smc_tape_atom(smc_tape *tape, smc_atom_kind kind, const smc_index *arguments,
                        size_t count, double parameter) {
    smc_arena *arena = &tape->arena;
    size_t end = tape->argument_count + count;
    arena->failed |= end > MOST_ITEMS || smc_tape_nodes(tape) > MOST_ITEMS;
    if (arena->failed || !SMC_RESERVE(arena, tape->arguments, tape->argument_capacity, end) ||
        !SMC_RESERVE(arena, tape->atoms, tape->atom_capacity, tape->atom_count + 1)) {
        return 0;
    }
    uint64_t hash = hash_number(kind, parameter);
    for (size_t i = 0; i < count; i++) {
        tape->arguments[tape->argument_count + i] = arguments[i];
        hash = hash_step(hash, arguments[i]);
    }
    tape->atoms[tape->atom_count] =
        (smc_atom){kind, (smc_index)tape->argument_count, (smc_index)count, parameter};
    size_t atom = intern(tape, &tape->known_atoms, hash, tape->atom_count, same_atom);
    if (atom == tape->atom_count) {
        tape->atom_count++;
        tape->argument_count = end;
    }
    return (smc_index)(tape->variables + atom);
}

smc_index smc_tape_apply(smc_tape *tape, smc_atom_kind kind, const smc_index *arguments,
                         size_t count, double parameter) {
    return smc_tape_single(tape, smc_tape_atom(tape, kind, arguments, count, parameter), 1, 0);
}

smc_status smc_tape_init(smc_tape *tape, size_t variables, smc_budget *budget) {
    *tape = (smc_tape){.arena = {.budget = budget, .failed = variables > MOST_ITEMS},
                       .variables = variables};
    smc_tape_form(tape, NULL, 0, 0);
    return smc_tape_status(tape);
}

smc_status smc_tape_copy(smc_tape *copy, const smc_tape *tape, smc_budget *budget) {
    *copy = *tape;
    smc_arena *arena = &copy->arena;
    *arena = (smc_arena){.budget = budget};
    copy->entries = SMC_CLONE(arena, tape->entries, copy->entry_capacity = tape->entry_count);
    copy->forms = SMC_CLONE(arena, tape->forms, copy->form_capacity = tape->form_count);
    copy->arguments =
        SMC_CLONE(arena, tape->arguments, copy->argument_capacity = tape->argument_count);
    copy->atoms = SMC_CLONE(arena, tape->atoms, copy->atom_capacity = tape->atom_count);
    copy->known_forms.slots = SMC_CLONE(arena, tape->known_forms.slots, tape->known_forms.size);
    copy->known_atoms.slots = SMC_CLONE(arena, tape->known_atoms.slots, tape->known_atoms.size);
    return smc_tape_status(copy);
}

void smc_tape_release(smc_tape *tape) {
    smc_arena_release(&tape->arena);
    *tape = (smc_tape){0};
}

smc_status smc_tape_status(const smc_tape *tape) {
    return tape->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}
