#include "tests/support/exact_oracle.h"

#include "engine/model/limits.h"

#include <glpk.h>
#include <string.h>

enum {
    MOST_PLANES = 12,
    MOST_ARGUMENTS = 8,
    ORDER = 2 * ORACLE_VARIABLES,
    NEWTON_STEPS = 80
};

static quad magnitude(quad a) {
    return a < 0 ? -a : a;
}

static const smc_entry *entries_of(const smc_tape *tape, smc_index form) {
    return tape->entries + tape->forms[form].first;
}

static void add_form(oracle_program *p, smc_index form, double weight) {
    const smc_tape *tape = &p->model->tape;
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        p->cost[entries_of(tape, form)[e].node] +=
            (quad)weight * entries_of(tape, form)[e].coefficient;
    }
    p->constant += (quad)weight * tape->forms[form].constant;
    p->forms[p->count] = form;
    p->weights[p->count++] = weight;
}

oracle_program oracle_select(const smc_model *model, const smc_index *selection) {
    oracle_program p = {.model = model};
    quad all = 0;
    quad kept = 0;
    for (size_t s = 0; s < model->terms; s++) {
        all += model->weight[s];
        kept += selection[s] == SMC_LEFT_OUT ? 0 : model->weight[s];
    }
    add_form(&p, model->main, 1);
    for (size_t s = 0; s < model->terms; s++) {
        if (selection[s] != SMC_LEFT_OUT) {
            add_form(&p, model->general.forms[model->general.first[s] + selection[s]],
                     (double)(model->weight[s] * (all / kept)));
        }
    }
    return p;
}

static quad form_value(const smc_tape *tape, smc_index form, const quad *nodes) {
    quad value = tape->forms[form].constant;
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        value += entries_of(tape, form)[e].coefficient * nodes[entries_of(tape, form)[e].node];
    }
    return value;
}

/* An atom to second order: its Hessian is diag(bend) - twist * slope slope'. Arguments carry the
 * cancellation, so a transcendental function of them needs no more than a double's digits. */
typedef struct expansion {
    quad value, slope[MOST_ARGUMENTS], bend[MOST_ARGUMENTS], twist;
} expansion;

static expansion expand_scalar(const smc_atom *atom, quad r) {
    quad delta = atom->parameter;
    double small = exp(-fabs((double)r));
    if (atom->kind == SMC_ATOM_LOGISTIC) {
        return (expansion){(r > 0 ? r : 0) + log1p(small),
                           {(r > 0 ? 1 : small) / (1 + small)},
                           {small / (1 + small) / (1 + small)}};
    }
    if (atom->kind == SMC_ATOM_EXP) {
        return (expansion){exp((double)r), {exp((double)r)}, {exp((double)r)}};
    }
    if (atom->kind == SMC_ATOM_HUBER && magnitude(r) > delta) {
        return (expansion){delta * (2 * magnitude(r) - delta),
                           {r > 0 ? 2 * delta : -2 * delta},
                           {1e-6 * delta / magnitude(r)}};
    }
    return (expansion){r * r, {2 * r}, {2}};
}

static expansion expand(const smc_tape *tape, const smc_atom *atom, const quad *nodes) {
    quad r[MOST_ARGUMENTS] = {0};
    quad top = -INFINITY;
    quad sum = 0;
    for (size_t i = 0; i < atom->count; i++) {
        r[i] = form_value(tape, tape->arguments[atom->first + i], nodes);
        top = r[i] > top ? r[i] : top;
    }
    if (atom->kind == SMC_ATOM_MAX || atom->kind == SMC_ATOM_ABS) {
        return (expansion){atom->kind == SMC_ATOM_ABS ? magnitude(top) : top};
    }
    bool norm = atom->kind == SMC_ATOM_NORM2;
    if (!norm && atom->kind != SMC_ATOM_LOG_SUM_EXP) {
        return expand_scalar(atom, r[0]);
    }
    for (size_t i = 0; i < atom->count; i++) {
        sum += norm ? r[i] * r[i] : exp((double)(r[i] - top));
    }
    expansion f = {norm ? sqrt((double)sum) : top + log1p((double)(sum - 1))};
    f.twist = norm ? 1 / (f.value + 1e-100) : 1;
    for (size_t i = 0; i < atom->count; i++) {
        f.slope[i] = norm ? r[i] * f.twist : exp((double)(r[i] - top)) / sum;
        f.bend[i] = (1 + 1e-12) * (norm ? f.twist : f.slope[i]);
    }
    return f;
}

static bool is_polyhedral(const smc_atom *atom) {
    return atom->kind == SMC_ATOM_MAX || atom->kind == SMC_ATOM_ABS;
}

/* Atoms that have no cost and no kink are under nothing either. */
quad oracle_value(const oracle_program *p, const quad *x) {
    const smc_tape *tape = &p->model->tape;
    quad nodes[ORACLE_NODES] = {0};
    quad value = p->constant;
    for (size_t node = 0; node < smc_tape_nodes(tape); node++) {
        if (node < tape->variables) {
            nodes[node] = x[node];
        } else if (p->cost[node] != 0 || is_polyhedral(&tape->atoms[node - tape->variables])) {
            nodes[node] = expand(tape, &tape->atoms[node - tape->variables], nodes).value;
        }
        value += p->cost[node] != 0 ? p->cost[node] * nodes[node] : 0;
    }
    return value;
}

double oracle_violation(const smc_model *model, const quad *x, double share, double rounding) {
    const smc_tape *tape = &model->tape;
    double worst = 0;
    for (size_t j = 0; j < model->variables; j++) {
        worst =
            fmax(worst, fmax((double)(model->lower[j] - x[j]), (double)(x[j] - model->upper[j])));
    }
    for (const smc_constraint *c = model->constraints;
         c && c < model->constraints + model->constraint_count; c++) {
        quad value = form_value(tape, c->form, x);
        quad over = (c->equality ? magnitude(value) : value) -
                    rounding * fabs(tape->forms[c->form].constant);
        for (size_t e = 0; e < tape->forms[c->form].count; e++) {
            smc_entry entry = entries_of(tape, c->form)[e];
            over -= fabs(entry.coefficient) * (share + rounding * magnitude(x[entry.node]));
        }
        worst = fmax(worst, (double)over);
    }
    return worst;
}

/* The linear program. glp_exact takes a number as it is only if it is whole, so rows are scaled. */

/* values . columns + constant <= 0, or == 0. The arrays count from 1. */
static void add_row(glp_prob *lp, int count, const int *columns, double *values, double constant,
                    bool equality) {
    int shift = 0;
    values[0] = constant;
    for (int k = 0; k <= count; k++) {
        while (ldexp(values[k], shift) != floor(ldexp(values[k], shift))) {
            shift += 8;
        }
    }
    for (int k = 0; k <= count; k++) {
        values[k] = ldexp(values[k], shift);
    }
    int row = glp_add_rows(lp, 1);
    glp_set_mat_row(lp, row, count, columns, values);
    glp_set_row_bnds(lp, row, equality ? GLP_FX : GLP_UP, -values[0], -values[0]);
}

/* sign * form <= a column, or <= 0 for column 0 */
static void limit_form(glp_prob *lp, const smc_tape *tape, smc_index form, double sign, int column,
                       bool equality) {
    int columns[ORACLE_NODES + 2] = {0, column};
    double values[ORACLE_NODES + 2] = {0, -1};
    int count = column > 0;
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        columns[++count] = (int)entries_of(tape, form)[e].node + 1;
        values[count] = sign * entries_of(tape, form)[e].coefficient;
    }
    add_row(lp, count, columns, values, sign * tape->forms[form].constant, equality);
}

static int add_free_columns(glp_prob *lp, int count) {
    int first = glp_add_cols(lp, count);
    for (int k = 0; k < count; k++) {
        glp_set_col_bnds(lp, first + k, GLP_FR, 0, 0);
    }
    return first;
}

/* Node i is column i + 1, and the column after them is the objective. */
static glp_prob *write_feasible_set(const smc_model *model) {
    glp_prob *lp = glp_create_prob();
    add_free_columns(lp, (int)smc_tape_nodes(&model->tape) + 1);
    glp_add_rows(lp, 1);
    for (int j = 0; j < (int)model->variables; j++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            double side = sign < 0 ? model->lower[j] : model->upper[j];
            if (isfinite(side)) {
                add_row(lp, 1, (int[]){0, j + 1}, (double[]){0, sign}, -sign * side, false);
            }
        }
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        limit_form(lp, &model->tape, model->constraints[c].form, 1, 0,
                   model->constraints[c].equality);
    }
    return lp;
}

static int solve_exactly(glp_prob *lp) {
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    glp_std_basis(lp);
    return glp_exact(lp, &options) == 0 ? glp_get_status(lp) : GLP_UNDEF;
}

bool oracle_is_feasible(const smc_model *model) {
    glp_prob *lp = write_feasible_set(model);
    bool feasible = solve_exactly(lp) == GLP_OPT;
    glp_delete_prob(lp);
    return feasible;
}

static void write_atoms(glp_prob *lp, const oracle_program *p) {
    const smc_tape *tape = &p->model->tape;
    bool used[ORACLE_NODES] = {false};
    for (size_t node = smc_tape_nodes(tape); node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        for (size_t i = 0; (used[node] || p->cost[node] != 0) && i < atom->count; i++) {
            smc_index form = tape->arguments[atom->first + i];
            for (int sign = atom->kind == SMC_ATOM_ABS ? -1 : 1; sign <= 1; sign += 2) {
                limit_form(lp, tape, form, sign, (int)node + 1, false);
            }
            for (size_t e = 0; e < tape->forms[form].count; e++) {
                used[entries_of(tape, form)[e].node] = true;
            }
        }
    }
}

static quad linear_minimum(const oracle_program *p, quad *x) {
    glp_prob *lp = write_feasible_set(p->model);
    int objective = (int)smc_tape_nodes(&p->model->tape) + 1;
    int columns[20] = {0, objective};
    double values[20] = {0, -1};
    write_atoms(lp, p);
    for (size_t i = 0; i < p->count; i++) {
        columns[i + 2] = add_free_columns(lp, 1);
        values[i + 2] = p->weights[i];
        limit_form(lp, &p->model->tape, p->forms[i], 1, columns[i + 2], true);
    }
    add_row(lp, (int)p->count + 1, columns, values, 0, true);
    glp_set_obj_coef(lp, objective, 1);
    int status = solve_exactly(lp);
    quad minimum = status == GLP_OPT     ? glp_get_col_prim(lp, objective)
                   : status == GLP_UNBND ? -INFINITY
                                         : INFINITY;
    for (int j = 0; j < (int)p->model->variables; j++) {
        x[j] = glp_get_col_prim(lp, j + 1);
    }
    glp_delete_prob(lp);
    return minimum;
}

/* Newton's method on a face. Each plane is held at 0, or else a kink costs one of its two slopes.
 */

typedef struct plane {
    quad row[ORACLE_VARIABLES], constant;
    quad slopes[2]; /* 0 for a constraint */
    int states;     /* 1: always held; 2: held or left out; 3: a kink */
} plane;

typedef struct face {
    oracle_program smooth; /* with the kinks that are not held as linear costs */
    const plane *held[MOST_PLANES];
    size_t count;
} face;

static void add_to_plane(plane *to, const smc_tape *tape, smc_index form, quad sign) {
    for (size_t e = 0; e < tape->forms[form].count; e++) {
        to->row[entries_of(tape, form)[e].node] += sign * entries_of(tape, form)[e].coefficient;
    }
    to->constant += sign * tape->forms[form].constant;
}

/* Takes the kinks out of `smooth`. A maximum of two must have a constant as its second. */
static size_t list_planes(oracle_program *smooth, plane *planes) {
    const smc_model *model = smooth->model;
    const smc_tape *tape = &model->tape;
    plane *next = planes;
    for (size_t j = 0; j < 2 * model->variables; j++) {
        double side = j % 2 ? model->upper[j / 2] : model->lower[j / 2];
        if (isfinite(side)) {
            *next = (plane){.constant = -side, .states = 2};
            next++->row[j / 2] = 1;
        }
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        *next = (plane){.states = model->constraints[c].equality ? 1 : 2};
        add_to_plane(next++, tape, model->constraints[c].form, 1);
    }
    for (size_t a = 0; a < tape->atom_count; a++) {
        quad *cost = &smooth->cost[tape->variables + a];
        if (*cost != 0 && is_polyhedral(&tape->atoms[a])) {
            *next = (plane){.slopes = {*cost, tape->atoms[a].count == 1 ? -*cost : 0}, .states = 3};
            for (size_t i = 0; i < tape->atoms[a].count; i++) {
                add_to_plane(next, tape, tape->arguments[tape->atoms[a].first + i], i ? -1 : 1);
            }
            next++;
            *cost = 0;
        }
    }
    return (size_t)(next - planes);
}

/* Gauss-Jordan with partial pivoting. The last column is the right side, and then the solution. */
static void solve_system(quad m[ORDER][ORDER + 1], size_t order, quad *solution) {
    size_t row_of[ORDER];
    bool taken[ORDER] = {false};
    for (size_t j = 0; j < order; j++) {
        size_t best = ORDER;
        for (size_t i = 0; i < order; i++) {
            bool larger = best == ORDER || magnitude(m[i][j]) > magnitude(m[best][j]);
            best = !taken[i] && m[i][j] != 0 && larger ? i : best;
        }
        row_of[j] = best;
        for (size_t i = 0; best < ORDER && i < order; i++) {
            quad factor = i == best ? 0 : m[i][j] / m[best][j];
            for (size_t k = j; factor != 0 && k <= order; k++) {
                m[i][k] -= factor * m[best][k];
            }
            taken[best] = true;
        }
    }
    for (size_t j = 0; j < order; j++) {
        solution[j] = row_of[j] < ORDER ? m[row_of[j]][order] / m[row_of[j]][j] : 0;
    }
}

static void add_outer(quad m[ORDER][ORDER + 1], const quad *row, size_t n, quad scale) {
    for (size_t i = 0; i < n && scale != 0; i++) {
        for (size_t j = 0; j < n && row[i] != 0; j++) {
            m[i][j] += scale * row[i] * row[j];
        }
    }
}

static void find_step(const face *f, const quad *x, quad *step) {
    const smc_tape *tape = &f->smooth.model->tape;
    size_t n = tape->variables;
    size_t order = n + f->count;
    quad m[ORDER][ORDER + 1] = {{0}};
    for (size_t a = 0; a < tape->atom_count; a++) {
        quad cost = f->smooth.cost[n + a];
        expansion e = cost != 0 ? expand(tape, &tape->atoms[a], x) : (expansion){0};
        plane gradient = {0};
        for (size_t i = 0; cost != 0 && i < tape->atoms[a].count; i++) {
            plane argument = {0};
            add_to_plane(&argument, tape, tape->arguments[tape->atoms[a].first + i], 1);
            add_to_plane(&gradient, tape, tape->arguments[tape->atoms[a].first + i], e.slope[i]);
            add_outer(m, argument.row, n, cost * e.bend[i]);
        }
        add_outer(m, gradient.row, n, -cost * e.twist);
        for (size_t j = 0; cost != 0 && j < n; j++) {
            m[j][order] -= cost * gradient.row[j];
        }
    }
    for (size_t j = 0; j < n; j++) {
        m[j][order] -= f->smooth.cost[j];
        m[j][j] *= 1 + (quad)1e-32;
        for (size_t k = 0; k < f->count; k++) {
            m[n + k][j] = m[j][n + k] = f->held[k]->row[j];
            m[n + k][order] -= f->held[k]->row[j] * x[j] + (j ? 0 : f->held[k]->constant);
        }
    }
    solve_system(m, order, step);
}

static quad value_after(const face *f, const quad *x, const quad *step, quad length, quad *to) {
    for (size_t j = 0; j < f->smooth.model->variables; j++) {
        to[j] = x[j] + length * step[j];
    }
    return oracle_value(&f->smooth, to);
}

/* With planes to reach, the first step is taken whole. */
static void descend(const face *f, quad *x) {
    quad value = f->count > 0 ? INFINITY : oracle_value(&f->smooth, x);
    for (int iteration = 0; iteration < NEWTON_STEPS; iteration++) {
        quad step[ORDER] = {0};
        quad trial[ORACLE_VARIABLES] = {0};
        quad length = 1;
        find_step(f, x, step);
        quad next = value_after(f, x, step, length, trial);
        bool short_enough = next <= value + 1e-15 * magnitude(value);
        for (int i = 0; i < 20 && value < INFINITY; i++) {
            quad other = length * (short_enough ? 4 : 0.125);
            quad there = value_after(f, x, step, other, trial);
            if (!(there < next) && next <= value + 1e-15 * magnitude(value)) {
                break;
            }
            length = other;
            next = there;
        }
        if (!(next < value - 1e-14 * magnitude(next) - 1e-22)) {
            return;
        }
        value = value_after(f, x, step, length, x);
    }
}

static bool choose_face(face *f, const plane *planes, size_t count, size_t number) {
    for (const plane *p = planes; p < planes + count; number /= (size_t)p->states, p++) {
        size_t state = number % (size_t)p->states;
        if (state == 0) {
            f->held[f->count++] = p;
        }
        for (size_t j = 0; state > 0 && j < f->smooth.model->variables; j++) {
            f->smooth.cost[j] += p->slopes[state - 1] * p->row[j];
        }
    }
    return f->count <= f->smooth.model->variables;
}

static quad curved_minimum(const oracle_program *p, quad *best) {
    const smc_model *model = p->model;
    oracle_program smooth = *p;
    plane planes[MOST_PLANES];
    size_t count = list_planes(&smooth, planes);
    size_t faces = 1;
    for (size_t k = 0; k < count; k++) {
        faces *= (size_t)planes[k].states;
    }
    quad least = INFINITY;
    for (size_t number = 0; number < faces; number++) {
        face f = {.smooth = smooth};
        quad x[ORACLE_VARIABLES] = {0};
        if (choose_face(&f, planes, count, number)) {
            descend(&f, x);
            for (size_t j = 0; j < model->variables; j++) {
                x[j] = x[j] < model->lower[j]   ? model->lower[j]
                       : x[j] > model->upper[j] ? model->upper[j]
                                                : x[j];
            }
            quad value = oracle_value(p, x);
            if (value < least && oracle_violation(model, x, 1e-30, 1e-32) == 0) {
                least = value;
                memcpy(best, x, sizeof x);
            }
        }
    }
    return least;
}

quad oracle_minimum(const oracle_program *p, quad *x) {
    const smc_tape *tape = &p->model->tape;
    for (size_t a = 0; a < tape->atom_count; a++) {
        if (p->cost[tape->variables + a] != 0 && !is_polyhedral(&tape->atoms[a])) {
            return curved_minimum(p, x);
        }
    }
    return linear_minimum(p, x);
}
