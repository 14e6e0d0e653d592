/* The live part of a convex problem, shifted and scaled, as a forest of cones over columns z:
 *
 *     minimise  offset + sum_j column[j].cost z_j + the cones' costs.
 *
 * The columns are the variables that can move, and the few atoms that cannot be local heads. */
#ifndef SMC_CONVEX_INTERIOR_PROGRAM_H
#define SMC_CONVEX_INTERIOR_PROGRAM_H

#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"
#include "engine/convex/method.h"

/* What to minimise, of the task's problem. */
typedef enum smc_goal {
    SMC_GOAL_COST,
    SMC_GOAL_VIOLATION, /* the sum of the constraints' violations, each relative to its reach */
    SMC_GOAL_DESCENT    /* the cost's slope at infinity, over feasible rays in the unit box */
} smc_goal;

typedef struct smc_column {
    double cost;
    double lower, upper; /* enforced by the first cones, one per finite bound */
    double stride;       /* the model's unit, or the column's if that is larger */
    double distance;     /* of z = 0 from the user's zero, which sets the rounding error */
} smc_column;

/* Start it as {.arena = {.budget = budget}}. Its arrays are kept from one compilation to the next.
 */
typedef struct smc_program {
    smc_arena arena;
    smc_column *columns;
    smc_cone *cones; /* children before parents */
    smc_port *ports;
    smc_index *slots;   /* per port: the argument or constraint that it is, or SMC_NONE */
    smc_index *indices; /* the entries of rows */
    double *values;
    size_t column_count, cone_count, port_count, entry_count;
    size_t column_capacity, cone_capacity, port_capacity, slot_capacity, index_capacity,
        value_capacity;
    size_t bound_count;
    double offset;
    double variation; /* how much the objective varies over the cones' and columns' reach */

    struct smc_image *images; /* per node of the tape */
} smc_program;

/* Centres the columns near the task's nodes, in units of `widening` times the model's. */
smc_status smc_program_compile(smc_program *program, const smc_model *model,
                               const smc_convex_task *task, smc_goal goal, double widening);

/* Writes the variables that are columns into the task's nodes, within its box. */
void smc_program_read(const smc_program *program, const smc_model *model, const double *z,
                      smc_convex_task *task);

/* The same of a direction, which is 0 in the other variables. */
void smc_program_read_ray(const smc_program *program, const smc_model *model, const double *z,
                          double *ray);

/* Writes the ports' duals to their slots. */
void smc_program_read_duals(const smc_program *program, double *multipliers);

/* Room for `count` more entries, or false with the arena failed. */
bool smc_program_reserve(smc_program *program, size_t count);

/* A large program is streamed from memory faster than the processor alone would fetch it. */
SMC_INLINE void smc_prefetch(const void *address) {
    const uintptr_t ahead = 2048;
    /* NOLINTBEGIN(performance-no-int-to-ptr): a pointer may not pass its array's end */
    __builtin_prefetch((const void *)((uintptr_t)address + ahead));
    __builtin_prefetch((const void *)((uintptr_t)address + ahead + 64));
    /* NOLINTEND(performance-no-int-to-ptr) */
}

SMC_INLINE void smc_prefetch_cone(const smc_program *program, const smc_cone *cone) {
    smc_prefetch(cone);
    smc_prefetch(program->ports + cone->first);
}

/* Whether a row is worth treating as a dense vector. */
SMC_INLINE bool smc_span_is_run(const smc_program *program, smc_span row) {
    const smc_index *indices = program->indices + row.first;
    return row.count >= 8 && indices[row.count - 1] - indices[0] == row.count - 1;
}

SMC_INLINE double smc_span_dot(const smc_program *program, smc_span row, const double *z) {
    const smc_index *indices = program->indices + row.first;
    const double *values = program->values + row.first;
    if (smc_span_is_run(program, row)) {
        smc_prefetch(values);
        smc_prefetch(indices);
        return smc_dot(values, z + indices[0], row.count);
    }
    double sum = 0;
    for (size_t e = 0; e < row.count; e++) {
        sum += values[e] * z[indices[e]];
    }
    return sum;
}

/* sum += scale * row */
SMC_INLINE void smc_span_add(const smc_program *program, smc_span row, double scale, double *sum) {
    const smc_index *indices = program->indices + row.first;
    const double *values = program->values + row.first;
    if (smc_span_is_run(program, row)) {
        smc_prefetch(values);
        smc_prefetch(indices);
        smc_axpy(scale, values, sum + indices[0], row.count);
        return;
    }
    for (size_t e = 0; e < row.count; e++) {
        sum[indices[e]] += scale * values[e];
    }
}

/* Sets the values of a cone's ports at z, taking in the heads that its children have handed up. */
SMC_INLINE smc_port *smc_cone_load(const smc_program *program, const smc_cone *cone,
                                   const double *z) {
    smc_port *ports = program->ports + cone->first;
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].value = ports[i].constant + smc_span_dot(program, ports[i].row, z) + ports[i].load;
        ports[i].load = 0;
    }
    return ports;
}

SMC_INLINE void smc_cone_hand_up(const smc_program *program, const smc_cone *cone, double head) {
    if (cone->parent != SMC_NO_PARENT) {
        program->ports[cone->parent].load += cone->coefficient * head;
    }
}

#endif
