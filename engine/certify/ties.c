#include "engine/certify/ties.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/base/team.h"
#include "engine/model/rows.h"
#include "engine/model/visit.h"

#include <math.h>
#include <string.h>

/* Inactive components are pooled by the step 2^-octave within which they might first win. */
#define OCTAVES 48

/* Many rows are scanned in stripes, side by side. Their number depends on the rows alone. */
#define STRIPE_TERMS 16384
#define MOST_STRIPES 16

/* Together they gain at most the drift over a step, less their margin. All are weighted. */
typedef struct pool {
    smc_drift drift;
    double margin;
} pool;

typedef struct scanner {
    smc_arena scratch;
    const smc_model *model;
    const smc_tie_rule *rule;
    smc_tie_scan *scan;
    smc_index *winner; /* of the whole scan */
    size_t term_capacity, first_capacity, component_capacity;

    const smc_row_rules *rows;
    bool squared;
    double *block_sides; /* for rows: the longest side of each column in any block */
    smc_drift *of_node;  /* otherwise */
    double blur;         /* rounding changes a component by no more than such a step does */
    pool pools[OCTAVES];

    const double *x;
    const smc_control *control;
    size_t first, end; /* the terms of this stripe */
    smc_status status;
} scanner;

static double drift_over(smc_drift drift, double step) {
    return (drift.linear + drift.quadratic * step) * step;
}

static smc_drift form_drift(const smc_tape *tape, const smc_drift *of_node, smc_index index) {
    const smc_form *form = &tape->forms[index];
    smc_drift sum = {0, 0};
    for (size_t e = form->first; e < form->first + form->count; e++) {
        double size = fabs(tape->entries[e].coefficient);
        sum.linear += size * of_node[tape->entries[e].node].linear;
        sum.quadratic += size * of_node[tape->entries[e].node].quadratic;
    }
    return sum;
}

static smc_drift atom_drift(const smc_tape *tape, const smc_drift *of_node, const smc_atom *atom,
                            double value) {
    smc_drift drift = {0, 0};
    for (size_t i = 0; i < atom->count; i++) {
        smc_drift next = form_drift(tape, of_node, tape->arguments[atom->first + i]);
        drift = smc_rule_of_atom(atom)->drift(drift, next, value);
    }
    return drift;
}

static smc_status measure_tape(scanner *s, const double *x) {
    const smc_tape *tape = &s->model->tape;
    double *nodes = SMC_NEW(&s->scratch, double, smc_tape_nodes(tape));
    s->of_node = SMC_NEW(&s->scratch, smc_drift, smc_tape_nodes(tape));
    if (s->scratch.failed) {
        return SMC_NO_MEMORY;
    }
    memcpy(nodes, x, tape->variables * sizeof *x);
    smc_tape_evaluate(tape, nodes);
    for (size_t node = 0; node < smc_tape_nodes(tape); node++) {
        s->of_node[node] =
            node < tape->variables
                ? (smc_drift){s->rule->sides[node], 0}
                : atom_drift(tape, s->of_node, &tape->atoms[node - tape->variables], nodes[node]);
    }
    return SMC_OK;
}

static smc_status measure_rows(scanner *s) {
    const smc_model *model = s->model;
    size_t width = smc_layout_of(model).width;
    s->squared = s->rows->squared(model);
    s->block_sides = SMC_NEW(&s->scratch, double, width);
    for (size_t v = 0; s->block_sides && v < model->variables; v++) {
        s->block_sides[v % width] = fmax(s->block_sides[v % width], s->rule->sides[v]);
    }
    return s->block_sides ? SMC_OK : SMC_NO_MEMORY;
}

static smc_drift component_drift(const scanner *s, size_t term, size_t l, double value,
                                 double stride) {
    if (!s->rows) {
        const smc_general *general = &s->model->general;
        return form_drift(&s->model->tape, s->of_node, general->forms[general->first[term] + l]);
    }
    smc_drift drift = {stride, 0};
    return s->squared ? smc_square_drift((smc_drift){0}, drift, value) : drift;
}

static void fill_pool(pool *p, smc_drift drift, double margin, double weight) {
    p->drift.linear += weight * drift.linear;
    p->drift.quadratic += weight * drift.quadratic;
    p->margin += weight * margin;
}

static void add_to_pool(scanner *s, smc_drift drift, double margin, double weight) {
    double root = sqrt(drift.linear * drift.linear + 4 * drift.quadratic * margin);
    int exponent = 0;
    double reach = frexp(2 * margin / (drift.linear + root), &exponent);
    pool *p = &s->pools[reach > 0 ? (size_t)smc_clamp(-exponent, 0, OCTAVES - 1) : OCTAVES - 1];
    fill_pool(p, drift, margin, weight);
}

/* `drift` is that of the component and the winner together. */
static bool is_active(scanner *s, smc_drift drift, double margin, double weight) {
    const smc_tie_rule *rule = s->rule;
    if (margin > drift_over(drift, 1)) {
        return false;
    }
    if (!(margin > drift_over(drift, rule->step))) {
        return true;
    }
    if (weight * (drift_over(drift, rule->wide_step) - margin) > rule->slack) {
        s->scan->widened++;
        return true;
    }
    add_to_pool(s, drift, margin, weight);
    return false;
}

/* A row's component above this cannot fall to `ceiling` within a whole step. It spares most. */
static double horizon(const scanner *s, double ceiling, double stride) {
    if (!s->squared) {
        return s->rows ? ceiling + stride : INFINITY;
    }
    double root = sqrt(smc_max(ceiling, 0)) + stride;
    return root * root;
}

static bool make_room(scanner *s, size_t components) {
    smc_arena *arena = &s->scan->arena;
    smc_ties *ties = &s->scan->ties;
    return !arena->failed && SMC_RESERVE(arena, ties->terms, s->term_capacity, ties->count + 1) &&
           SMC_RESERVE(arena, ties->first, s->first_capacity, ties->count + 2) &&
           SMC_RESERVE(arena, ties->components, s->component_capacity,
                       ties->first[ties->count] + components);
}

/* The term's active components are already in place. */
static void add_tie(smc_ties *ties, size_t term, size_t size) {
    ties->terms[ties->count] = (smc_index)term;
    ties->first[ties->count + 1] = ties->first[ties->count] + size;
    ties->count++;
    ties->log10_degeneracy += log10((double)size);
}

static void scan_term(void *context, size_t term, const double *values, size_t count) {
    scanner *s = context;
    smc_ties *ties = &s->scan->ties;
    size_t winner = 0;
    for (size_t l = 1; l < count; l++) {
        winner = values[l] < values[winner] ? l : winner;
    }
    s->winner[term] = (smc_index)winner;
    double weight = s->model->weight[term];
    if (weight == 0 || !make_room(s, count)) {
        return;
    }
    double stride = s->rows ? s->rows->stride(s->model, term, s->block_sides) : 0;
    smc_drift own = component_drift(s, term, winner, values[winner], stride);
    double level = values[winner] + 1e-14 * fabs(values[winner]); /* up to rounding */
    double beyond = horizon(s, level + drift_over(own, 1 + s->blur), (1 + s->blur) * stride);
    smc_index *active = ties->components + ties->first[ties->count];
    size_t size = 0;
    for (size_t l = 0; l < count; l++) {
        if (l != winner && values[l] > beyond) {
            continue;
        }
        smc_drift drift = component_drift(s, term, l, values[l], stride);
        drift = (smc_drift){drift.linear + own.linear, drift.quadratic + own.quadratic};
        if (l == winner ||
            is_active(s, drift, values[l] - level - drift_over(drift, s->blur), weight)) {
            active[size++] = (smc_index)l;
        }
    }
    if (size > 1) {
        add_tie(ties, term, size);
    }
}

/* Up to the step 2^-octave, only the pools from that octave on can gain. */
static double find_clear_step(const scanner *s) {
    pool near = {{0, 0}, 0};
    for (int octave = OCTAVES - 1; octave >= 0; octave--) {
        fill_pool(&near, s->pools[octave].drift, s->pools[octave].margin, 1);
        if (!(drift_over(near.drift, ldexp(1, -octave)) - near.margin <= s->rule->slack)) {
            return ldexp(1, -octave - 1);
        }
    }
    return 1;
}

static void scan_stripe(void *stripes, size_t index) {
    scanner *s = (scanner *)stripes + index;
    s->scan = SMC_NEW_OBJECT(s->control->budget, smc_tie_scan);
    s->status = SMC_NO_MEMORY;
    if (s->scan) {
        s->scan->ties.first = SMC_NEW(&s->scan->arena, size_t, s->first_capacity = 1);
        s->status = smc_visit_terms(s->model, s->x, s->first, s->end, s->control, scan_term, s);
    }
}

static smc_status append_stripe(scanner *s, const scanner *stripe) {
    SMC_TRY(stripe->status == SMC_OK && stripe->scan->arena.failed ? SMC_NO_MEMORY
                                                                   : stripe->status);
    const smc_ties *found = &stripe->scan->ties;
    for (size_t t = 0; t < found->count; t++) {
        size_t size = found->first[t + 1] - found->first[t];
        if (!make_room(s, size)) {
            return SMC_NO_MEMORY;
        }
        smc_ties *ties = &s->scan->ties;
        memcpy(ties->components + ties->first[ties->count], found->components + found->first[t],
               size * sizeof(smc_index));
        add_tie(ties, found->terms[t], size);
    }
    for (size_t octave = 0; octave < OCTAVES; octave++) {
        fill_pool(&s->pools[octave], stripe->pools[octave].drift, stripe->pools[octave].margin, 1);
    }
    s->scan->widened += stripe->scan->widened;
    return SMC_OK;
}

static double blur_of(const scanner *s) {
    const smc_model *model = s->model;
    double farthest = 0;
    for (size_t j = 0; j < model->variables; j++) {
        double side = s->rule->sides[j];
        farthest = side > 0 ? fmax(fabs(s->x[j]) / side, farthest) : farthest;
    }
    size_t longest = smc_layout_of(model).width;
    for (size_t form = 0; form < model->tape.form_count; form++) {
        longest = smc_max_size(longest, model->tape.forms[form].count);
    }
    return smc_rounding_error(farthest, longest + 2);
}

static smc_status run_scan(scanner *s) {
    smc_tie_scan *scan = s->scan;
    size_t terms = s->model->terms;
    size_t count = s->rows ? smc_min_size(terms / STRIPE_TERMS + 1, MOST_STRIPES) : 1;
    scanner *stripes = SMC_NEW(&s->scratch, scanner, count);
    scan->ties.winner = s->winner = SMC_NEW(&scan->arena, smc_index, terms);
    scan->ties.first = SMC_NEW(&scan->arena, size_t, s->first_capacity = 1);
    if (!stripes || scan->arena.failed) {
        return SMC_NO_MEMORY;
    }
    SMC_TRY(s->rows ? measure_rows(s) : measure_tape(s, s->x));
    s->blur = blur_of(s);
    for (size_t i = 0; i < count; i++) {
        stripes[i] = *s;
        stripes[i].first = terms * i / count;
        stripes[i].end = terms * (i + 1) / count;
    }
    smc_parallel_for(s->control->team, count, scan_stripe, stripes);
    smc_status status = SMC_OK;
    for (size_t i = 0; i < count; i++) {
        status = status == SMC_OK ? append_stripe(s, &stripes[i]) : status;
        smc_release_object(stripes[i].scan);
    }
    scan->clear_step = find_clear_step(s);
    return status;
}

smc_status smc_scan_ties(const smc_model *model, const double *x, const smc_tie_rule *rule,
                         const smc_control *control, smc_tie_scan **scan) {
    scanner s = {
        .scratch = {.budget = control->budget},
        .model = model,
        .rule = rule,
        .x = x,
        .control = control,
        .scan = SMC_NEW_OBJECT(control->budget, smc_tie_scan),
        .rows = smc_row_rules_of(model),
    };
    smc_status status = s.scan ? run_scan(&s) : SMC_NO_MEMORY;
    smc_arena_release(&s.scratch);
    if (status != SMC_OK) {
        smc_release_object(s.scan);
    }
    *scan = status == SMC_OK ? s.scan : NULL;
    return status;
}
