#include "engine/convex/interior/kkt.h"

#include <math.h>
#include <string.h>

/* Up to the first size, dense is always fast and the more accurate. Past the second, one call of
 * LAPACK would take too long to cancel. */
#define ALWAYS_DENSE 100
#define NEVER_DENSE 2500
#define DENSE_ADVANTAGE 10 /* in multiplications per second */
#define MOST_REFINEMENTS 6

static smc_status choose_factorisation(smc_kkt *kkt) {
    smc_program *program = kkt->program;
    double n = (double)program->column_count;
    double dense_work = n > NEVER_DENSE ? INFINITY : n * n * n / 6 / DENSE_ADVANTAGE;
    kkt->is_sparse =
        n > ALWAYS_DENSE && smc_sparse_least_work(program, kkt->terms.rows) < dense_work;
    if (kkt->is_sparse) {
        SMC_TRY(smc_sparse_analyze(&kkt->sparse, program, kkt->terms.rows, kkt->control));
        kkt->is_sparse = kkt->sparse.work < dense_work;
    }
    return kkt->is_sparse ? SMC_OK : smc_dense_analyze(&kkt->dense, program);
}

smc_status smc_kkt_analyze(smc_kkt *kkt) {
    size_t n = kkt->program->column_count;
    if (!SMC_RESERVE(&kkt->program->arena, kkt->step, kkt->capacity, 3 * n + 1)) {
        return SMC_NO_MEMORY;
    }
    kkt->defect = kkt->step + n;
    kkt->increment = kkt->defect + n;
    SMC_TRY(smc_terms_analyze(&kkt->terms, kkt->program));
    return choose_factorisation(kkt);
}

void smc_kkt_release(smc_kkt *kkt) {
    smc_arena_release(&kkt->sparse.arena);
}

/* A port and the children that make it yield are springs in series. */
static void absorb_give(smc_cone *cone, smc_port *port) {
    double share = 1 / (1 + port->weight * port->give);
    cone->compliance += port->slope * port->slope * port->give * share;
    port->weight *= share;
    port->slope *= share;
}

SMC_KERNEL double smc_kkt_linearize(const smc_kkt *kkt, const smc_pairs *pairs, const double *z) {
    const smc_program *program = kkt->program;
    double cost = 0;
    for (smc_cone *cone = program->cones; cone < program->cones + program->cone_count; cone++) {
        smc_port *ports = smc_cone_load(program, cone, z);
        smc_prefetch_cone(program, cone);
        cone->rules->linearize(cone, ports, pairs);
        cost += cone->rules->has_head ? cone->cost * cone->head : cone->rules->value(cone, ports);
        if (cone->count == 1 && ports->give != 0) {
            absorb_give(cone, ports);
        }
        for (size_t i = 0; i < cone->count; i++) {
            ports[i].give = 0;
        }
        if (cone->parent != SMC_NO_PARENT) {
            smc_cone_hand_up(program, cone, cone->head);
            program->ports[cone->parent].give +=
                cone->coefficient * cone->coefficient * cone->compliance;
        }
    }
    return cost;
}

smc_status smc_kkt_factor(smc_kkt *kkt) {
    const smc_program *program = kkt->program;
    smc_terms_update(&kkt->terms, program);
    return kkt->is_sparse ? smc_sparse_factor(&kkt->sparse, program, kkt->terms.rows, kkt->control)
                          : smc_dense_factor(&kkt->dense, program, kkt->terms.rows, kkt->control);
}

/* slope . load, where a port's load is da + shift but for what yields to its own dual step */
SMC_INLINE double mean_load(const smc_cone *cone, const smc_port *ports) {
    double mean = ports[0].slope * ports[0].load;
    for (size_t i = 1; i < cone->count; i++) {
        mean += ports[i].slope * ports[i].load;
    }
    return mean;
}

/* response = S load + slope price_step. Clears the loads. */
SMC_INLINE void respond(const smc_cone *cone, smc_port *ports, double mean, double price_step) {
    if (cone->count == 1) {
        ports->response = ports->weight * ports->load + ports->slope * price_step;
        ports->load = 0;
        return;
    }
    double along = price_step;
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].response = ports[i].weight * (ports[i].load - ports[i].pull * mean);
        ports[i].load = 0;
        along -= ports[i].pull * ports[i].response;
    }
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].response += ports[i].slope * along;
    }
}

typedef enum sweep_kind {
    PROBE,  /* the columns stand still: finds the right-hand side */
    ANSWER, /* the columns move by the increment: sets the steps */
    REFINE  /* likewise without shifts and imbalances: adds to the steps */
} sweep_kind;

SMC_INLINE void load_cone(const smc_kkt *kkt, const smc_pairs *pairs, smc_cone *cone,
                          sweep_kind kind) {
    const smc_program *program = kkt->program;
    smc_port *ports = program->ports + cone->first;
    smc_prefetch_cone(program, cone);
    if (kind == PROBE) {
        if (cone->rules->shift) {
            cone->rules->shift(cone, ports, pairs);
        }
        cone->imbalance = cone->rules->has_head ? cone->cost - cone->price : 0;
        if (cone->parent != SMC_NO_PARENT) {
            cone->imbalance += cone->coefficient * program->ports[cone->parent].dual;
        }
    }
    for (size_t i = 0; i < cone->count; i++) {
        double moved = kind == PROBE ? 0 : smc_span_dot(program, ports[i].row, kkt->increment);
        ports[i].load += kind == REFINE ? moved : moved + ports[i].shift;
        ports[i].step = kind == REFINE ? ports[i].step + moved : moved;
    }
    if (cone->parent != SMC_NO_PARENT) {
        double own = kind == REFINE ? 0 : cone->head_shift - cone->compliance * cone->imbalance;
        smc_cone_hand_up(program, cone, mean_load(cone, ports) + own);
    }
}

SMC_INLINE void unload_cone(const smc_kkt *kkt, const smc_pairs *pairs, smc_cone *cone,
                            sweep_kind kind, bool measure) {
    const smc_program *program = kkt->program;
    smc_port *ports = program->ports + cone->first;
    bool is_child = cone->parent != SMC_NO_PARENT;
    double price_step = (kind == REFINE ? 0 : cone->imbalance) +
                        (is_child ? cone->coefficient * program->ports[cone->parent].response : 0);
    double mean = mean_load(cone, ports);
    respond(cone, ports, mean, price_step);
    if (kind != PROBE) {
        double rise =
            mean - cone->compliance * price_step + (kind == REFINE ? 0 : cone->head_shift);
        cone->head_step = kind == REFINE ? cone->head_step + rise : rise;
        cone->price_step = kind == REFINE ? cone->price_step + price_step : price_step;
        if (is_child) {
            program->ports[cone->parent].step += cone->coefficient * rise;
        }
    }
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].dual_step = ports[i].response + (kind == REFINE ? ports[i].dual_step : 0);
        if (measure) {
            smc_span_add(program, ports[i].row, ports[i].dual + ports[i].dual_step, kkt->defect);
        }
    }
    if (kind != PROBE && !cone->has_children && cone->rules->recover) {
        cone->rules->recover(cone, ports, pairs);
    }
}

/* With `measure`, leaves in `defect` the dual infeasibility after a full step. A cone without a
 * parent is unloaded as soon as it is loaded, while its row is still in the cache. */
SMC_INLINE void sweep(const smc_kkt *kkt, const smc_pairs *pairs, sweep_kind kind, bool measure) {
    const smc_program *program = kkt->program;
    for (size_t j = 0; j < program->column_count; j++) {
        kkt->defect[j] = program->columns[j].cost;
    }
    for (size_t k = 0; k < program->cone_count; k++) {
        load_cone(kkt, pairs, &program->cones[k], kind);
        if (program->cones[k].parent == SMC_NO_PARENT) {
            unload_cone(kkt, pairs, &program->cones[k], kind, measure);
        }
    }
    for (size_t k = kkt->terms.child_count; k-- > 0;) {
        unload_cone(kkt, pairs, &program->cones[kkt->terms.children[k]], kind, measure);
    }
}

static void cancel_defect(const smc_kkt *kkt) {
    size_t n = kkt->program->column_count;
    for (size_t j = 0; j < n; j++) {
        kkt->increment[j] = -kkt->defect[j];
    }
    if (kkt->is_sparse) {
        smc_sparse_solve(&kkt->sparse, kkt->increment);
    } else {
        smc_dense_solve(&kkt->dense, kkt->increment);
    }
    smc_axpy(1, kkt->increment, kkt->step, n);
}

static double defect_size(const smc_kkt *kkt, const double *z) {
    double size = 0;
    for (size_t j = 0; j < kkt->program->column_count; j++) {
        size += fabs(kkt->defect[j]) * (1 + fabs(z[j] + kkt->step[j]));
    }
    return size;
}

SMC_KERNEL bool smc_kkt_solve(const smc_kkt *kkt, const smc_pairs *pairs, const double *z,
                              double tolerance) {
    const smc_program *program = kkt->program;
    bool refine = tolerance < INFINITY;
    memset(kkt->step, 0, program->column_count * sizeof *kkt->step);
    sweep(kkt, pairs, PROBE, true);
    cancel_defect(kkt);
    sweep(kkt, pairs, ANSWER, refine);
    double size = refine ? defect_size(kkt, z) : 0;
    double before = INFINITY;
    for (int round = 0; round < MOST_REFINEMENTS && size > tolerance && size < before / 2 &&
                        !smc_should_stop(kkt->control);
         round++) {
        cancel_defect(kkt);
        sweep(kkt, pairs, REFINE, true);
        before = size;
        size = defect_size(kkt, z);
    }
    for (size_t d = 0; d < kkt->terms.derived_count; d++) {
        const smc_cone *cone = &program->cones[kkt->terms.derived[d]];
        if (cone->has_children && cone->rules->recover) {
            cone->rules->recover(cone, program->ports + cone->first, pairs);
        }
    }
    return size <= tolerance;
}
