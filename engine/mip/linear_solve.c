/* Bounds a node by the linear program: dual simplex from the last basis, and rounds of cuts. */
#include "engine/base/rounding.h"
#include "engine/mip/linear.h"

#include <math.h>

#define MOST_ROUNDS 60

/* For any multipliers y of the right signs, c . z >= y . sides + min over the columns' bounds of
 * (c - A'y) . z (Neumaier and Shcherbina). It holds however inexact GLPK's solution is. */
static double safe_bound(smc_linear *linear, glp_prob *lp) {
    long double *reduced = linear->reduced_costs;
    int rows = glp_get_num_rows(lp);
    int columns = glp_get_num_cols(lp);
    double sides = 0;
    double slopes = 0;
    for (int j = 1; j <= columns; j++) {
        reduced[j] = glp_get_obj_coef(lp, j);
        slopes += fabs(glp_get_obj_coef(lp, j));
    }
    long double bound = 0;
    for (int i = rows; i > 0; i--) {
        long double y = glp_get_row_dual(lp, i);
        if (y == 0 || glp_get_row_type(lp, i) == (y > 0 ? GLP_UP : GLP_LO)) {
            continue;
        }
        long double side = y * (y > 0 ? glp_get_row_lb(lp, i) : glp_get_row_ub(lp, i));
        bound += side;
        sides += (double)fabsl(side);
        for (int k = glp_get_mat_row(lp, i, linear->row_columns, linear->row_values); k > 0; k--) {
            reduced[linear->row_columns[k]] -= y * linear->row_values[k];
            slopes += fabs((double)y * linear->row_values[k]);
        }
    }
    for (int j = 1; j <= columns; j++) {
        bound += reduced[j] * (reduced[j] > 0 ? glp_get_col_lb(lp, j) : glp_get_col_ub(lp, j));
    }
    double size = sides + linear->epigraph->extent * slopes;
    double error = (double)LDBL_EPSILON * 2 * (rows + columns) * size;
    smc_ball scaled = {(double)bound, error + smc_rounding_error(fabs((double)bound), 1)};
    return smc_ball_low(smc_ball_add(smc_exactly(linear->offset),
                                     smc_ball_multiply(smc_exactly(linear->scale), scaled)));
}

/* Returns whether any term is open. */
static bool fix_choices(const smc_linear *linear, glp_prob *lp) {
    const smc_model *model = linear->setting->model;
    bool any_open = false;
    for (size_t s = 0; s < model->terms; s++) {
        smc_index choice = linear->node->choice[s];
        bool open = choice == SMC_OPEN_TERM;
        for (size_t c = model->general.first[s]; c < model->general.first[s + 1]; c++) {
            if (linear->t[c]) {
                smc_glpk_bound_column(lp, linear->t[c], c == choice, open || c == choice);
            }
        }
        any_open |= open;
    }
    return any_open;
}

static void read_solution(smc_linear *linear, glp_prob *lp) {
    const smc_mip_setting *setting = linear->setting;
    smc_epigraph_read(linear->epigraph, lp, glp_get_col_prim, linear->nodes);
    for (size_t j = 0; j < setting->model->variables; j++) {
        linear->node->x[j] =
            smc_clamp(linear->nodes[j], setting->problem->lower[j], setting->problem->upper[j]);
    }
    for (size_t s = 0; s < setting->model->terms; s++) {
        if (linear->eta[s]) {
            smc_range span = setting->spans[s];
            linear->node->paid[s] =
                span.low + (span.high - span.low) * glp_get_col_prim(lp, linear->eta[s]);
        }
    }
}

/* Once cuts outnumber the model's own rows, the slack ones go. That leaves the basis valid. */
static void forget_slack_cuts(const smc_linear *linear, glp_prob *lp) {
    if (glp_get_num_rows(lp) < 2 * linear->first_cut + 50) {
        return;
    }
    int *doomed = linear->row_columns;
    int room = glp_get_num_cols(lp);
    int count = 0;
    for (int row = glp_get_num_rows(lp); row >= linear->first_cut; row--) {
        if (glp_get_row_stat(lp, row) == GLP_BS) {
            doomed[++count] = row;
        }
        if (count > 0 && (count == room || row == linear->first_cut)) {
            glp_del_rows(lp, count, doomed);
            count = 0;
        }
    }
}

static size_t add_cuts(smc_linear *linear, glp_prob *lp) {
    size_t cuts = smc_epigraph_cut(linear->epigraph, lp, linear->nodes, SMC_CUT_TOLERANCE);
    return cuts + (linear->rules->cut ? linear->rules->cut(linear, lp) : 0);
}

/* While there is a term to branch on, cuts go on only as long as they promise to close the node. */
static smc_status refine(smc_linear *linear, glp_prob *lp, bool can_branch) {
    smc_relaxed *node = linear->node;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        SMC_TRY(smc_glpk_simplex(lp, GLP_DUALP, linear->setting->control));
        linear->was_feasible = true;
        double before = node->bound;
        node->bound = fmax(before, safe_bound(linear, lp));
        read_solution(linear, lp);
        bool stalled =
            can_branch && round > 0 && 4 * (node->bound - before) < node->enough - before;
        if (node->bound >= node->enough || stalled || add_cuts(linear, lp) == 0) {
            break;
        }
    }
    return SMC_OK;
}

static smc_status solve_guarded(void *context, glp_prob *lp) {
    smc_linear *linear = context;
    if (glp_get_num_cols(lp) == 0) {
        SMC_TRY(smc_linear_write(linear, lp));
    }
    forget_slack_cuts(linear, lp);
    return refine(linear, lp, fix_choices(linear, lp));
}

/* Whether more components still have to win than there are open terms, or one has nowhere to.
 * That confirms GLPK's verdict of infeasibility by counting. */
static bool starves_a_component(const smc_linear *linear) {
    const smc_mip_setting *setting = linear->setting;
    const smc_index *first = setting->model->general.first;
    size_t hungry = 0;
    size_t open_terms = 0;
    for (size_t l = 0; l < setting->problem->must_win; l++) {
        bool wins = false;
        bool may_win = false;
        open_terms = 0;
        for (size_t s = 0; s < setting->model->terms; s++) {
            bool open = linear->node->choice[s] == SMC_OPEN_TERM;
            bool present = first[s] + l < first[s + 1];
            open_terms += open;
            wins |= present && linear->node->choice[s] == first[s] + l;
            may_win |= present && open && setting->can_win[first[s] + l];
        }
        if (!wins && !may_win) {
            return true;
        }
        hungry += !wins;
    }
    return hungry > open_terms;
}

smc_status smc_linear_solve(void *state, smc_relaxed *node) {
    smc_linear *linear = state;
    linear->node = node;
    node->bound = -INFINITY;
    if (linear->failed) {
        return SMC_ABORTED;
    }
    smc_status status = smc_glpk_run(&linear->glpk, solve_guarded, linear);
    linear->failed = status == SMC_ABORTED && !linear->was_feasible;
    if (status == SMC_INFEASIBLE && starves_a_component(linear)) {
        node->bound = INFINITY;
        return SMC_OK;
    }
    return status;
}
