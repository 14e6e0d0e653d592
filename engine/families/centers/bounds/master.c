/* Mehrotra's predictor-corrector from a feasible start. The complementary pairs are
 *
 *     x_sj                 a_sj = cost_sj + v_sj - price_s
 *     t_sj = y_j - x_sj    v_sj
 *     z_s                  e_s = cap_s - price_s
 *     y_j                  b_j = mu_group - sum_s v_sj.
 *
 * With D = a t + x v, eliminating x, t, a and v couples price_s to y_j by A_sj = x v / D:
 *
 *     P dprice + A dy = -f,            P_s = z / e + sum_j x t / D,
 *     -A' dprice + Q dy + E dmu = g,   Q_j = b / y + sum_s a v / D,    E' dy = 0,
 *
 * where E marks the groups. What is left in dy is Q + A' P^-1 A, which has no subtraction. */
#include "engine/families/centers/bounds/master.h"

#include "engine/base/kernel.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#define MOST_ITERATIONS 80
#define STEP_SHARE 0.99

/* The least share of the gap that a step aims at, and the growth of the diagonal that hides its
 * rounding error. */
#define LEAST_SIGMA 0.01
#define JITTER 1e-14

/* One side of the pairs, as one array. The dual side reads (a, v, e, b). */
typedef struct side {
    double *x, *t, *z, *y;
} side;

typedef struct master {
    const smc_master_problem *problem;
    size_t terms, sites, groups, size;
    side primal, dual, primal_step, dual_step;
    side target;      /* what each product should change by */
    double *coupling; /* A' P^-1/2, sites x terms */
    double *root;     /* P^-1/2 */
    double *price_step;
    double *normal;  /* sites x sites, then its Cholesky factor L */
    double *borders; /* L^-1 E, groups x sites */
    double *schur, *level_step;
} master;

static side side_at(const master *m, double *all) {
    size_t pairs = m->terms * m->sites;
    return (side){all, all + pairs, all + 2 * pairs, all + 2 * pairs + m->terms};
}

/* Half of each term is served evenly, and prices lie below every cost. */
static void start(master *m) {
    const smc_master_problem *problem = m->problem;
    double *members = memset(m->level_step, 0, m->groups * sizeof *members);
    double centers = smc_norm1(problem->count, m->groups);
    double depth = smc_norm1(problem->cost, m->terms * m->sites) / (double)(m->terms * m->sites) +
                   problem->accuracy;
    for (size_t j = 0; j < m->sites; j++) {
        members[problem->group[j]]++;
    }
    for (size_t j = 0; j < m->sites; j++) {
        double y = m->primal.y[j] = problem->count[problem->group[j]] / members[problem->group[j]];
        m->dual.y[j] = depth;
        for (size_t k = j * m->terms; k < (j + 1) * m->terms; k++) {
            m->primal.x[k] = y / (2 * centers);
            m->primal.t[k] = y - m->primal.x[k];
            m->dual.t[k] = depth / centers;
            m->dual.x[k] = problem->cost[k] + m->dual.t[k] + depth;
        }
    }
    for (size_t s = 0; s < m->terms; s++) {
        m->primal.z[s] = 0.5;
        m->dual.z[s] = problem->cap[s] + depth;
    }
}

SMC_INLINE double inverse_d(const side p, const side d, size_t k) {
    return 1 / (d.x[k] * p.t[k] + p.x[k] * d.t[k]);
}

/* Fills `coupling`, `root`, and Q on the diagonal of `normal`. */
SMC_KERNEL static void eliminate(const master m) {
    const side p = m.primal;
    const side d = m.dual;
    memset(m.normal, 0, m.sites * m.sites * sizeof(double));
    for (size_t s = 0; s < m.terms; s++) {
        m.root[s] = p.z[s] / d.z[s];
    }
    for (size_t j = 0; j < m.sites; j++) {
        double q = d.y[j] / p.y[j];
#pragma omp simd reduction(+ : q)
        for (size_t s = 0; s < m.terms; s++) {
            size_t k = j * m.terms + s;
            double inverse = inverse_d(p, d, k);
            m.coupling[k] = p.x[k] * d.t[k] * inverse;
            m.root[s] += p.x[k] * p.t[k] * inverse;
            q += d.x[k] * d.t[k] * inverse;
        }
        m.normal[j * m.sites + j] = q;
    }
    for (size_t s = 0; s < m.terms; s++) {
        m.root[s] = 1 / sqrt(m.root[s]);
    }
    for (size_t j = 0; j < m.sites; j++) {
#pragma omp simd
        for (size_t s = 0; s < m.terms; s++) {
            m.coupling[j * m.terms + s] *= m.root[s];
        }
    }
}

static bool factor(master *m) {
    int terms = (int)m->terms;
    int sites = (int)m->sites;
    int groups = (int)m->groups;
    eliminate(*m);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, sites, terms, 1, m->coupling, terms, 1,
                m->normal, sites);
    memset(m->borders, 0, m->groups * m->sites * sizeof(double));
    for (size_t j = 0; j < m->sites; j++) {
        m->normal[j * m->sites + j] *= 1 + JITTER;
        m->borders[m->problem->group[j] * m->sites + j] = 1;
    }
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', sites, m->normal, sites) != 0) {
        return false;
    }
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, sites, groups, 1,
                m->normal, sites, m->borders, sites);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, groups, sites, 1, m->borders, sites, 0,
                m->schur, groups);
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', groups, m->schur, groups) == 0;
}

/* Leaves P^-1/2 f in `price_step` and g in the step of y. */
SMC_KERNEL static void reduce_target(const master m) {
    const side p = m.primal;
    const side d = m.dual;
    const side r = m.target;
    for (size_t s = 0; s < m.terms; s++) {
        m.price_step[s] = r.z[s] / d.z[s];
    }
    for (size_t j = 0; j < m.sites; j++) {
        double g = r.y[j] / p.y[j];
#pragma omp simd reduction(+ : g)
        for (size_t s = 0; s < m.terms; s++) {
            size_t k = j * m.terms + s;
            double inverse = inverse_d(p, d, k);
            m.price_step[s] += (p.t[k] * r.x[k] - p.x[k] * r.t[k]) * inverse;
            g += (d.x[k] * r.t[k] + d.t[k] * r.x[k]) * inverse;
        }
        m.primal_step.y[j] = g;
    }
    for (size_t s = 0; s < m.terms; s++) {
        m.price_step[s] *= m.root[s];
    }
}

static void solve_reduced(master *m) {
    int terms = (int)m->terms;
    int sites = (int)m->sites;
    int groups = (int)m->groups;
    double *dy = m->primal_step.y;
    cblas_dgemv(CblasColMajor, CblasTrans, terms, sites, -1, m->coupling, terms, m->price_step, 1,
                1, dy, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, sites, m->normal, sites, dy,
                1);
    cblas_dgemv(CblasColMajor, CblasTrans, sites, groups, 1, m->borders, sites, dy, 1, 0,
                m->level_step, 1);
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', groups, 1, m->schur, groups, m->level_step, groups);
    cblas_dgemv(CblasColMajor, CblasNoTrans, sites, groups, -1, m->borders, sites, m->level_step, 1,
                1, dy, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, sites, m->normal, sites, dy,
                1);
    cblas_dgemv(CblasColMajor, CblasNoTrans, terms, sites, 1, m->coupling, terms, dy, 1, 1,
                m->price_step, 1);
    for (size_t s = 0; s < m->terms; s++) {
        m->price_step[s] *= -m->root[s];
    }
}

SMC_KERNEL static void expand_step(const master m) {
    const side p = m.primal;
    const side d = m.dual;
    const side r = m.target;
    for (size_t s = 0; s < m.terms; s++) {
        m.dual_step.z[s] = -m.price_step[s];
        m.primal_step.z[s] = (r.z[s] + p.z[s] * m.price_step[s]) / d.z[s];
    }
    for (size_t j = 0; j < m.sites; j++) {
        double dy = m.primal_step.y[j];
        m.dual_step.y[j] = (r.y[j] - d.y[j] * dy) / p.y[j];
#pragma omp simd
        for (size_t s = 0; s < m.terms; s++) {
            size_t k = j * m.terms + s;
            double inverse = inverse_d(p, d, k);
            double for_x = r.x[k] + p.x[k] * m.price_step[s];
            double for_t = r.t[k] - d.t[k] * dy;
            double dx = m.primal_step.x[k] = (p.t[k] * for_x - p.x[k] * for_t) * inverse;
            double dv = m.dual_step.t[k] = (d.t[k] * for_x + d.x[k] * for_t) * inverse;
            m.primal_step.t[k] = dy - dx;
            m.dual_step.x[k] = dv - m.price_step[s];
        }
    }
}

/* The longest step, up to 1, that keeps a share of every entry; NAN if the step is not finite. */
SMC_KERNEL static double longest_step(const double *values, const double *steps, size_t count) {
    double rate = STEP_SHARE;
    double check = 0;
#pragma omp simd reduction(max : rate) reduction(+ : check)
    for (size_t k = 0; k < count; k++) {
        rate = smc_max(rate, -steps[k] / values[k]);
        check += steps[k];
    }
    return isfinite(check) ? STEP_SHARE / rate : NAN;
}

/* Aims each product at `center`, less `second_order` times that of the last step. */
SMC_KERNEL static void aim(const master m, double center, double second_order) {
#pragma omp simd
    for (size_t k = 0; k < m.size; k++) {
        m.target.x[k] = center - m.primal.x[k] * m.dual.x[k] -
                        second_order * m.primal_step.x[k] * m.dual_step.x[k];
    }
}

static void find_step(master *m, double *primal_length, double *dual_length) {
    reduce_target(*m);
    solve_reduced(m);
    expand_step(*m);
    *primal_length = longest_step(m->primal.x, m->primal_step.x, m->size);
    *dual_length = longest_step(m->dual.x, m->dual_step.x, m->size);
}

static double product(const master *m, side a, side b) {
    return cblas_ddot((int)m->size, a.x, 1, b.x, 1);
}

/* The steps are orthogonal, so the gap is linear in their lengths. */
static bool iterate(master *m, double gap) {
    double primal = 0;
    double dual = 0;
    if (!factor(m)) {
        return false;
    }
    aim(*m, 0, 0);
    find_step(m, &primal, &dual);
    double predicted = gap + primal * product(m, m->primal_step, m->dual) +
                       dual * product(m, m->primal, m->dual_step);
    double centering = smc_clamp(pow(predicted / gap, 3), LEAST_SIGMA, 1);
    aim(*m, centering * gap / (double)m->size, smc_min(primal, dual));
    find_step(m, &primal, &dual);
    if (isnan(primal + dual)) {
        return false;
    }
    cblas_daxpy((int)m->size, primal, m->primal_step.x, 1, m->primal.x, 1);
    cblas_daxpy((int)m->size, dual, m->dual_step.x, 1, m->dual.x, 1);
    return true;
}

static smc_status solve(master *m, const smc_control *control, smc_master_solution *solution) {
    const smc_master_problem *problem = m->problem;
    start(m);
    for (size_t iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        double gap = product(m, m->primal, m->dual);
        if (gap <= problem->accuracy || !iterate(m, gap)) {
            break;
        }
    }
    solution->value = smc_dot(problem->cost, m->primal.x, m->terms * m->sites) +
                      smc_dot(problem->cap, m->primal.z, m->terms);
    for (size_t s = 0; s < m->terms; s++) {
        solution->prices[s] = problem->cap[s] - m->dual.z[s];
    }
    memcpy(solution->open, m->primal.y, m->sites * sizeof(double));
    return SMC_OK;
}

smc_status smc_solve_master(const smc_master_problem *problem, const smc_control *control,
                            smc_master_solution *solution) {
    smc_arena arena = {.budget = control->budget};
    master m = {problem, problem->terms, problem->sites, problem->groups,
                .size = (2 * problem->sites + 1) * problem->terms + problem->sites};
    side *sides[] = {&m.primal, &m.dual, &m.primal_step, &m.dual_step, &m.target};
    size_t count = sizeof sides / sizeof sides[0];
    double *all = SMC_NEW(&arena, double, (count * m.size));
    if (!all) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        *sides[i] = side_at(&m, all + i * m.size);
    }
    m.coupling = SMC_NEW(&arena, double, (m.sites * m.terms));
    m.root = SMC_NEW(&arena, double, m.terms);
    m.price_step = SMC_NEW(&arena, double, m.terms);
    m.normal = SMC_NEW(&arena, double, (m.sites * m.sites));
    m.borders = SMC_NEW(&arena, double, (m.groups * m.sites));
    m.schur = SMC_NEW(&arena, double, (m.groups * m.groups));
    m.level_step = SMC_NEW(&arena, double, m.groups);
    smc_status status = arena.failed ? SMC_NO_MEMORY : solve(&m, control, solution);
    smc_arena_release(&arena);
    return status;
}
