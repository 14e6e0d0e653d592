#include "engine/convex/dual.h"

#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"

#include <math.h>

/* A column that lies between `floor` and 1 times its node's cost times `norm`. */
typedef struct smc_capped {
    int column;
    smc_index node;
    double floor, norm;
} smc_capped;

static void mark_used(const smc_tape *tape, smc_index index, bool *used) {
    const smc_form *form = &tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        used[tape->entries[e].node] = true;
    }
}

static void number_rows(const smc_dual *dual, const smc_model *model) {
    const smc_tape *tape = &model->tape;
    for (size_t i = 0; i < tape->argument_count; i++) {
        mark_used(tape, tape->arguments[i], dual->used);
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        mark_used(tape, model->constraints[c].form, dual->used);
    }
    int rows = 0;
    for (size_t node = 0; node < smc_tape_nodes(tape); node++) {
        const smc_atom *atom = node < tape->variables ? NULL : &tape->atoms[node - tape->variables];
        if (!atom || dual->used[node] || smc_atom_pieces(atom) != 2) {
            dual->row[node] = ++rows;
        }
    }
}

smc_status smc_dual_open(const smc_model *model, smc_budget *budget, smc_dual **dual) {
    size_t nodes = smc_tape_nodes(&model->tape);
    smc_dual *d = *dual = SMC_NEW_OBJECT(budget, smc_dual);
    if (!d) {
        return SMC_NO_MEMORY;
    }
    d->row = SMC_NEW(&d->arena, int, nodes);
    d->used = SMC_NEW(&d->arena, bool, nodes);
    d->cost = SMC_NEW(&d->arena, double, nodes);
    d->capped = SMC_NEW(&d->arena, smc_capped, model->tape.argument_count);
    if (d->arena.failed ||
        smc_epigraph_open(model, NULL, NULL, 0, budget, &d->epigraph) != SMC_OK) {
        smc_dual_close(d);
        *dual = NULL;
        return SMC_NO_MEMORY;
    }
    number_rows(d, model);
    return SMC_OK;
}

void smc_dual_close(smc_dual *dual) {
    if (dual) {
        smc_epigraph_close(dual->epigraph);
        smc_arena_release(&dual->arena);
    }
}

/* Turns the epigraph's pending row into a column of at least `lower`. */
static smc_capped end_column(const smc_dual *dual, glp_prob *lp, double lower) {
    smc_epigraph *e = dual->epigraph;
    smc_capped added = {.column = glp_add_cols(lp, 1), .norm = smc_epigraph_normalize(e)};
    for (int k = 1; k <= e->length; k++) {
        e->columns[k] = dual->row[e->columns[k] - 1];
    }
    glp_set_mat_col(lp, added.column, e->length, e->columns, e->coefficients);
    glp_set_obj_coef(lp, added.column, smc_glpk_finite(e->constant / added.norm));
    smc_glpk_bound_column(lp, added.column, lower, INFINITY);
    smc_epigraph_clear_row(e);
    return added;
}

static int end_atom_column(smc_dual *dual, glp_prob *lp, size_t node, double floor) {
    smc_capped added = end_column(dual, lp, 0);
    if (!dual->used[node]) {
        dual->capped[dual->capped_count++] =
            (smc_capped){added.column, (smc_index)node, floor, added.norm};
    }
    return added.column;
}

/* cost |r| is the largest y r with |y| <= cost, and cost max(f, g) is cost f plus the largest
 * y (g - f) with 0 <= y <= cost. */
static void write_without_row(smc_dual *dual, glp_prob *lp, size_t node, const smc_atom *atom) {
    const smc_index *arguments = dual->epigraph->model->tape.arguments + atom->first;
    smc_epigraph_add_form(dual->epigraph, arguments[0], 1);
    if (smc_atom_selects(atom)) {
        smc_epigraph_add_form(dual->epigraph, arguments[1], -1);
    }
    end_atom_column(dual, lp, node, smc_atom_selects(atom) ? 0 : -1);
}

/* The support that is tightest at the origin starts in the basis. */
static void write_with_row(smc_dual *dual, glp_prob *lp, size_t node, const smc_atom *atom) {
    const smc_index *arguments = dual->epigraph->model->tape.arguments + atom->first;
    size_t signs = smc_atom_pieces(atom) / atom->count;
    int tightest = 0;
    for (size_t i = 0; i < smc_atom_pieces(atom); i++) {
        smc_epigraph_add_node(dual->epigraph, node, 1);
        smc_epigraph_add_form(dual->epigraph, arguments[i / signs], i % signs ? 1 : -1);
        int column = end_atom_column(dual, lp, node, 0);
        if (i == 0 || glp_get_obj_coef(lp, column) < glp_get_obj_coef(lp, tightest)) {
            tightest = column;
        }
    }
    smc_glpk_bound_row(lp, dual->row[node], 0, 0);
    glp_set_row_stat(lp, dual->row[node], GLP_NS);
    glp_set_col_stat(lp, tightest, GLP_BS);
}

/* Variable j's lower and upper bounds are the columns 2j + 1 and 2j + 2. */
void smc_dual_write(smc_dual *dual, glp_prob *lp) {
    const smc_model *model = dual->epigraph->model;
    smc_epigraph_clear_row(dual->epigraph);
    dual->capped_count = 0;
    glp_add_rows(lp, (int)model->variables);
    glp_add_cols(lp, 2 * (int)model->variables);
    for (int j = 1; j <= (int)model->variables; j++) {
        glp_set_mat_col(lp, 2 * j - 1, 1, (int[]){0, j}, (double[]){0, 1});
        glp_set_mat_col(lp, 2 * j, 1, (int[]){0, j}, (double[]){0, -1});
    }
    for (size_t a = 0, node = model->variables; a < model->tape.atom_count; a++, node++) {
        if (dual->row[node]) {
            glp_add_rows(lp, 1);
            write_with_row(dual, lp, node, &model->tape.atoms[a]);
        } else {
            write_without_row(dual, lp, node, &model->tape.atoms[a]);
        }
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        smc_epigraph_add_form(dual->epigraph, model->constraints[c].form, -1);
        end_column(dual, lp, model->constraints[c].equality ? -INFINITY : 0);
    }
}

bool smc_dual_set_box(const smc_dual *dual, glp_prob *lp, const smc_convex_problem *problem,
                      double reach) {
    const smc_epigraph *e = dual->epigraph;
    bool left_out = false;
    for (size_t j = 0; j < e->model->variables; j++) {
        const double rooms[] = {e->origin[j] - problem->lower[j], problem->upper[j] - e->origin[j]};
        for (int side = 0; side < 2; side++) {
            double room = rooms[side] / e->unit[j];
            bool kept = room < reach;
            glp_set_obj_coef(lp, 2 * (int)j + 1 + side, kept ? smc_glpk_finite(room) : 0);
            smc_glpk_bound_column(lp, 2 * (int)j + 1 + side, 0, kept ? INFINITY : 0);
            left_out |= !kept && room < INFINITY;
        }
    }
    return left_out;
}

/* Moves the cost of each two-way maximum without a row onto its first argument as well. */
static void gather_cost(smc_dual *dual, const double *cost) {
    const smc_epigraph *e = dual->epigraph;
    const smc_tape *tape = &e->model->tape;
    dual->offset = dual->scale = 0;
    for (size_t node = 0; node < smc_tape_nodes(tape); node++) {
        dual->cost[node] = !cost ? 0 : node < tape->variables ? cost[node] : smc_max(cost[node], 0);
        dual->scale = smc_max(fabs(dual->cost[node]) * e->unit[node], dual->scale);
        if (!dual->row[node] && smc_atom_selects(&tape->atoms[node - tape->variables])) {
            smc_index first = tape->arguments[tape->atoms[node - tape->variables].first];
            dual->offset += smc_form_add_cost(tape, first, dual->cost[node], dual->cost);
        }
    }
    dual->scale = dual->scale > 0 ? dual->scale : 1;
}

void smc_dual_set_cost(smc_dual *dual, glp_prob *lp, const double *cost) {
    const smc_epigraph *e = dual->epigraph;
    gather_cost(dual, cost);
    for (size_t node = 0; node < smc_tape_nodes(&e->model->tape); node++) {
        if (dual->row[node]) {
            double side = dual->cost[node] * e->unit[node] / dual->scale;
            smc_glpk_bound_row(lp, dual->row[node], side, side);
            dual->offset += dual->cost[node] * e->origin[node];
        }
    }
    for (const smc_capped *c = dual->capped; c < dual->capped + dual->capped_count; c++) {
        double cap = dual->cost[c->node] * c->norm / dual->scale;
        smc_glpk_bound_column(lp, c->column, c->floor * cap, cap);
    }
}

static bool is_binding(glp_prob *lp, int column) {
    return glp_get_col_type(lp, column) == GLP_LO && glp_get_col_stat(lp, column) == GLP_BS;
}

double smc_dual_variable(const smc_dual *dual, glp_prob *lp, const smc_convex_problem *problem,
                         size_t variable) {
    const smc_epigraph *e = dual->epigraph;
    if (is_binding(lp, 2 * (int)variable + 1)) {
        return problem->lower[variable];
    }
    if (is_binding(lp, 2 * (int)variable + 2)) {
        return problem->upper[variable];
    }
    double scaled = -glp_get_row_dual(lp, (int)variable + 1);
    return smc_glpk_finite(e->origin[variable] + e->unit[variable] * scaled);
}

static double outside(double value, double lower, double upper) {
    return fabs(value - smc_clamp(value, lower, upper));
}

/* GLPK tolerates a little infeasibility. It is charged as if the minimiser could lie ten times
 * farther from the origin than this solution does. */
double smc_dual_bound(const smc_dual *dual, glp_prob *lp) {
    double infeasibility = 0;
    double farthest = 1;
    for (int i = glp_get_num_rows(lp); i > 0; i--) {
        infeasibility += fabs(glp_get_row_prim(lp, i) - glp_get_row_lb(lp, i));
        farthest = smc_max(fabs(glp_get_row_dual(lp, i)), farthest);
    }
    for (int j = glp_get_num_cols(lp); j > 0; j--) {
        infeasibility +=
            outside(glp_get_col_prim(lp, j), glp_get_col_lb(lp, j), glp_get_col_ub(lp, j));
    }
    return dual->offset - dual->scale * (glp_get_obj_val(lp) + 10 * farthest * infeasibility);
}
