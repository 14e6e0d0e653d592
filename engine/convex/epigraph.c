#include "engine/convex/epigraph.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* How far a form moves when each of its nodes moves by its unit. */
static double reach_of(const smc_epigraph *epigraph, smc_index index) {
    const smc_tape *tape = &epigraph->model->tape;
    const smc_form *form = &tape->forms[index];
    double reach = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        reach += fabs(tape->entries[e].coefficient) * epigraph->unit[tape->entries[e].node];
    }
    return reach;
}

static double atom_unit(const smc_epigraph *epigraph, const smc_atom *atom) {
    const smc_tape *tape = &epigraph->model->tape;
    double unit = 0;
    for (size_t i = 0; i < atom->count; i++) {
        smc_index form = tape->arguments[atom->first + i];
        double reach = reach_of(epigraph, form);
        double far = fabs(smc_form_value(tape, form, epigraph->origin)) + reach;
        unit = smc_max(reach * smc_rule_of_atom(atom)->slope(far, far, atom->parameter), unit);
    }
    return unit > 0 ? unit : 1;
}

smc_status smc_epigraph_open(const smc_model *model, const double *origin, const double *unit,
                             size_t own_columns, smc_budget *budget, smc_epigraph **epigraph) {
    *epigraph = NULL;
    size_t nodes = smc_tape_nodes(&model->tape);
    smc_epigraph *e = nodes + own_columns < INT_MAX ? SMC_NEW_OBJECT(budget, smc_epigraph) : NULL;
    if (!e) {
        return SMC_NO_MEMORY;
    }
    e->model = model;
    e->origin = SMC_NEW(&e->arena, double, nodes);
    e->unit = SMC_NEW(&e->arena, double, nodes);
    e->position = SMC_NEW(&e->arena, int, nodes + 1);
    e->columns = SMC_NEW(&e->arena, int, nodes + own_columns + 1);
    e->coefficients = SMC_NEW(&e->arena, double, nodes + own_columns + 1);
    if (e->arena.failed) {
        smc_epigraph_close(e);
        return SMC_NO_MEMORY;
    }
    memcpy(e->origin, origin ? origin : model->origin, model->variables * sizeof(double));
    memcpy(e->unit, unit ? unit : model->unit, model->variables * sizeof(double));
    smc_tape_evaluate(&model->tape, e->origin);
    for (size_t a = 0; a < model->tape.atom_count; a++) {
        e->unit[model->variables + a] = atom_unit(e, &model->tape.atoms[a]);
    }
    *epigraph = e;
    return SMC_OK;
}

void smc_epigraph_close(smc_epigraph *epigraph) {
    if (epigraph) {
        smc_arena_release(&epigraph->arena);
    }
}

void smc_epigraph_add_column(smc_epigraph *epigraph, int column, double coefficient) {
    epigraph->length++;
    epigraph->columns[epigraph->length] = column;
    epigraph->coefficients[epigraph->length] = coefficient;
    epigraph->slope_size += fabs(coefficient);
}

void smc_epigraph_add_constant(smc_epigraph *epigraph, double constant, double size) {
    epigraph->constant += constant;
    epigraph->level_size += size;
}

double smc_epigraph_form_size(const smc_epigraph *epigraph, smc_index form) {
    const smc_tape *tape = &epigraph->model->tape;
    const smc_entry *entries = tape->entries + tape->forms[form].first;
    double size = fabs(tape->forms[form].constant);
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        size += fabs(entries[e].coefficient * epigraph->origin[entries[e].node]);
    }
    return size;
}

/* `position` is never cleared: an entry counts only if the row confirms it. */
static void add_step(smc_epigraph *epigraph, size_t node, double coefficient) {
    int column = (int)node + 1;
    int at = epigraph->position[column];
    if (at == 0 || at > epigraph->length || epigraph->columns[at] != column) {
        smc_epigraph_add_column(epigraph, column, 0);
        at = epigraph->position[column] = epigraph->length;
    }
    epigraph->coefficients[at] += coefficient * epigraph->unit[node];
    epigraph->slope_size += fabs(coefficient * epigraph->unit[node]);
}

void smc_epigraph_add_node(smc_epigraph *epigraph, size_t node, double coefficient) {
    add_step(epigraph, node, coefficient);
    double level = coefficient * epigraph->origin[node];
    smc_epigraph_add_constant(epigraph, level, fabs(level));
}

void smc_epigraph_add_form(smc_epigraph *epigraph, smc_index form, double scale) {
    const smc_tape *tape = &epigraph->model->tape;
    const smc_entry *entries = tape->entries + tape->forms[form].first;
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        add_step(epigraph, entries[e].node, scale * entries[e].coefficient);
    }
    smc_epigraph_add_constant(epigraph, scale * smc_form_value(tape, form, epigraph->origin),
                              fabs(scale) * smc_epigraph_form_size(epigraph, form));
}

double smc_epigraph_normalize(smc_epigraph *epigraph) {
    double largest = 0;
    for (int k = 1; k <= epigraph->length; k++) {
        largest = smc_max(fabs(smc_glpk_finite(epigraph->coefficients[k])), largest);
    }
    largest = largest > 0 ? largest : 1;
    for (int k = 1; k <= epigraph->length; k++) {
        epigraph->coefficients[k] /= largest;
    }
    return largest;
}

void smc_epigraph_clear_row(smc_epigraph *epigraph) {
    epigraph->length = 0;
    epigraph->constant = epigraph->level_size = epigraph->slope_size = 0;
}

/* How far the row may be from what it stands for, at a side. */
static double error_of_row(const smc_epigraph *epigraph, double side) {
    double size = fabs(side) + epigraph->level_size + epigraph->extent * epigraph->slope_size;
    return epigraph->extent > 0 && isfinite(side) && epigraph->slope_size > 0
               ? smc_rounding_error(size, (size_t)epigraph->length + 8)
               : 0;
}

int smc_epigraph_end_row(smc_epigraph *epigraph, glp_prob *lp, double lower, double upper) {
    lower -= error_of_row(epigraph, lower);
    upper += error_of_row(epigraph, upper);
    double largest = smc_epigraph_normalize(epigraph);
    int row = glp_add_rows(lp, 1);
    glp_set_mat_row(lp, row, epigraph->length, epigraph->columns, epigraph->coefficients);
    smc_glpk_bound_row(lp, row, (lower - epigraph->constant) / largest,
                       (upper - epigraph->constant) / largest);
    smc_epigraph_clear_row(epigraph);
    return row;
}

static const smc_atom *atom_of(const smc_epigraph *epigraph, size_t node) {
    return &epigraph->model->tape.atoms[node - epigraph->model->variables];
}

/* node >= slope * argument + intercept */
static int support(smc_epigraph *epigraph, glp_prob *lp, size_t node, size_t argument, double slope,
                   double intercept) {
    smc_index form = epigraph->model->tape.arguments[atom_of(epigraph, node)->first + argument];
    smc_epigraph_add_node(epigraph, node, 1);
    smc_epigraph_add_form(epigraph, form, -slope);
    return smc_epigraph_end_row(epigraph, lp, intercept, INFINITY);
}

/* Supports that hold everywhere. They describe a polyhedral atom, and bound a curved one below. */
static void write_supports(smc_epigraph *epigraph, glp_prob *lp, size_t node) {
    const smc_atom *atom = atom_of(epigraph, node);
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    for (size_t i = 0; i < atom->count && rule->support; i++) {
        smc_plane plane = rule->support(atom->parameter);
        support(epigraph, lp, node, i, plane.slope, plane.intercept);
        if (rule->is.even) {
            support(epigraph, lp, node, i, -plane.slope, plane.intercept);
        }
    }
    if (!rule->is.polyhedral && isfinite(smc_atom_floor(atom))) {
        support(epigraph, lp, node, 0, 0, smc_atom_floor(atom));
    }
}

/* node >= value + sum of slope * (argument - its value), at `nodes` */
static void write_tangent(smc_epigraph *epigraph, glp_prob *lp, size_t node, const double *nodes,
                          double value) {
    const smc_tape *tape = &epigraph->model->tape;
    const smc_atom *atom = atom_of(epigraph, node);
    smc_epigraph_add_node(epigraph, node, 1);
    for (size_t i = 0; i < atom->count; i++) {
        smc_index form = tape->arguments[atom->first + i];
        double r = smc_form_value(tape, form, nodes);
        double slope = smc_rule_of_atom(atom)->slope(r, value, atom->parameter);
        smc_epigraph_add_form(epigraph, form, -slope);
        smc_epigraph_add_constant(epigraph, slope * r, fabs(slope * r));
    }
    smc_epigraph_end_row(epigraph, lp, value, INFINITY);
}

/* Swaps the atom into the basis for the tightest at the origin of its rows, from `first` on. */
static void make_basic(glp_prob *lp, size_t node, int first) {
    int tightest = first;
    for (int row = first + 1; row <= glp_get_num_rows(lp); row++) {
        if (glp_get_row_lb(lp, row) > glp_get_row_lb(lp, tightest)) {
            tightest = row;
        }
    }
    glp_set_row_stat(lp, tightest, GLP_NL);
    glp_set_col_stat(lp, (int)node + 1, GLP_BS);
}

void smc_epigraph_write(smc_epigraph *epigraph, glp_prob *lp) {
    const smc_model *model = epigraph->model;
    size_t nodes = smc_tape_nodes(&model->tape);
    smc_epigraph_clear_row(epigraph);
    if (nodes > 0) {
        glp_add_cols(lp, (int)nodes);
    }
    smc_epigraph_set_box(epigraph, lp, model->lower, model->upper);
    for (size_t node = model->variables; node < nodes; node++) {
        int first = glp_get_num_rows(lp) + 1;
        smc_glpk_bound_column(lp, (int)node + 1, -INFINITY, INFINITY);
        write_supports(epigraph, lp, node);
        if (!smc_rule_of_atom(atom_of(epigraph, node))->is.polyhedral) {
            write_tangent(epigraph, lp, node, epigraph->origin, epigraph->origin[node]);
        }
        make_basic(lp, node, first);
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        smc_epigraph_add_form(epigraph, model->constraints[c].form, 1);
        smc_epigraph_end_row(epigraph, lp, model->constraints[c].equality ? 0 : -INFINITY, 0);
    }
}

void smc_epigraph_set_box(const smc_epigraph *epigraph, glp_prob *lp, const double *lower,
                          const double *upper) {
    for (size_t j = 0; j < epigraph->model->variables; j++) {
        smc_glpk_bound_column(lp, (int)j + 1, (lower[j] - epigraph->origin[j]) / epigraph->unit[j],
                              (upper[j] - epigraph->origin[j]) / epigraph->unit[j]);
    }
}

double smc_epigraph_set_cost(const smc_epigraph *epigraph, glp_prob *lp, const double *cost,
                             double scale) {
    size_t nodes = smc_tape_nodes(&epigraph->model->tape);
    for (size_t i = 0; i < nodes; i++) {
        glp_set_obj_coef(lp, (int)i + 1, smc_glpk_finite(cost[i] * epigraph->unit[i] / scale));
    }
    return smc_dot(cost, epigraph->origin, nodes);
}

void smc_epigraph_read(const smc_epigraph *epigraph, glp_prob *lp,
                       double (*column_value)(glp_prob *, int), double *nodes) {
    for (size_t i = 0; i < smc_tape_nodes(&epigraph->model->tape); i++) {
        nodes[i] =
            smc_glpk_finite(epigraph->origin[i] + epigraph->unit[i] * column_value(lp, (int)i + 1));
    }
}

size_t smc_epigraph_cut(smc_epigraph *epigraph, glp_prob *lp, const double *nodes,
                        double tolerance) {
    const smc_tape *tape = &epigraph->model->tape;
    size_t cuts = 0;
    for (size_t node = tape->variables; node < smc_tape_nodes(tape); node++) {
        const smc_atom *atom = atom_of(epigraph, node);
        if (smc_rule_of_atom(atom)->is.polyhedral) {
            continue;
        }
        double value = smc_rule_of_atom(atom)->value(tape, atom, nodes);
        if (value - nodes[node] > tolerance * epigraph->unit[node]) {
            write_tangent(epigraph, lp, node, nodes, value);
            cuts++;
        }
    }
    return cuts;
}
