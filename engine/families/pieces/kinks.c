#include "engine/families/pieces/kinks.h"

#include "engine/base/kernel.h"
#include "engine/certify/provers.h"
#include "engine/families/pieces/evidence.h"

#include <math.h>
#include <string.h>

#define OPEN ((size_t)-1)
#define ALL (~(piece_set)0)
#define MOST_PIECES 64 /* on each side: a set of them is one word */
#define DEEPEST 64
#define LEAST_SHARE 2e-3 /* of the box, that is still worth a certificate */
#define TIE 1e-5         /* while descending, pieces this close in units of the model's scale tie */

enum {
    CONVEX,
    CONCAVE,
    SIDES
};

/* Pieces of one side, numbered within it. A convex fit has one concave piece, which is 0. */
typedef uint64_t piece_set;

typedef struct kinks {
    smc_arena arena;
    const smc_candidate *candidate;
    smc_finding *finding;
    const smc_model *model;
    size_t count[SIDES];
    piece_set (*tied)[SIDES]; /* per row: what the local model may select, less what is ruled out */
    piece_set *near;          /* per row: the ties of one side at the point of the descent */
    double *values;           /* of every piece in one row */

    smc_model relaxed; /* shares all but weights and bounds with the model */
    double *tilt, *x;
    double *box; /* lower and upper sides, for the checker */
    smc_index *selection;
    double best; /* the lowest F that was seen */
} kinks;

static bool is_single(piece_set set) {
    return (set & (set - 1)) == 0;
}

static size_t first_of(piece_set set) {
    return (size_t)__builtin_ctzll(set);
}

static size_t piece_of(const kinks *k, smc_index component, int side) {
    return side == CONVEX ? component / k->count[CONCAVE] : component % k->count[CONCAVE];
}

static smc_index component_of(const kinks *k, const size_t pieces[SIDES]) {
    return (smc_index)(pieces[CONVEX] * k->count[CONCAVE] + pieces[CONCAVE]);
}

static const double *row_of(const kinks *k, size_t s) {
    return k->model->pieces.rows + s * k->model->pieces.width;
}

static void evaluate_row(kinks *k, size_t s, const double *x) {
    const smc_pieces *pieces = &k->model->pieces;
    for (size_t l = 0; l < pieces->convex + pieces->concave; l++) {
        k->values[l] = smc_dot(row_of(k, s), x + l * pieces->width, pieces->width);
    }
}

static const double *values_of(const kinks *k, int side) {
    return k->values + (side == CONVEX ? 0 : k->count[CONVEX]);
}

/* The highest of some pieces in the evaluated row. */
static size_t top_of(const kinks *k, int side, piece_set set) {
    const double *values = values_of(k, side);
    size_t top = first_of(set);
    for (size_t l = top + 1; l < k->count[side]; l++) {
        top = (set >> l & 1) && values[l] > values[top] ? l : top;
    }
    return top;
}

static double height_of(const kinks *k, int side, piece_set set) {
    return values_of(k, side)[top_of(k, side, set)];
}

static bool may_go_on(const kinks *k) {
    return k->finding->spent < k->candidate->allowance;
}

static void select_piece(kinks *k, size_t s, int side, size_t piece) {
    size_t pieces[SIDES] = {piece_of(k, k->selection[s], CONVEX),
                            piece_of(k, k->selection[s], CONCAVE)};
    pieces[side] = piece;
    k->selection[s] = component_of(k, pieces);
}

static void find_near_ties(kinks *k, int side) {
    for (size_t s = 0; s < k->model->terms; s++) {
        evaluate_row(k, s, k->finding->point);
        double enough = height_of(k, side, ALL) - TIE * k->model->scale;
        k->near[s] = 0;
        for (size_t l = 0; l < k->count[side]; l++) {
            k->near[s] |= (piece_set) !(values_of(k, side)[l] < enough) << l;
        }
    }
}

/* Selects the winners, but at a tie the next piece after the one that was selected. */
static void cross_ties(kinks *k, int side) {
    for (size_t s = 0; s < k->model->terms; s++) {
        piece_set later = k->near[s] & (ALL << piece_of(k, k->selection[s], side) << 1);
        select_piece(k, s, side, first_of(later ? later : k->near[s]));
    }
}

/* Pieces that coincide on many rows stay tied as long as each is selected in some of them. Giving
 * the rows to as few pieces as possible lets the others sink. */
static void gather_ties(kinks *k, int side) {
    for (size_t turn = 0; turn < k->count[side]; turn++) {
        size_t votes[MOST_PIECES] = {0};
        size_t favourite = 0;
        for (size_t s = 0; s < k->model->terms; s++) {
            for (piece_set left = k->near[s]; left; left &= left - 1) {
                size_t l = first_of(left);
                favourite = ++votes[l] > votes[favourite] ? l : favourite;
            }
        }
        for (size_t s = 0; s < k->model->terms; s++) {
            if (k->near[s] >> favourite & 1) {
                select_piece(k, s, side, favourite);
                k->near[s] = 0;
            }
        }
    }
}

/* Starts afresh, so that an interior-point method ends in the middle of the optimal face, where no
 * tie is left that need not be. Moves there if that is a gain, or with `level` if it beats the
 * candidate by more than rounding. */
static smc_status solve_selection(kinks *k, bool level, bool *gained) {
    const smc_candidate *candidate = k->candidate;
    size_t bytes = k->model->variables * sizeof *k->x;
    double gap = 0;
    memcpy(k->x, k->model->origin, bytes);
    k->finding->spent++;
    SMC_TRY(smc_descent_solve(candidate->descent, &(smc_subproblem){.vertex = k->selection}, k->x,
                              &gap));
    double value = smc_evaluate(candidate->job->evaluator, k->x, NULL, NULL);
    *gained = value < k->best - SMC_RESTART_SHARE * candidate->slack;
    if (*gained || (level && value < candidate->objective - 1e-4 * candidate->slack)) {
        memcpy(k->finding->point, k->x, bytes);
        k->finding->verdict = SMC_BETTER_POINT;
        k->best = smc_min(value, k->best);
    }
    return SMC_OK;
}

/* Alternating minimisation that crosses every tie while that gains, and then gathers them. */
static smc_status descend(kinks *k) {
    bool gather = false;
    while (may_go_on(k)) {
        for (int side = 0; side < SIDES; side++) {
            find_near_ties(k, side);
            (gather ? gather_ties : cross_ties)(k, side);
        }
        bool gained = false;
        SMC_TRY(solve_selection(k, gather, &gained));
        if (gather && !gained) {
            break;
        }
        gather = !gained;
    }
    return SMC_OK;
}

/* The evaluated row's floor, and what it costs in the local model. */
static void price_row(const kinks *k, size_t s, double *floor, double *cost) {
    const piece_set *tied = k->tied[s];
    double y = k->model->pieces.target[s];
    double top = smc_max(height_of(k, CONVEX, ALL) - y, height_of(k, CONCAVE, ALL));
    double convex = top + y - height_of(k, CONVEX, tied[CONVEX]);
    double concave = top - height_of(k, CONCAVE, tied[CONCAVE]);
    *floor = (is_single(tied[CONVEX]) ? convex : 0) + (is_single(tied[CONCAVE]) ? concave : 0);
    *cost = convex + concave;
}

/* A floor with one tied side is half the row's cost under any selection, plus half the tied side's
 * selected piece, less half the other side's, up to a constant. */
static void write_relaxation(kinks *k) {
    const smc_pieces *pieces = &k->model->pieces;
    memset(k->tilt, 0, k->model->variables * sizeof *k->tilt);
    for (size_t s = 0; s < k->model->terms; s++) {
        const piece_set *tied = k->tied[s];
        size_t chosen[SIDES] = {first_of(tied[CONVEX]), first_of(tied[CONCAVE])};
        double half = k->model->weight[s] / 2;
        double lean = half * (is_single(tied[CONCAVE]) - is_single(tied[CONVEX]));
        k->relaxed.weight[s] = half * (is_single(tied[CONCAVE]) + is_single(tied[CONVEX]));
        k->selection[s] = component_of(k, chosen);
        smc_axpy(lean, row_of(k, s), k->tilt + chosen[CONVEX] * pieces->width, pieces->width);
        if (pieces->concave > 0) {
            smc_axpy(-lean, row_of(k, s),
                     k->tilt + (pieces->convex + chosen[CONCAVE]) * pieces->width, pieces->width);
        }
    }
}

static smc_status solve_relaxation(kinks *k, double *gap) {
    const smc_candidate *candidate = k->candidate;
    const smc_backend *backend = smc_choose_backend(&k->relaxed, candidate->job->options->backend);
    if (!backend) {
        return SMC_UNSUPPORTED;
    }
    void *shared = NULL;
    void *workspace = NULL;
    SMC_TRY(backend->prepare(&k->relaxed, candidate->control, &shared));
    smc_status status = backend->open(shared, candidate->control, &workspace);
    if (status == SMC_OK) {
        smc_subproblem subproblem = {.vertex = k->selection, .tilt = k->tilt};
        status = backend->solve(workspace, &subproblem, k->x, gap);
        backend->close(workspace);
    }
    backend->release(shared);
    return status;
}

/* A bound on the box for every selection that is left. `worst` gets the row that falls furthest
 * short of its cost at the minimiser, or OPEN if none does, and `selection` the winners there. */
static smc_status relax(kinks *k, double *bound, size_t *worst) {
    const smc_model *model = k->model;
    double gap = INFINITY;
    write_relaxation(k);
    memcpy(k->x, k->candidate->x, model->variables * sizeof *k->x);
    k->finding->spent++;
    smc_status status = solve_relaxation(k, &gap);
    if (status == SMC_STOPPED || status == SMC_NO_MEMORY) {
        return status;
    }
    *bound = model->tape.forms[model->main].constant - (status == SMC_OK ? gap : INFINITY);
    *bound += smc_pieces_penalty(model, k->x);
    *worst = OPEN;
    double shortfall = 0;
    for (size_t s = 0; s < model->terms; s++) {
        double floor = 0;
        double cost = 0;
        evaluate_row(k, s, k->x);
        price_row(k, s, &floor, &cost);
        *bound += model->weight[s] * floor;
        if (model->weight[s] * (cost - floor) > shortfall) {
            shortfall = model->weight[s] * (cost - floor);
            *worst = s;
        }
        size_t chosen[SIDES] = {top_of(k, CONVEX, k->tied[s][CONVEX]),
                                top_of(k, CONCAVE, k->tied[s][CONCAVE])};
        k->selection[s] = component_of(k, chosen);
    }
    return SMC_OK;
}

static void choose_untied(const void *context, size_t term, smc_index pieces[SIDES]) {
    const kinks *k = context;
    for (int side = 0; side < SIDES; side++) {
        piece_set tied = k->tied[term][side];
        pieces[side] = is_single(tied) ? (smc_index)first_of(tied) : SMC_NONE;
    }
}

static void write_floors(const void *context, smc_evidence *evidence) {
    const kinks *k = context;
    smc_evidence_add_constant(evidence,
                              &(smc_sum){{k->model->tape.forms[k->model->main].constant}, 0});
    smc_pieces_write_evidence(k->model, choose_untied, k, evidence);
}

static smc_status check_floors(kinks *k, smc_checker *checker, double *bound) {
    const smc_candidate *candidate = k->candidate;
    double *lower = k->box;
    double *upper = k->box + k->model->variables;
    for (size_t v = 0; v < k->model->variables; v++) {
        double x = candidate->x[v];
        double share = k->finding->share;
        double side = smc_max(x - candidate->lower[v], candidate->upper[v] - x);
        lower[v] = share < 1 ? smc_max(smc_round_down(x - share * side), candidate->lower[v])
                             : candidate->lower[v];
        upper[v] = share < 1 ? smc_min(smc_round_up(x + share * side), candidate->upper[v])
                             : candidate->upper[v];
        k->x[v] = x;
    }
    smc_check check = {write_floors,
                       k,
                       lower,
                       upper,
                       .enough = candidate->objective - candidate->slack,
                       .slack = candidate->slack / 16};
    smc_checked checked;
    SMC_TRY(smc_check_program(checker, &check, k->x, &checked));
    *bound = checked.bound;
    return SMC_OK;
}

/* Replaces the backend's bound on the floors by the checker's. Nearly dependent columns leave faint
 * slopes that the backend does not see, and what those gain shrinks with the box. */
static smc_status confirm(kinks *k, double *bound) {
    const smc_candidate *candidate = k->candidate;
    smc_checker *checker = NULL;
    SMC_TRY(smc_checker_open(k->model, candidate->control, &checker));
    smc_status status = check_floors(k, checker, bound);
    double before = k->finding->share;
    while (status == SMC_OK && candidate->objective - *bound > candidate->slack) {
        k->finding->share *= candidate->slack / (candidate->objective - *bound) / 2;
        if (!(k->finding->share >= LEAST_SHARE)) {
            k->finding->share = before;
            break;
        }
        status = check_floors(k, checker, bound);
    }
    smc_checker_close(checker);
    return status;
}

/* Sets `*proved` if no selection that is left has a better point in the box. */
static smc_status branch(kinks *k, size_t depth, bool *proved) {
    double bound = -INFINITY;
    size_t row = OPEN;
    bool gained = false;
    SMC_TRY(relax(k, &bound, &row));
    double enough = k->candidate->objective - k->candidate->slack;
    bool promised = bound >= enough;
    SMC_TRY(promised || bound == -INFINITY ? confirm(k, &bound) : SMC_OK);
    *proved = bound >= enough;
    if (*proved || promised || !may_go_on(k)) {
        return SMC_OK;
    }
    SMC_TRY(solve_selection(k, false, &gained));
    SMC_TRY(gained || depth == 0 ? descend(k) : SMC_OK);
    if (k->finding->verdict == SMC_BETTER_POINT || row == OPEN || depth == DEEPEST) {
        return SMC_OK;
    }
    piece_set *tied = &k->tied[row][is_single(k->tied[row][CONVEX]) ? CONCAVE : CONVEX];
    piece_set all = *tied;
    *proved = true;
    for (piece_set left = all; left && *proved; left &= left - 1) {
        *tied = (piece_set)1 << first_of(left);
        SMC_TRY(branch(k, depth + 1, proved));
    }
    *tied = all;
    return SMC_OK;
}

static void read_ties(kinks *k) {
    const smc_ties *ties = k->candidate->ties;
    for (int side = 0; side < SIDES; side++) {
        for (size_t s = 0; s < k->model->terms; s++) {
            k->tied[s][side] = (piece_set)1 << piece_of(k, ties->winner[s], side);
        }
        for (size_t t = 0; t < ties->count; t++) {
            for (size_t c = ties->first[t]; c < ties->first[t + 1]; c++) {
                k->tied[ties->terms[t]][side] |= (piece_set)1
                                                 << piece_of(k, ties->components[c], side);
            }
        }
    }
}

static smc_status examine(const smc_candidate *candidate, smc_finding *finding) {
    const smc_model *model = candidate->job->model;
    kinks k = {
        .arena = {.budget = candidate->control->budget},
        .candidate = candidate,
        .finding = finding,
        .model = model,
        .count = {model->pieces.convex, smc_max_size(model->pieces.concave, 1)},
        .relaxed = *model,
        .best = candidate->objective,
    };
    k.tied = smc_take(&k.arena, model->terms, sizeof *k.tied);
    k.near = SMC_NEW(&k.arena, piece_set, model->terms);
    k.values = SMC_NEW(&k.arena, double, k.count[CONVEX] + k.count[CONCAVE]);
    k.relaxed.weight = SMC_NEW(&k.arena, double, model->terms);
    k.relaxed.lower = SMC_CLONE(&k.arena, candidate->lower, model->variables);
    k.relaxed.upper = SMC_CLONE(&k.arena, candidate->upper, model->variables);
    k.tilt = SMC_NEW(&k.arena, double, model->variables);
    k.box = SMC_NEW(&k.arena, double, 2 * model->variables);
    k.x = SMC_NEW(&k.arena, double, model->variables);
    k.selection = SMC_NEW(&k.arena, smc_index, model->terms);
    smc_status status = SMC_NO_MEMORY;
    bool proved = false;
    if (!k.arena.failed) {
        memcpy(finding->point, candidate->x, model->variables * sizeof *k.x);
        read_ties(&k);
        status = branch(&k, 0, &proved);
    }
    if (status == SMC_OK && proved) {
        finding->verdict = SMC_PROVED;
    }
    smc_arena_release(&k.arena);
    return status;
}

static bool accepts(const smc_candidate *candidate) {
    const smc_model *model = candidate->job->model;
    return smc_model_is_plain(model) && candidate->ties->count > 0 &&
           model->pieces.convex <= MOST_PIECES && model->pieces.concave <= MOST_PIECES &&
           candidate->job->options->certify.method == SMC_CERTIFY_AUTO;
}

const smc_prover smc_kinks_prover = {"kinks", accepts, examine};
