/* The subproblem of a formula whose atoms are squares of affine forms, and absolute values of
 * single variables: images, sparse regression. What proves too stiff goes to the interior-point
 * method. */
#include "engine/families/general/family.h"
#include "engine/families/general/lasso/lasso.h"

#include <string.h>

/* Below this a factorisation is as quick, so only exact zeros are a reason to come here. */
#define MANY_VARIABLES 100

/* About what the interior-point method costs, in passes: one factorisation, or a path of them. */
#define SMOOTH_PASSES 400
#define KINKED_PASSES 2000

/* After that method, a few passes move the variables that it left near their kinks onto them. */
#define CLOSING_PASSES 50

/* Steps along the axes understate the gap by up to the condition number. */
#define CONDITION 1e2
#define BEST_TOLERANCE 1e-22
#define WORST_CONDITION 1e10

typedef struct shared {
    smc_arena arena;
    smc_lasso_data data;
    void *interior;
} shared;

typedef struct workspace {
    smc_arena arena;
    const shared *common;
    smc_lasso lasso;
    double *cost;
    void *interior; /* opened when it is first needed */
    bool stiff;     /* it was needed since the last reset */
} workspace;

static const smc_form *argument_of(const smc_tape *tape, size_t atom) {
    return &tape->forms[tape->arguments[tape->atoms[atom].first]];
}

static bool is_square(const smc_tape *tape, size_t atom) {
    return smc_rule_of_atom(&tape->atoms[atom])->is.quadratic;
}

static double kink_of(const smc_tape *tape, const smc_form *form) {
    return 0 - form->constant / tape->entries[form->first].coefficient;
}

/* Counts the absolute values; SIZE_MAX if there is an atom of another kind. Their variables must
 * rise, or else all kinks lie at 0: either shows that no variable has two. */
static size_t count_kinks(const smc_tape *tape) {
    size_t kinks = 0;
    bool rising = true;
    bool at_zero = true;
    smc_index next = 0;
    for (size_t a = 0; a < tape->atom_count; a++) {
        const smc_atom *atom = &tape->atoms[a];
        smc_atom_traits is = smc_rule_of_atom(atom)->is;
        const smc_form *form = argument_of(tape, a);
        bool kink = is.polyhedral && is.even && atom->count == 1 && form->count == 1;
        if (!(kink || is.quadratic) || !smc_form_is_affine(tape, tape->arguments[atom->first])) {
            return SIZE_MAX;
        }
        if (kink) {
            kinks++;
            rising = rising && tape->entries[form->first].node >= next;
            at_zero = at_zero && form->constant == 0;
            next = tape->entries[form->first].node + 1;
        }
    }
    return rising || at_zero ? kinks : SIZE_MAX;
}

static bool accepts(const smc_model *model) {
    size_t kinks = count_kinks(&model->tape);
    return model->constraint_count == 0 && kinks < model->tape.atom_count &&
           (kinks > 0 || model->variables >= MANY_VARIABLES);
}

/* Counts each column's entries into first[j + 2], or with `fill` enters them at first[j + 1]. */
static void transpose(smc_lasso_data *data, bool fill) {
    const smc_tape *tape = &data->model->tape;
    data->rows = 0;
    for (size_t a = 0; a < tape->atom_count; a++) {
        const smc_form *form = argument_of(tape, a);
        const smc_entry *entries = tape->entries + form->first;
        if (!is_square(tape, a)) {
            data->kink[entries->node] = kink_of(tape, form);
            continue;
        }
        for (size_t e = 0; e < form->count; e++) {
            smc_index at = data->first[entries[e].node + (fill ? 1 : 2)]++;
            if (fill) {
                data->row[at] = (smc_index)data->rows;
                data->value[at] = entries[e].coefficient;
            }
        }
        data->constant[data->rows++] = form->constant;
    }
}

static void release(void *prepared) {
    if (prepared) {
        smc_interior_backend.release(((shared *)prepared)->interior);
        smc_release_object(prepared);
    }
}

/* No form is the argument of two squares, so the tape has room for all entries. */
static smc_status prepare(const smc_model *model, const smc_control *control, void **prepared) {
    shared *s = SMC_NEW_OBJECT(control->budget, shared);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->data = (smc_lasso_data){
        .model = model,
        .first = SMC_NEW(&s->arena, smc_index, model->variables + 2),
        .row = SMC_NEW(&s->arena, smc_index, model->tape.entry_count),
        .value = SMC_NEW(&s->arena, double, model->tape.entry_count),
        .constant = SMC_NEW(&s->arena, double, model->tape.atom_count),
        .kink = SMC_NEW(&s->arena, double, model->variables),
    };
    if (s->arena.failed || smc_interior_backend.prepare(model, control, &s->interior) != SMC_OK) {
        release(s);
        return SMC_NO_MEMORY;
    }
    transpose(&s->data, false);
    for (size_t j = 1; j <= model->variables; j++) {
        s->data.first[j + 1] += s->data.first[j];
    }
    transpose(&s->data, true);
    *prepared = s;
    return SMC_OK;
}

static smc_status open_workspace(const void *prepared, const smc_control *control, void **opened) {
    workspace *w = SMC_NEW_OBJECT(control->budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->common = prepared;
    w->lasso = smc_lasso_create(&w->common->data, control, &w->arena);
    w->cost = SMC_NEW(&w->arena, double, smc_tape_nodes(&w->common->data.model->tape));
    return smc_hand_over(w, opened);
}

static void close_workspace(void *opened) {
    if (opened) {
        smc_interior_backend.close(((workspace *)opened)->interior);
        smc_release_object(opened);
    }
}

static void reset(void *opened) {
    workspace *w = opened;
    w->stiff = false;
    if (w->interior) {
        smc_interior_backend.reset(w->interior);
    }
}

static void load_costs(workspace *w, const smc_subproblem *subproblem) {
    const smc_model *model = w->common->data.model;
    const smc_tape *tape = &model->tape;
    smc_subproblem_cost(model, subproblem, 1, w->cost);
    memcpy(w->lasso.linear, w->cost, model->variables * sizeof(double));
    memset(w->lasso.price, 0, model->variables * sizeof(double));
    for (size_t a = 0, row = 0; a < tape->atom_count; a++) {
        double cost = w->cost[model->variables + a];
        if (is_square(tape, a)) {
            w->lasso.weight[row++] = 2 * cost;
        } else {
            smc_entry entry = tape->entries[argument_of(tape, a)->first];
            w->lasso.price[entry.node] += cost * fabs(entry.coefficient);
        }
    }
}

static smc_status solve_stiff(workspace *w, const smc_subproblem *subproblem, double *x,
                              double *gap) {
    const smc_lasso_data *data = &w->common->data;
    w->stiff = true;
    if (!w->interior) {
        SMC_TRY(smc_interior_backend.open(w->common->interior, w->lasso.control, &w->interior));
    }
    SMC_TRY(smc_interior_backend.solve(w->interior, subproblem, x, gap));
    if (data->rows < data->model->tape.atom_count) {
        smc_lasso_solve(&w->lasso, BEST_TOLERANCE, CLOSING_PASSES, x, &(double){0});
    }
    return SMC_OK;
}

static smc_status solve(void *opened, const smc_subproblem *subproblem, double *x, double *gap) {
    workspace *w = opened;
    const smc_lasso_data *data = &w->common->data;
    double tolerance = smc_max(subproblem->accuracy / CONDITION, BEST_TOLERANCE);
    size_t passes = data->rows < data->model->tape.atom_count ? KINKED_PASSES : SMOOTH_PASSES;
    double gain = 0;
    load_costs(w, subproblem);
    smc_clamp_to_bounds(data->model, x);
    smc_status status =
        w->stiff ? SMC_NUMERICAL : smc_lasso_solve(&w->lasso, tolerance, passes, x, &gain);
    *gap = WORST_CONDITION * gain;
    return status == SMC_NUMERICAL ? solve_stiff(w, subproblem, x, gap) : status;
}

const smc_backend smc_lasso_backend = {
    .kind = SMC_BACKEND_CLOSED_FORM,
    .accepts = accepts,
    .prepare = prepare,
    .release = release,
    .open = open_workspace,
    .close = close_workspace,
    .reset = reset,
    .solve = solve,
};
