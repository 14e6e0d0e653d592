#include "engine/convex/glpk_guard.h"

#include "engine/base/kernel.h"

#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <string.h>

/* Mirrors GLPK's own state, which is per thread too. */
static _Thread_local struct {
    size_t environment; /* how many have been freed */
    size_t owners;      /* of problems in the current one */
    bool running, out_of_memory;
    jmp_buf recovery;
} guard;

/* GLPK prints a fatal error even with its output off, and names the cause nowhere else. */
static int swallow_output(void *unused, const char *text) {
    (void)unused;
    guard.out_of_memory |= strstr(text, "memory allocation limit") || strstr(text, "no memory");
    return 1;
}

static void leave_task(void *unused) {
    (void)unused;
    longjmp(guard.recovery, 1);
}

static void free_environment(void) {
    glp_free_env();
    guard.environment++;
    guard.owners = 0;
}

static bool has_problem(const smc_glpk *glpk) {
    return glpk->lp && glpk->environment == guard.environment;
}

static size_t bytes_in_use(void) {
    size_t bytes = 0;
    glp_mem_usage(NULL, NULL, &bytes, NULL);
    return bytes;
}

static void refund(smc_glpk *glpk, size_t bytes) {
    if (bytes > 0) {
        smc_budget_refund(glpk->control->budget, bytes);
        glpk->charged -= bytes;
    }
}

/* Charges the owner for what GLPK has taken since it held `before` bytes. */
static smc_status settle(smc_glpk *glpk, size_t before) {
    size_t after = bytes_in_use();
    if (after <= before) {
        refund(glpk, smc_min_size(before - after, glpk->charged));
        return SMC_OK;
    }
    if (!smc_budget_charge(glpk->control->budget, after - before)) {
        return SMC_NO_MEMORY;
    }
    glpk->charged += after - before;
    return SMC_OK;
}

static smc_status run_task(smc_glpk *glpk, smc_glpk_task *task, void *context) {
    if (!has_problem(glpk)) {
        refund(glpk, glpk->charged);
        glpk->lp = glp_create_prob();
        glpk->environment = guard.environment;
        guard.owners++;
    }
    return task(context, glpk->lp);
}

static smc_status run_within_budget(smc_glpk *glpk, smc_glpk_task *task, void *context) {
    size_t before = bytes_in_use();
    size_t megabytes = (before >> 20) + (smc_budget_left(glpk->control->budget) >> 20) + 1;
    glp_mem_limit((int)smc_min_size(megabytes, INT_MAX));
    smc_status status = run_task(glpk, task, context);
    return settle(glpk, before) == SMC_OK ? status : SMC_NO_MEMORY;
}

smc_status smc_glpk_run(smc_glpk *glpk, smc_glpk_task *task, void *context) {
    if (guard.running) {
        return run_task(glpk, task, context);
    }
    if (glp_init_env() > 1) {
        return SMC_NO_MEMORY;
    }
    glp_term_out(GLP_OFF);
    glp_term_hook(swallow_output, NULL);
    glp_error_hook(leave_task, NULL);
    guard.out_of_memory = false;
    if (setjmp(guard.recovery)) {
        guard.running = false;
        free_environment();
        return guard.out_of_memory ? SMC_NO_MEMORY : SMC_ABORTED;
    }
    guard.running = true;
    smc_status status = run_within_budget(glpk, task, context);
    guard.running = false;
    return status;
}

void smc_glpk_close(smc_glpk *glpk) {
    if (has_problem(glpk)) {
        glp_delete_prob(glpk->lp);
        if (--guard.owners == 0) {
            free_environment();
        }
    }
    refund(glpk, glpk->charged);
    glpk->lp = NULL;
}

double smc_glpk_finite(double number) {
    if (!isfinite(number)) {
        leave_task(NULL);
    }
    return number;
}

static int bound_type(double lower, double upper) {
    if (!(lower <= upper) || lower == INFINITY || upper == -INFINITY) {
        leave_task(NULL);
    }
    if (isinf(lower)) {
        return isinf(upper) ? GLP_FR : GLP_UP;
    }
    if (isinf(upper)) {
        return GLP_LO;
    }
    return lower == upper ? GLP_FX : GLP_DB;
}

void smc_glpk_bound_column(glp_prob *lp, int column, double lower, double upper) {
    glp_set_col_bnds(lp, column, bound_type(lower, upper), lower, upper);
}

void smc_glpk_bound_row(glp_prob *lp, int row, double lower, double upper) {
    glp_set_row_bnds(lp, row, bound_type(lower, upper), lower, upper);
}

static smc_status read_verdict(glp_prob *lp) {
    switch (glp_get_status(lp)) {
    case GLP_OPT:
        return isfinite(glp_get_obj_val(lp)) ? SMC_OK : SMC_NUMERICAL;
    case GLP_NOFEAS:
        return SMC_INFEASIBLE;
    case GLP_UNBND:
        return SMC_UNBOUNDED;
    default:
        return SMC_NUMERICAL;
    }
}

/* Slices are counted in pivots, so that the path does not depend on the clock. */
static smc_status run_slices(glp_prob *lp, int method, double tolerance,
                             const smc_control *control) {
    const double entries_per_slice = 2e7;
    double size = 1.0 + glp_get_num_rows(lp) + glp_get_num_cols(lp);
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = method;
    options.r_test = method == GLP_DUAL ? GLP_RT_FLIP : GLP_RT_HAR;
    options.tol_bnd = options.tol_dj = tolerance;
    options.it_lim =
        (int)smc_clamp(entries_per_slice / (size + glp_get_num_nz(lp)), 10, 1000 + 10 * size);
    size_t slices = (size_t)(100 * size / options.it_lim) + 1;
    for (size_t slice = 0; slice < slices; slice++) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        int outcome = glp_simplex(lp, &options);
        if (outcome != GLP_EITLIM) {
            return outcome == 0 ? read_verdict(lp) : SMC_NUMERICAL;
        }
    }
    return SMC_NUMERICAL;
}

smc_status smc_glpk_simplex(glp_prob *lp, int method, const smc_control *control) {
    const double tight = 1e-10;
    const double loose = 1e-8;
    smc_status status = run_slices(lp, method, tight, control);
    if (status == SMC_OK || status == SMC_STOPPED) {
        return status;
    }
    status = run_slices(lp, GLP_PRIMAL, loose, control);
    if (status == SMC_NUMERICAL) {
        glp_std_basis(lp);
        status = run_slices(lp, GLP_PRIMAL, loose, control);
    }
    return status;
}
