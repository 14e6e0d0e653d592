/* The backend of a plan. It prepares the pool, and its subproblem places the movable sites one by
 * one with the backend of their space, whatever the distance and the bounds. */
#include "engine/families/sites/family.h"
#include "engine/families/sites/placement.h"
#include "engine/families/sites/pool.h"
#include "engine/model/limits.h"

#include <math.h>

typedef struct prepared {
    smc_arena arena;
    smc_pool pool;
    const smc_backend *inner; /* NULL unless the closed forms fall short */
    void *inner_shared;
} prepared;

typedef struct workspace {
    smc_arena arena;
    const prepared *shared;
    void *inner;
    smc_index *vertex;
} workspace;

const smc_pool *smc_pool_of(const smc_job *job) {
    return &((const prepared *)job->backend_shared)->pool;
}

static bool accepts(const smc_model *model) {
    (void)model;
    return true;
}

static void release(void *shared) {
    prepared *p = shared;
    if (p && p->inner_shared && p->inner->release) {
        p->inner->release(p->inner_shared);
    }
    smc_release_object(p);
}

static smc_status prepare(const smc_model *model, const smc_control *control, void **shared) {
    prepared *p = SMC_NEW_OBJECT(control->budget, prepared);
    smc_status status = p ? smc_fill_pool(&p->pool, model, control, &p->arena) : SMC_NO_MEMORY;
    if (status == SMC_OK && smc_placement_is_inexact(model)) {
        void *inner = NULL;
        p->inner = smc_choose_backend(model->sites.space, SMC_BACKEND_AUTO);
        status = p->inner->prepare(model->sites.space, control, &inner);
        p->inner_shared = status == SMC_OK ? inner : NULL;
    }
    if (status != SMC_OK) {
        release(p);
        return status;
    }
    *shared = p;
    return SMC_OK;
}

static void close_workspace(void *opened) {
    workspace *w = opened;
    if (w && w->inner) {
        w->shared->inner->close(w->inner);
    }
    smc_release_object(w);
}

static smc_status open_workspace(const void *shared, const smc_control *control, void **opened) {
    const prepared *p = shared;
    workspace *w = p->inner ? SMC_NEW_OBJECT(control->budget, workspace) : NULL;
    if (!w) {
        return p->inner ? SMC_NO_MEMORY : SMC_UNSUPPORTED;
    }
    w->shared = p;
    w->vertex = SMC_NEW(&w->arena, smc_index, p->pool.given->terms);
    void *inner = NULL;
    smc_status status =
        w->vertex ? p->inner->open(p->inner_shared, control, &inner) : SMC_NO_MEMORY;
    if (status != SMC_OK) {
        close_workspace(w);
        return status;
    }
    w->inner = inner;
    *opened = w;
    return SMC_OK;
}

/* The weights in x stay as they are, and need not be the best: the gap is unknown. */
static smc_status solve(void *opened, const smc_subproblem *subproblem, double *x, double *gap) {
    workspace *w = opened;
    const smc_model *model = w->shared->pool.given;
    const smc_backend *inner = w->shared->inner;
    smc_subproblem own = {.vertex = w->vertex, .accuracy = subproblem->accuracy};
    for (size_t j = model->sites.existing; j < model->sites.count; j++) {
        for (size_t s = 0; x[j] == 1 && s < model->terms; s++) {
            w->vertex[s] = subproblem->vertex[s] == j ? 0 : SMC_LEFT_OUT;
        }
        if (inner->reset) {
            inner->reset(w->inner);
        }
        double *place = x + smc_first_place(model) + j * smc_sites_dimension(model);
        SMC_TRY(x[j] == 1 ? inner->solve(w->inner, &own, place, gap) : SMC_OK);
    }
    *gap = INFINITY;
    return SMC_OK;
}

const smc_backend smc_sites_backend = {
    .kind = SMC_BACKEND_CLOSED_FORM,
    .accepts = accepts,
    .prepare = prepare,
    .release = release,
    .open = open_workspace,
    .close = close_workspace,
    .solve = solve,
};
