/* The perspective model: the convex hull of each term's choice.
 *
 * Component l gets a copy z[l] of the nodes that it depends on, which stands for t[l] times their
 * values. A row a . nodes >= b holds of the copy as a . z[l] >= b t[l]. Then
 *
 *     x = sum_l z[l],   z[l] in t[l] * box,   eta >= sum_l h[l](z[l], t[l]).
 *
 * The copies that do not have a variable are lumped together. See copies.h for what each has. */
#include "engine/atoms/atom.h"
#include "engine/mip/copies.h"

#include <math.h>

typedef struct perspective {
    smc_linear linear;
    smc_copies copies;
    int *column_of; /* per node, in the copy that was entered last */
    double *point;
} perspective;

static int member_column(const perspective *p, size_t member) {
    return p->linear.shared_columns + 1 + (int)member;
}

static const smc_atom *atom_of(const perspective *p, size_t member) {
    const smc_tape *tape = &p->linear.setting->model->tape;
    smc_index node = p->copies.members[member];
    return node < tape->variables ? NULL : &tape->atoms[node - tape->variables];
}

static void enter_copy(perspective *p, size_t component) {
    for (size_t member = p->copies.first[component]; member < p->copies.first[component + 1];
         member++) {
        p->column_of[p->copies.members[member]] = member_column(p, member);
    }
}

/* Ends the epigraph's row, row >= 0 or row == 0 in the nodes, as a row of the entered copy. */
static void end_copied_row(perspective *p, glp_prob *lp, size_t component, bool equality) {
    smc_epigraph *row = p->linear.epigraph;
    for (int k = 1; k <= row->length; k++) {
        row->columns[k] = p->column_of[row->columns[k] - 1];
    }
    smc_epigraph_add_column(row, p->linear.t[component], row->constant);
    row->constant = 0;
    smc_epigraph_end_row(row, lp, 0, equality ? 0 : INFINITY);
}

/* member >= its tangent at `point` */
static void write_tangent(perspective *p, glp_prob *lp, size_t component, size_t member,
                          const double *point) {
    const smc_tape *tape = &p->linear.setting->model->tape;
    const smc_atom *atom = atom_of(p, member);
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    smc_epigraph *row = p->linear.epigraph;
    double value = rule->value(tape, atom, point);
    smc_epigraph_add_node(row, p->copies.members[member], 1);
    smc_epigraph_add_constant(row, -value, fabs(value));
    for (const smc_index *form = tape->arguments + atom->first;
         form < tape->arguments + atom->first + atom->count; form++) {
        double r = smc_form_value(tape, *form, point);
        double slope = rule->slope(r, value, atom->parameter);
        smc_epigraph_add_form(row, *form, -slope);
        smc_epigraph_add_constant(row, slope * r, fabs(slope * r));
    }
    end_copied_row(p, lp, component, false);
}

static void write_pieces(perspective *p, glp_prob *lp, size_t component, size_t member) {
    const smc_atom *atom = atom_of(p, member);
    const smc_index *arguments = p->linear.setting->model->tape.arguments + atom->first;
    size_t signs = smc_atom_pieces(atom) / atom->count;
    for (size_t piece = 0; piece < signs * atom->count; piece++) {
        smc_epigraph_add_node(p->linear.epigraph, p->copies.members[member], 1);
        smc_epigraph_add_form(p->linear.epigraph, arguments[piece / signs], piece % signs ? 1 : -1);
        end_copied_row(p, lp, component, false);
    }
}

/* sign * (member - t * side) >= 0, in the epigraph's scale */
static void write_side(perspective *p, glp_prob *lp, size_t component, size_t member, double side,
                       double sign) {
    smc_epigraph_add_column(p->linear.epigraph, member_column(p, member), sign);
    smc_epigraph_add_column(p->linear.epigraph, p->linear.t[component], -sign * side);
    smc_epigraph_end_row(p->linear.epigraph, lp, 0, INFINITY);
}

static void write_member(perspective *p, glp_prob *lp, size_t component, size_t member) {
    const smc_atom *atom = atom_of(p, member);
    smc_range range = smc_linear_column_range(&p->linear, p->copies.members[member]);
    smc_glpk_bound_column(lp, member_column(p, member), fmin(range.low, 0), fmax(range.high, 0));
    if (atom && smc_rule_of_atom(atom)->is.polyhedral) {
        write_pieces(p, lp, component, member);
        return;
    }
    write_side(p, lp, component, member, range.low, 1);
    if (atom) {
        write_tangent(p, lp, component, member, p->linear.epigraph->origin);
    } else {
        write_side(p, lp, component, member, range.high, -1);
    }
}

static void write_copy(perspective *p, glp_prob *lp, size_t component) {
    const smc_model *model = p->linear.setting->model;
    while (glp_get_num_cols(lp) < member_column(p, p->copies.first[component + 1]) - 1) {
        glp_add_cols(lp, 1);
    }
    enter_copy(p, component);
    for (size_t member = p->copies.first[component]; member < p->copies.first[component + 1];
         member++) {
        write_member(p, lp, component, member);
    }
    for (size_t c = 0; p->copies.complete && c < model->constraint_count; c++) {
        smc_epigraph_add_form(p->linear.epigraph, model->constraints[c].form, -1);
        end_copied_row(p, lp, component, model->constraints[c].equality);
    }
}

/* node - its copies, against side * (1 - their t): sign says which must be the larger. */
static void write_link(perspective *p, glp_prob *lp, size_t term, smc_index node, double side,
                       double sign) {
    const smc_index *first = p->linear.setting->model->general.first;
    smc_epigraph *row = p->linear.epigraph;
    smc_epigraph_add_column(row, (int)node + 1, sign);
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        for (size_t member = p->copies.first[c]; member < p->copies.first[c + 1]; member++) {
            if (p->copies.members[member] == node) {
                smc_epigraph_add_column(row, member_column(p, member), -sign);
                smc_epigraph_add_column(row, p->linear.t[c], sign * side);
            }
        }
    }
    smc_epigraph_end_row(row, lp, sign * side, INFINITY);
}

/* Variables are linked to their copies, and so are charged atoms, from below. A node is linked
 * at the member that `column_of` points to, which is its last. */
static void write_links(perspective *p, glp_prob *lp, size_t term) {
    const smc_index *first = p->linear.setting->model->general.first;
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        for (size_t member = p->copies.first[c]; member < p->copies.first[c + 1]; member++) {
            smc_index node = p->copies.members[member];
            smc_range range = smc_linear_column_range(&p->linear, node);
            bool last = p->column_of[node] == member_column(p, member);
            if (last && (!atom_of(p, member) || p->copies.charged[node])) {
                write_link(p, lp, term, node, range.low, 1);
            }
            if (last && !atom_of(p, member)) {
                write_link(p, lp, term, node, range.high, -1);
            }
        }
    }
}

/* As the t sum to 1, the span's low end is taken out of their coefficients. */
static void write_cost(perspective *p, glp_prob *lp, size_t term) {
    const smc_model *model = p->linear.setting->model;
    smc_epigraph *row = p->linear.epigraph;
    double low = p->linear.setting->spans[term].low;
    for (size_t c = model->general.first[term]; c < model->general.first[term + 1]; c++) {
        if (!p->linear.t[c]) {
            continue;
        }
        enter_copy(p, c);
        const smc_form *form = &model->tape.forms[model->general.forms[c]];
        for (size_t e = form->first; e < form->first + form->count; e++) {
            smc_entry entry = model->tape.entries[e];
            smc_epigraph_add_column(row, p->column_of[entry.node],
                                    -entry.coefficient * row->unit[entry.node]);
        }
        smc_epigraph_add_column(
            row, p->linear.t[c],
            low - smc_form_value(&model->tape, model->general.forms[c], row->origin));
        smc_epigraph_add_constant(row, 0, smc_epigraph_form_size(row, model->general.forms[c]));
    }
    smc_linear_add_eta(&p->linear, term, 1);
    smc_epigraph_end_row(row, lp, low, INFINITY);
}

static void write_term(smc_linear *linear, glp_prob *lp, size_t term) {
    perspective *p = (perspective *)linear;
    const smc_index *first = linear->setting->model->general.first;
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        if (linear->t[c]) {
            write_copy(p, lp, c);
        }
    }
    write_links(p, lp, term);
    write_cost(p, lp, term);
}

/* Cuts at the point z / t that the copy stands for. */
static size_t cut_copy(perspective *p, glp_prob *lp, size_t component, double t) {
    const smc_epigraph *epigraph = p->linear.epigraph;
    enter_copy(p, component);
    for (size_t member = p->copies.first[component]; member < p->copies.first[component + 1];
         member++) {
        smc_index node = p->copies.members[member];
        p->point[node] = epigraph->origin[node] +
                         epigraph->unit[node] * glp_get_col_prim(lp, member_column(p, member)) / t;
    }
    size_t cuts = 0;
    for (size_t member = p->copies.first[component]; member < p->copies.first[component + 1];
         member++) {
        const smc_atom *atom = atom_of(p, member);
        if (!atom || smc_rule_of_atom(atom)->is.polyhedral) {
            continue;
        }
        smc_index node = p->copies.members[member];
        double value = smc_rule_of_atom(atom)->value(&epigraph->model->tape, atom, p->point);
        if (t * (value - p->point[node]) > SMC_CUT_TOLERANCE * epigraph->unit[node]) {
            write_tangent(p, lp, component, member, p->point);
            cuts++;
        }
    }
    return cuts;
}

static size_t cut(smc_linear *linear, glp_prob *lp) {
    const smc_model *model = linear->setting->model;
    size_t cuts = 0;
    for (size_t c = 0; c < model->general.first[model->terms]; c++) {
        double t = linear->t[c] ? glp_get_col_prim(lp, linear->t[c]) : 0;
        cuts += t > 1e-6 ? cut_copy((perspective *)linear, lp, c, t) : 0;
    }
    return cuts;
}

static smc_status perspective_open(const smc_mip_setting *setting, void **state) {
    static const smc_linear_rules rules = {.write_term = write_term, .cut = cut};
    const smc_model *model = setting->model;
    perspective *p = *state = SMC_NEW_OBJECT(setting->control->budget, perspective);
    if (!p) {
        return SMC_NO_MEMORY;
    }
    p->column_of = SMC_NEW(&p->linear.arena, int, smc_tape_nodes(&model->tape));
    p->point = SMC_NEW(&p->linear.arena, double, smc_tape_nodes(&model->tape));
    SMC_TRY(smc_linear_number(&p->linear, setting, &rules));
    SMC_TRY(smc_plan_copies(&p->linear, &p->copies));
    return smc_linear_prepare(&p->linear, p->copies.first[model->general.first[model->terms]]);
}

const smc_relaxation smc_perspective_relaxation = {
    .open = perspective_open,
    .close = smc_linear_close,
    .solve = smc_linear_solve,
};
