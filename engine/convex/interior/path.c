#include "engine/convex/interior/path.h"

#include "engine/convex/interior/lorentz.h"

#include <math.h>
#include <string.h>

#define BEST_ACCURACY 1e-11
#define BEST_VIOLATION 1e-11
#define MOST_ITERATIONS 120

/* The start, and the allowance on the gap. */
#define LEAST_PRICE 1e-4 /* of a central one: a tiny cost must not start on the boundary */
#define LEAST_SIZE 1e-3  /* of a typical objective, so that a minimum of 0 can be reached */

/* How many units away an assessment looks for a minimiser, beyond and within an accuracy. */
#define LOOSE_ACCURACY 1e-9
#define FAR_HORIZON 1000
#define NEAR_HORIZON 10

/* Steps. */
#define LORENTZ_TO_BOUNDARY 0.99 /* curved cones need a margin */
#define LEAST_MARGIN 1e-5        /* of the way to a flat boundary */
#define MOST_MARGIN 0.01
#define LEAST_AIM 1e-3           /* of the allowance: going lower only costs accuracy */
#define SOLVE_PER_ALLOWANCE 1e-2 /* the Newton system's tolerance */
#define SOLVE_PER_COMPLEMENTARITY 1e-5
#define RECENTERING_SIGMA 0.3 /* of the plain step that replaces a failed corrector */
#define RECENTERING_TO_BOUNDARY 0.9

/* Stopping. */
#define PROGRESS 0.9           /* a measure has progressed when it falls to this share */
#define NEAR_END_ALLOWANCES 10 /* from here on, every point is assessed */
#define NEAR_END_FALL 1e-9
#define SETTLED_INFEASIBILITY 1e-12
#define CLOSE_MERIT 1e3     /* this close, a stall is rounding error */
#define CLOSE_ACCURACY 1e-5 /* but short of this, it is the lag of a curved cone, which passes */
#define CLOSE_PATIENCE 2    /* iterations without progress */
#define FAR_PATIENCE 12
#define DIVERGED 1e20

/* Restarting from a larger start. */
#define SHORT_STEP 0.2
#define CRAWLING_STEPS 6
#define CRAWLING_INFEASIBILITY 1e-6
#define INFLATION 1e3
#define MOST_INFLATION 1e7

static size_t slots_of(const smc_cone *cone) {
    return cone->rules->slots + (size_t)cone->rules->slots_per_port * cone->count;
}

static void assign_slots(smc_path *path, bool lorentz) {
    const smc_program *program = path->kkt.program;
    for (smc_cone *cone = program->cones; cone < program->cones + program->cone_count; cone++) {
        if (cone->rules->lorentz == lorentz) {
            cone->slot = (smc_index)path->slots;
            path->slots += slots_of(cone);
            path->degree += lorentz ? 1 : slots_of(cone);
            path->curved |= cone->rules->curved;
        }
    }
}

static smc_status lay_out(smc_path *path) {
    smc_program *program = path->kkt.program;
    path->slots = path->degree = 0;
    path->curved = false;
    assign_slots(path, false);
    path->linear_slots = path->slots;
    assign_slots(path, true);
    size_t n = program->column_count;
    if (!SMC_RESERVE(&program->arena, path->numbers, path->capacity, 3 * n + 7 * path->slots + 1)) {
        return SMC_NO_MEMORY;
    }
    path->z = memset(path->numbers, 0, 2 * n * sizeof(double));
    path->best_z = path->z + n;
    path->scratch = path->best_z + n;
    smc_pairs *p = &path->pairs;
    double **vectors[] = {&p->slack,    &p->dual,  &p->slack_step, &p->dual_step,
                          &p->residual, &p->error, &p->scaling};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = path->scratch + n + k * path->slots;
    }
    return smc_kkt_analyze(&path->kkt);
}

static double start_value(const smc_cone *cone, const smc_port *ports) {
    const smc_cone_rules *rules = cone->rules;
    return rules->tame_value ? rules->tame_value(ports->value) : rules->value(cone, ports);
}

/* What the objective may have to fall by: its variation, and the atoms' values at the start. */
static double initial_gap(const smc_path *path) {
    const smc_program *program = path->kkt.program;
    double gap = program->variation;
    for (const smc_cone *cone = program->cones; cone < program->cones + program->cone_count;
         cone++) {
        double value = start_value(cone, smc_cone_load(program, cone, path->z));
        smc_cone_hand_up(program, cone, value);
        gap += cone->rules->has_head ? cone->cost * fabs(value) : value;
    }
    return gap > 0 ? gap : 1;
}

/* Prices flow down the trees, and then heads rise up them, with a margin in each cone. */
static void start(smc_path *path, double inflation) {
    const smc_program *program = path->kkt.program;
    double mu =
        inflation * initial_gap(path) / (double)smc_max_size(program->cone_count, path->degree + 1);
    for (size_t k = program->cone_count; k-- > 0;) {
        smc_cone *cone = &program->cones[k];
        smc_port *ports = program->ports + cone->first;
        double price = cone->cost;
        double least = mu / (cone->reach + fabs(start_value(cone, ports)));
        if (cone->parent != SMC_NO_PARENT) {
            price += cone->coefficient * program->ports[cone->parent].dual;
        }
        cone->price = price > 0 ? smc_max(price, LEAST_PRICE * least) : least;
        cone->rules->start_dual(cone, ports, &path->pairs, mu);
    }
    for (smc_cone *cone = program->cones; cone < program->cones + program->cone_count; cone++) {
        const smc_port *ports = smc_cone_load(program, cone, path->z);
        if (cone->rules->start_primal) {
            cone->rules->start_primal(cone, ports, &path->pairs, mu);
        }
        smc_cone_hand_up(program, cone, cone->head);
    }
    path->watch = (smc_watch){.inflation = inflation,
                              .infeasibility = 1,
                              .least_complementarity = INFINITY,
                              .least_infeasibility = 1};
}

double smc_path_allowance(const smc_path *path, double value, double accuracy) {
    double variation = path->kkt.program->variation;
    double size = smc_min(fabs(value), variation > 0 ? variation : 1);
    return accuracy * smc_max(size, LEAST_SIZE * path->typical);
}

/* Returns the objective's value, with the heads as they stand. */
static double linearize(const smc_path *path) {
    const smc_program *program = path->kkt.program;
    double value = program->offset + smc_kkt_linearize(&path->kkt, &path->pairs, path->z);
    for (size_t j = 0; j < program->column_count; j++) {
        value += program->columns[j].cost * path->z[j];
    }
    return value;
}

/* At most 1 for a point that is good enough. */
static double merit(const smc_path *path, const smc_assessment *point) {
    return smc_max(point->gap / smc_path_allowance(path, point->value, path->accuracy),
                   point->violation / BEST_VIOLATION);
}

/* A loose solve stops while the dual residual is still large, so it must look farther. */
static smc_assessment assess(const smc_path *path, const double *z) {
    double horizon = path->accuracy > LOOSE_ACCURACY ? FAR_HORIZON : NEAR_HORIZON;
    return smc_assess(path->kkt.program, &path->pairs, z, horizon, path->scratch);
}

/* Returns whether the point is clearly better than any before it. */
static bool keep_if_best(smc_path *path) {
    smc_assessment point = assess(path, path->z);
    double ratio = merit(path, &point) / merit(path, &path->best);
    if (ratio < 1 || path->best.violation == INFINITY) {
        path->best = point;
        path->rounding = smc_program_rounding(path->kkt.program);
        if (path->duals) {
            smc_program_read_duals(path->kkt.program, path->duals);
        }
        memcpy(path->best_z, path->z, path->kkt.program->column_count * sizeof(double));
    }
    return ratio < PROGRESS;
}

/* Errors that aim each product at `aim`; to `foresee`, net of the last steps' product. */
SMC_KERNEL static void aim_at(const smc_path *path, double aim, bool foresee) {
    const smc_program *program = path->kkt.program;
    const smc_pairs p = path->pairs;
#pragma omp simd
    for (size_t i = 0; i < path->linear_slots; i++) {
        double foreseen = foresee ? p.slack_step[i] * p.dual_step[i] : 0;
        p.error[i] = p.residual[i] + p.slack[i] + (foreseen - aim) / p.dual[i];
    }
    for (size_t k = 0; path->slots > path->linear_slots && k < program->cone_count; k++) {
        const smc_cone *cone = &program->cones[k];
        if (cone->rules->lorentz) {
            smc_lorentz_aim(&p, cone->slot, slots_of(cone), aim, foresee);
        }
    }
}

/* The reciprocal of the longest step that keeps the point in its cones. */
SMC_KERNEL static double ratio_test(const smc_path *path, const double *point, const double *step) {
    const smc_program *program = path->kkt.program;
    double most = 0;
#pragma omp simd reduction(max : most)
    for (size_t i = 0; i < path->linear_slots; i++) {
        most = smc_max(-step[i] / point[i], most);
    }
    for (size_t k = 0; path->slots > path->linear_slots && k < program->cone_count; k++) {
        const smc_cone *cone = &program->cones[k];
        if (cone->rules->lorentz) {
            most = smc_max(
                smc_lorentz_ratio_test(point + cone->slot, step + cone->slot, slots_of(cone)),
                most);
        }
    }
    return most;
}

typedef struct lengths {
    double primal, dual;
} lengths;

/* At most 1, and at most `share` of the way to the boundary. */
static lengths step_lengths(const smc_path *path, double share) {
    const smc_pairs *p = &path->pairs;
    double primal = share / smc_max(ratio_test(path, p->slack, p->slack_step), share);
    double dual = share / smc_max(ratio_test(path, p->dual, p->dual_step), share);
    double both = smc_min(primal, dual);
    return path->curved ? (lengths){both, both} : (lengths){primal, dual};
}

SMC_KERNEL static double complementarity_after(const smc_path *path, lengths length) {
    const smc_pairs p = path->pairs;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < path->slots; i++) {
        sum += (p.slack[i] + length.primal * p.slack_step[i]) *
               (p.dual[i] + length.dual * p.dual_step[i]);
    }
    return sum;
}

static void move(smc_path *path, lengths length) {
    const smc_program *program = path->kkt.program;
    smc_axpy(length.primal, path->kkt.step, path->z, program->column_count);
    smc_axpy(length.primal, path->pairs.slack_step, path->pairs.slack, path->slots);
    smc_axpy(length.dual, path->pairs.dual_step, path->pairs.dual, path->slots);
    for (smc_cone *cone = program->cones; cone < program->cones + program->cone_count; cone++) {
        smc_prefetch_cone(program, cone);
        if (cone->rules->has_head) {
            cone->head += length.primal * cone->head_step;
        } else {
            program->ports[cone->first].dual += length.dual * program->ports[cone->first].dual_step;
        }
    }
    double shorter = smc_min(length.primal, length.dual);
    path->watch.infeasibility *= 1 - shorter;
    path->watch.short_steps = shorter < SHORT_STEP ? path->watch.short_steps + 1 : 0;
}

/* Solves for the step that aims the sum of the products at `aim`. Once steps lose accuracy, any
 * point may be the last good one. */
static void find_step(smc_path *path, double aim, bool foresee, double tolerance) {
    aim_at(path, aim / (double)smc_max_size(path->degree, 1), foresee);
    bool accurate = smc_kkt_solve(&path->kkt, &path->pairs, path->z, tolerance);
    if (!accurate && !path->watch.near_end && path->iterations > 0) {
        path->watch.near_end = true;
        keep_if_best(path);
    }
}

/* Predicts how far the products could fall, and aims at the cube of that share of them. Far from
 * the central path the prediction misleads, and a plain step back towards it is taken instead. */
static lengths predict_and_correct(smc_path *path, double complementarity, double allowance) {
    double tolerance =
        SOLVE_PER_ALLOWANCE * allowance + SOLVE_PER_COMPLEMENTARITY * complementarity;
    find_step(path, 0, false, INFINITY);
    double left =
        smc_clamp(complementarity_after(path, step_lengths(path, 1)) / complementarity, 0, 1);
    double aim = smc_max(left * left * left * complementarity,
                         smc_min(LEAST_AIM * allowance, complementarity));
    double share = path->slots > path->linear_slots
                       ? LORENTZ_TO_BOUNDARY
                       : 1 - smc_clamp(left, LEAST_MARGIN, MOST_MARGIN);
    find_step(path, aim, true, tolerance);
    lengths length = step_lengths(path, share);
    if (complementarity_after(path, length) > complementarity) {
        find_step(path, smc_max(aim, RECENTERING_SIGMA * complementarity), false, tolerance);
        length = step_lengths(path, RECENTERING_TO_BOUNDARY);
    }
    return length;
}

static smc_status take_step(smc_path *path, double complementarity, double allowance) {
    lengths length = {1, 1};
    if (path->degree > 0 || path->iterations == 0) {
        SMC_TRY(smc_kkt_factor(&path->kkt));
    }
    if (path->degree > 0) {
        length = predict_and_correct(path, complementarity, allowance);
    } else {
        find_step(path, 0, false, SOLVE_PER_ALLOWANCE * allowance);
    }
    double size = smc_dot(path->kkt.step, path->kkt.step, path->kkt.program->column_count);
    if (!isfinite(size + complementarity_after(path, length))) {
        return SMC_NUMERICAL;
    }
    move(path, length);
    return SMC_OK;
}

/* Far from the end, progress is a fall of the products or of the residuals. Near it, only a better
 * assessment is. */
static bool has_progressed(smc_path *path, double complementarity, double allowance) {
    smc_watch *w = &path->watch;
    w->near_end |= complementarity <= smc_max(NEAR_END_ALLOWANCES * allowance,
                                              NEAR_END_FALL * w->first_complementarity);
    bool progress = w->near_end && keep_if_best(path);
    if (complementarity < PROGRESS * w->least_complementarity && complementarity > allowance) {
        progress = true;
        w->least_complementarity = complementarity;
    }
    if (w->infeasibility < PROGRESS * w->least_infeasibility &&
        w->infeasibility > SETTLED_INFEASIBILITY) {
        progress = true;
        w->least_infeasibility = w->infeasibility;
    }
    return progress;
}

static bool goes_on(smc_path *path, double complementarity, double allowance) {
    smc_watch *w = &path->watch;
    if (w->steps++ == 0) {
        w->first_complementarity = complementarity;
        return true;
    }
    w->idle = has_progressed(path, complementarity, allowance) ? 0 : w->idle + 1;
    double left = merit(path, &path->best);
    bool close = left < CLOSE_MERIT && path->accuracy < CLOSE_ACCURACY;
    size_t patience = path->degree == 0 || close ? CLOSE_PATIENCE : FAR_PATIENCE;
    return left > 1 && w->idle < patience &&
           complementarity <= DIVERGED * w->first_complementarity &&
           path->iterations < MOST_ITERATIONS;
}

/* Steps stay short when the solution, primal or dual, is far larger than the start. They also do
 * when there is no solution, but then the products grow. */
static void restart_if_crawling(smc_path *path, double complementarity) {
    const smc_watch *w = &path->watch;
    if (w->short_steps >= CRAWLING_STEPS && complementarity < w->first_complementarity &&
        w->infeasibility > CRAWLING_INFEASIBILITY && w->inflation < MOST_INFLATION) {
        start(path, INFLATION * w->inflation);
    }
}

/* Moves columns onto the bounds that they all but touch, if that is no worse. */
static void snap_to_bounds(smc_path *path) {
    const smc_program *program = path->kkt.program;
    const double touch = 1e-7;
    bool moved = false;
    for (size_t j = 0; j < program->column_count; j++) {
        const smc_column *column = &program->columns[j];
        double z = path->best_z[j];
        path->z[j] = z - column->lower < touch   ? column->lower
                     : column->upper - z < touch ? column->upper
                                                 : z;
        moved |= path->z[j] != z;
    }
    if (!moved) {
        return;
    }
    smc_assessment point = assess(path, path->z);
    if (merit(path, &point) <= smc_max(merit(path, &path->best), 1)) {
        path->best = point;
        memcpy(path->best_z, path->z, program->column_count * sizeof(double));
    }
}

smc_status smc_path_follow(smc_path *path, double accuracy, double scale) {
    double variation = path->kkt.program->variation;
    path->accuracy = smc_max(accuracy, BEST_ACCURACY);
    path->typical = variation > 0 ? smc_min(variation, smc_min(scale, 1)) : 1;
    path->best = (smc_assessment){.gap = INFINITY, .violation = INFINITY};
    SMC_TRY(lay_out(path));
    start(path, 1);
    smc_status status = SMC_OK;
    for (path->iterations = 0; status == SMC_OK; path->iterations++) {
        double value = linearize(path);
        double complementarity = smc_dot(path->pairs.slack, path->pairs.dual, path->slots);
        double allowance = smc_path_allowance(path, value, path->accuracy);
        if (!goes_on(path, complementarity, allowance)) {
            break;
        }
        status = smc_should_stop(path->kkt.control) ? SMC_STOPPED
                                                    : take_step(path, complementarity, allowance);
        if (status == SMC_OK) {
            restart_if_crawling(path, complementarity);
        }
    }
    if (status == SMC_STOPPED) {
        return status;
    }
    if (!path->watch.near_end) {
        keep_if_best(path);
    }
    snap_to_bounds(path);
    return SMC_OK;
}
