/* The minorant of a general model: a cost on the nodes of its tape. */
#include "engine/global/boxes/minorant.h"
#include "engine/atoms/atom.h"
#include "engine/global/boxes/chords.h"
#include "engine/global/boxes/probe.h"
#include "engine/mip/big_m_constants.h"

#include <math.h>
#include <string.h>

/* A variable that no unsettled term depends on is still halved, at this fraction of the rate. */
#define IDLE_SENSITIVITY 0.02

typedef struct general_minorant {
    smc_minorant base;
    const smc_model *model;
    smc_probe probe;
    double constant, doubt;
    double *cost;
    double *influence; /* per node: a Lipschitz constant of the unsettled terms */
} general_minorant;

/* constant + share * form */
typedef struct estimate {
    smc_index form;
    double share, constant;
} estimate;

static double at_center(const general_minorant *self, estimate e) {
    return e.constant +
           e.share * smc_form_value(&self->model->tape, e.form, self->probe.ranges->center);
}

static estimate by_chord(const general_minorant *self, const smc_index *forms, size_t count) {
    smc_index leader = forms[0];
    smc_range range = smc_form_range(self->probe.ranges, leader);
    double rival = INFINITY;
    for (size_t l = 1; l < count; l++) {
        smc_range other = smc_form_range(self->probe.ranges, forms[l]);
        rival = smc_min(rival, smc_max(range.low, other.low));
        if (other.low < range.low) {
            leader = forms[l];
            range = other;
        }
    }
    double share = smc_chord_share(range.low, range.high, rival);
    return (estimate){leader, share, share < 1 ? (1 - share) * range.low : 0};
}

/* The winner at the centre, less the most that it can exceed another component. This is the better
 * one when the components rise and fall together. */
static estimate by_excess(general_minorant *self, const smc_index *forms, size_t count) {
    estimate winner = {forms[0], 1, 0};
    for (size_t l = 1; l < count; l++) {
        estimate other = {forms[l], 1, 0};
        winner = at_center(self, other) < at_center(self, winner) ? other : winner;
    }
    for (size_t l = 0; l < count; l++) {
        if (forms[l] != winner.form) {
            double excess = smc_big_m_constant(self->probe.ranges, winner.form, forms[l]);
            winner.constant = smc_min(-excess, winner.constant);
        }
    }
    return winner;
}

static void add_influence(general_minorant *self, smc_index index, double scale) {
    const smc_tape *tape = &self->model->tape;
    const smc_form *form = &tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        self->influence[tape->entries[e].node] += scale * fabs(tape->entries[e].coefficient);
    }
}

static void add_term(general_minorant *self, size_t term) {
    const smc_model *model = self->model;
    const smc_index *forms = model->general.forms + model->general.first[term];
    size_t count = model->general.first[term + 1] - model->general.first[term];
    double weight = model->weight[term];
    estimate best = by_chord(self, forms, count);
    if (best.share < 1) {
        estimate other = by_excess(self, forms, count);
        best = other.constant == 0 || at_center(self, other) > at_center(self, best) ? other : best;
    }
    for (size_t l = 0; l < count && (best.share < 1 || best.constant != 0); l++) {
        add_influence(self, forms[l], weight);
    }
    self->constant += weight * best.constant +
                      smc_form_add_cost(&model->tape, best.form, weight * best.share, self->cost);
    self->doubt += smc_rounding_error(weight * fabs(best.constant), 16);
    if (best.share > 0) {
        self->doubt += weight * best.share * smc_form_doubt(self->probe.ranges, best.form);
    }
}

static void pass_influence_back(general_minorant *self) {
    const smc_tape *tape = &self->model->tape;
    for (size_t node = self->probe.node_count; node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        double gain = self->influence[node];
        if (gain > 0) {
            gain *= smc_rule_of_atom(atom)->steepest(self->probe.ranges->of_node[node].high,
                                                     atom->parameter);
        }
        for (size_t i = 0; i < atom->count && gain > 0; i++) {
            add_influence(self, tape->arguments[atom->first + i], gain);
        }
    }
}

static void set_sensitivity(general_minorant *self) {
    const smc_model *model = self->model;
    pass_influence_back(self);
    double largest = 0;
    for (size_t j = 0; j < model->variables; j++) {
        largest = smc_max(self->influence[j] * model->unit[j], largest);
    }
    for (size_t j = 0; j < model->variables; j++) {
        double share = self->influence[j] * model->unit[j] / largest;
        self->base.sensitivity[j] = smc_max(share, IDLE_SENSITIVITY) / model->unit[j];
    }
}

static bool build(smc_minorant *minorant, double *box) {
    general_minorant *self = (general_minorant *)minorant;
    const smc_model *model = self->model;
    smc_ranges_set_box(self->probe.ranges, box, box + minorant->size);
    memset(self->cost, 0, self->probe.node_count * sizeof(double));
    memset(self->influence, 0, self->probe.node_count * sizeof(double));
    self->constant = smc_form_add_cost(&model->tape, model->main, 1, self->cost);
    self->doubt = smc_form_doubt(self->probe.ranges, model->main);
    for (size_t j = 0; j < minorant->size; j++) {
        self->probe.errors[j] = smc_rounding_error(box[minorant->size + j] - box[j], 4);
    }
    for (size_t s = 0; s < model->terms; s++) {
        if (model->weight[s] > 0) {
            add_term(self, s);
        }
    }
    /* The sums over terms and nodes round once for each. */
    self->constant -= self->doubt * (1 + (double)(model->terms + self->probe.node_count) / 16);
    set_sensitivity(self);
    return true;
}

static double value(smc_minorant *minorant, const double *point, double *slope) {
    general_minorant *self = (general_minorant *)minorant;
    smc_probe_move(&self->probe, point);
    return self->constant + smc_probe_cost(&self->probe, self->cost, slope);
}

static double violation(smc_minorant *minorant, const double *point, double *slope) {
    (void)point;
    return smc_probe_violation(&((general_minorant *)minorant)->probe, slope);
}

static double objective(smc_minorant *minorant, const double *point) {
    memcpy(minorant->x, point, minorant->size * sizeof *point);
    return smc_evaluate(((general_minorant *)minorant)->probe.evaluator, point, NULL, NULL);
}

static void release(smc_minorant *minorant) {
    smc_probe_close(&((general_minorant *)minorant)->probe);
}

smc_status smc_general_minorant(const smc_subject *subject, smc_minorant **minorant) {
    static const smc_minorant_rules rules = {build, value, violation, objective, release};
    const smc_model *model = subject->model;
    general_minorant *self = SMC_NEW_OBJECT(subject->control->budget, general_minorant);
    *minorant = (smc_minorant *)self;
    if (!self) {
        return SMC_NO_MEMORY;
    }
    smc_arena *arena = &self->base.arena;
    smc_minorant_init(&self->base, &rules, subject);
    self->model = model;
    self->cost = SMC_NEW(arena, double, smc_tape_nodes(&model->tape));
    self->influence = SMC_NEW(arena, double, smc_tape_nodes(&model->tape));
    return smc_probe_open(&self->probe, model, subject->control, arena);
}
