/* Branch and bound over selections, for every formulation.
 *
 * A branch fixes a term's binaries exactly, and a point is judged by the model itself. No
 * integrality tolerance enters, so a large M cannot leak into a bound or a value. */
#include "engine/base/kernel.h"
#include "engine/mip/search.h"
#include "engine/mip/tree.h"
#include "engine/model/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The linear relaxation that bounds a node before any convex program does, or NULL. */
static const smc_relaxation *const formulations[] = {
    [SMC_FORMULATION_BIG_M] = &smc_big_m_relaxation,
    [SMC_FORMULATION_PERSPECTIVE] = &smc_perspective_relaxation,
    [SMC_FORMULATION_ENUMERATE] = NULL,
};

typedef struct search {
    smc_arena arena;
    smc_mip_setting setting;
    const smc_relaxation *linear;
    void *linear_state, *selection_state;
    smc_evaluator *evaluator;
    smc_tree tree;

    smc_index *root_choice, *choice;
    size_t open_terms;
    smc_relaxed node;
    double *values; /* of the components, at the node's point */
    smc_index *children;

    bool boxed, feasible; /* every side is finite; a feasible point was seen */
    double cutoff;
    double closed_bound; /* the lowest of the nodes that are done */
    double *best;
    smc_mip_result *result;
} search;

static void fix_settled_terms(search *s) {
    const smc_model *model = s->setting.model;
    for (size_t term = 0; term < model->terms; term++) {
        size_t rivals = 0;
        for (smc_index c = model->general.first[term]; c < model->general.first[term + 1]; c++) {
            if (s->setting.can_win[c]) {
                s->root_choice[term] = rivals++ ? SMC_OPEN_TERM : c;
            }
        }
    }
}

static smc_status open_search(search *s) {
    smc_mip_setting *setting = &s->setting;
    const smc_model *model = setting->model;
    size_t components = model->general.first[model->terms];
    s->root_choice = SMC_NEW(&s->arena, smc_index, model->terms);
    s->node.choice = s->choice = SMC_NEW(&s->arena, smc_index, model->terms);
    s->node.x = SMC_CLONE(&s->arena, s->best, model->variables);
    s->node.paid = SMC_NEW(&s->arena, double, model->terms);
    s->values = SMC_NEW(&s->arena, double, components);
    s->children = SMC_NEW(&s->arena, smc_index, components);
    SMC_TRY(smc_ranges_open(&model->tape, s->arena.budget, &setting->ranges));
    SMC_TRY(smc_mip_presolve(setting, &s->arena));
    fix_settled_terms(s);
    for (size_t j = 0; j < model->variables; j++) {
        s->node.x[j] =
            smc_clamp(s->best[j], setting->problem->lower[j], setting->problem->upper[j]);
    }
    SMC_TRY(smc_evaluator_open(model, setting->control, &s->evaluator));
    if (s->linear) {
        SMC_TRY(s->linear->open(setting, &s->linear_state));
    }
    return smc_tree_add(&s->tree, (smc_tree_node){.bound = -INFINITY});
}

static void close_search(search *s) {
    if (s->linear_state) {
        s->linear->close(s->linear_state);
    }
    if (s->selection_state) {
        smc_selection_relaxation.close(s->selection_state);
    }
    smc_evaluator_close(s->evaluator);
    smc_ranges_close(s->setting.ranges);
    smc_arena_release(&s->arena);
}

static double enough(const search *s) {
    return s->cutoff - s->setting.problem->slack;
}

static void load_choice(search *s, smc_index node) {
    size_t terms = s->setting.model->terms;
    memcpy(s->choice, s->root_choice, terms * sizeof *s->choice);
    for (; node != 0; node = s->tree.nodes[node].parent) {
        s->choice[s->tree.nodes[node].term] = s->tree.nodes[node].component;
    }
    s->open_terms = 0;
    for (size_t term = 0; term < terms; term++) {
        s->open_terms += s->choice[term] == SMC_OPEN_TERM;
    }
}

static double least_value(const search *s, size_t term) {
    const smc_index *first = s->setting.model->general.first;
    double least = INFINITY;
    for (size_t c = first[term]; c < first[term + 1]; c++) {
        least = smc_min(s->values[c], least);
    }
    return least;
}

static double weighted_minima(const search *s) {
    double sum = 0;
    for (size_t term = 0; term < s->setting.model->terms; term++) {
        sum += s->setting.model->weight[term] * least_value(s, term);
    }
    return sum;
}

/* Evaluates the node's point, and keeps it if it is the best so far. */
static void try_point(search *s) {
    const smc_mip_problem *problem = s->setting.problem;
    double value = smc_evaluate(s->evaluator, s->node.x, NULL, s->values);
    if (smc_mip_is_scaled(problem)) {
        value -= weighted_minima(s);
        s->linear->price(s->linear_state, s->values);
        value += weighted_minima(s);
    }
    bool better = isfinite(value) && value < s->cutoff;
    bool feasible = (better || !s->feasible) && smc_is_feasible(s->evaluator, s->node.x);
    s->feasible |= feasible;
    if (better && feasible) {
        memcpy(s->best, s->node.x, problem->model->variables * sizeof *s->best);
        s->result->value = s->cutoff = value;
        if (problem->found) {
            s->cutoff = smc_min(problem->found(problem->context, s->best), value);
        }
    }
}

static smc_status relax(search *s, const smc_relaxation *relaxation, void *state, double *bound) {
    s->node.enough = enough(s);
    smc_status status = relaxation->solve(state, &s->node);
    if (status == SMC_OK) {
        *bound = smc_max(s->node.bound, *bound);
    }
    try_point(s);
    return status;
}

/* Trouble at a node only costs its bound. So does an unbounded relaxation while terms are open,
 * since those may grow faster than the rest falls, and a verdict that the facts contradict. */
static smc_status relax_exactly(search *s, double *bound) {
    if (!s->selection_state) {
        SMC_TRY(smc_selection_relaxation.open(&s->setting, &s->selection_state));
    }
    smc_status status = relax(s, &smc_selection_relaxation, s->selection_state, bound);
    bool harmless = status == SMC_NUMERICAL || status == SMC_ABORTED ||
                    (status == SMC_UNBOUNDED && (s->open_terms > 0 || s->boxed)) ||
                    (status == SMC_INFEASIBLE && s->feasible);
    return harmless ? SMC_OK : status;
}

/* The convex program takes over where the linear one fails, and where its cuts leave a leaf open.
 * It also rules on infeasibility, which concerns x alone and so ends the search. */
static smc_status bound_node(search *s, double *bound) {
    if (!s->linear) {
        return relax_exactly(s, bound);
    }
    smc_status status = relax(s, s->linear, s->linear_state, bound);
    if (status == SMC_STOPPED || status == SMC_NO_MEMORY) {
        return status;
    }
    bool done = status == SMC_OK && (s->open_terms > 0 || *bound >= enough(s));
    return done ? SMC_OK : relax_exactly(s, bound);
}

/* The open term that the relaxation undercharged most. */
static size_t branching_term(const search *s) {
    const smc_model *model = s->setting.model;
    size_t worst = SIZE_MAX;
    double largest = -INFINITY;
    for (size_t term = 0; term < model->terms; term++) {
        if (s->choice[term] == SMC_OPEN_TERM) {
            double owed = model->weight[term] * (least_value(s, term) - s->node.paid[term]);
            if (worst == SIZE_MAX || owed > largest) {
                worst = term;
                largest = smc_max(owed, -INFINITY);
            }
        }
    }
    return worst;
}

static int by_falling_value(const void *left, const void *right, void *values) {
    smc_index a = *(const smc_index *)left;
    smc_index b = *(const smc_index *)right;
    double first = smc_min(((const double *)values)[a], INFINITY);
    double second = smc_min(((const double *)values)[b], INFINITY);
    return first == second ? (a < b) - (a > b) : (first < second) - (first > second);
}

/* The component that is smallest at the node's point is tried first. */
static smc_status branch(search *s, smc_index parent, double bound) {
    const smc_index *first = s->setting.model->general.first;
    smc_index term = (smc_index)branching_term(s);
    size_t count = 0;
    for (smc_index c = first[term]; c < first[term + 1]; c++) {
        if (s->setting.can_win[c]) {
            s->children[count++] = c;
        }
    }
    qsort_r(s->children, count, sizeof *s->children, by_falling_value, s->values);
    for (size_t i = 0; i < count; i++) {
        SMC_TRY(smc_tree_add(&s->tree, (smc_tree_node){bound, parent, term, s->children[i]}));
    }
    return SMC_OK;
}

static smc_status visit(search *s, smc_index node) {
    double bound = s->tree.nodes[node].bound;
    if (bound < enough(s)) {
        load_choice(s, node);
        s->result->nodes++;
        SMC_TRY(bound_node(s, &bound));
        if (bound < enough(s) && s->open_terms > 0) {
            return branch(s, node, bound);
        }
    }
    s->closed_bound = fmin(s->closed_bound, bound);
    return smc_tree_end_dive(&s->tree);
}

/* Called between nodes only, so that a node which fails midway still counts. */
static void report_bound(search *s) {
    const smc_mip_problem *problem = s->setting.problem;
    double bound = fmin(fmin(s->closed_bound, smc_tree_bound(&s->tree)), s->result->value);
    if (bound > s->result->bound) {
        s->result->bound = bound;
        if (problem->bounded && bound < INFINITY) {
            problem->bounded(problem->context, bound);
        }
    }
}

static bool has_done_its_part(const search *s) {
    const smc_mip_problem *problem = s->setting.problem;
    return (problem->work_limit > 0 && s->result->nodes >= problem->work_limit) ||
           (problem->first_only && s->result->value < problem->cutoff - problem->slack);
}

static smc_status explore(search *s) {
    smc_index node = 0;
    while (s->result->bound < enough(s) && !has_done_its_part(s) &&
           smc_tree_take(&s->tree, &node)) {
        SMC_TRY(smc_should_stop(s->setting.control) ? SMC_STOPPED : visit(s, node));
        report_bound(s);
    }
    s->result->complete = s->result->bound >= enough(s);
    return SMC_OK;
}

static smc_status check_box(search *s) {
    const smc_mip_problem *problem = s->setting.problem;
    s->boxed = true;
    for (size_t j = 0; j < problem->model->variables; j++) {
        if (problem->lower[j] > problem->upper[j]) {
            return SMC_INFEASIBLE;
        }
        s->boxed = s->boxed && isfinite(problem->upper[j] - problem->lower[j]);
        if (s->linear && !s->boxed) {
            s->result->needs_bound = true;
            s->result->variable = j;
            return SMC_UNSUPPORTED;
        }
    }
    return SMC_OK;
}

smc_status smc_mip_solve(const smc_mip_problem *problem, const smc_control *control, double *x,
                         smc_mip_result *result) {
    *result = (smc_mip_result){.bound = -INFINITY, .value = INFINITY};
    search s = {
        .arena = {.budget = control->budget},
        .setting = {.problem = problem, .model = problem->model, .control = control},
        .linear = formulations[problem->formulation],
        .tree = {.arena = &s.arena},
        .cutoff = problem->cutoff,
        .closed_bound = INFINITY,
        .best = x,
        .result = result,
    };
    SMC_TRY(check_box(&s));
    smc_status status = open_search(&s);
    if (status == SMC_OK) {
        status = explore(&s);
    }
    close_search(&s);
    return status;
}
