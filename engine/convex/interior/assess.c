/* The duals give each atom an affine minorant. Priced from the roots down, these sum to a minorant
 * of the Lagrangian whose slope in the columns is the dual residual. The gap is how far it lies
 * below the value at z, plus how far it can still fall within the box: a sum of terms that are each
 * at least 0, so that nothing cancels. */
#include "engine/convex/interior/assess.h"

#include <float.h>
#include <math.h>

/* A bound beyond this many horizons says no more than rounding error does. */
#define FARTHEST_BOUND 1e4

static void evaluate(const smc_program *program, const double *z, smc_assessment *result) {
    for (size_t k = program->bound_count; k < program->cone_count; k++) {
        const smc_cone *cone = &program->cones[k];
        const smc_port *ports = smc_cone_load(program, cone, z);
        double value = cone->rules->value(cone, ports);
        smc_cone_hand_up(program, cone, value);
        result->value += cone->rules->has_head ? cone->cost * value : value;
        if (cone->rules->excess) {
            result->violation =
                smc_max(cone->rules->excess(ports) / cone->reach, result->violation);
        }
    }
}

/* Returns the cone's share of the gap, and leaves its repriced duals in its ports' responses. */
static double reprice(const smc_program *program, const smc_pairs *pairs, const smc_cone *cone,
                      double horizon, double *residual) {
    smc_port *ports = program->ports + cone->first;
    double gap = fabs(cone->rules->shortfall(cone, ports, pairs));
    double factor = 1;
    if (cone->rules->has_head) {
        double price = cone->cost;
        if (cone->parent != SMC_NO_PARENT) {
            price += cone->coefficient * program->ports[cone->parent].response;
        }
        /* A negative price has no minorant, and counts as a residual on the head. */
        gap = price >= 0 ? price * gap : -price * horizon * (cone->reach + fabs(cone->head));
        factor = smc_max(price, 0) / cone->price;
    }
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].response = factor * ports[i].dual;
        smc_span_add(program, ports[i].row, ports[i].response, residual);
        gap += DBL_EPSILON * fabs(ports[i].response * ports[i].constant);
    }
    return gap;
}

static double possible_fall(const smc_program *program, const smc_column *column, double z,
                            double residual, double horizon) {
    double room = fabs(residual > 0 ? z - column->lower : column->upper - z);
    double reach = horizon * (column->stride + fabs(z));
    if (room <= FARTHEST_BOUND * reach) {
        return fabs(residual) * room;
    }
    bool unopposed = fabs(column->cost) > DBL_EPSILON * program->variation &&
                     fabs(residual - column->cost) < 1e-3 * fabs(column->cost);
    return fabs(residual) * (unopposed ? room : reach);
}

smc_assessment smc_assess(const smc_program *program, const smc_pairs *pairs, const double *z,
                          double horizon, double *residual) {
    smc_assessment result = {.value = program->offset};
    evaluate(program, z, &result);
    for (size_t j = 0; j < program->column_count; j++) {
        residual[j] = program->columns[j].cost;
        result.value += program->columns[j].cost * z[j];
    }
    for (size_t k = program->cone_count; k-- > program->bound_count;) {
        result.gap += reprice(program, pairs, &program->cones[k], horizon, residual);
    }
    for (size_t j = 0; j < program->column_count; j++) {
        const smc_column *column = &program->columns[j];
        result.gap += possible_fall(program, column, z[j], residual[j], horizon);
        result.violation =
            smc_max(smc_max(column->lower - z[j], z[j] - column->upper) / (1 + fabs(z[j])),
                    result.violation);
    }
    if (!isfinite(result.value) || isnan(result.gap)) {
        result.gap = result.violation = INFINITY;
    }
    return result;
}

/* A row of one entry is mostly x - data, which is exact where it is small. */
double smc_program_rounding(const smc_program *program) {
    double squares = 0;
    for (const smc_port *port = program->ports; port < program->ports + program->port_count;
         port++) {
        double size = 0;
        for (size_t e = port->row.first; e < port->row.first + port->row.count; e++) {
            size += fabs(program->values[e]) * program->columns[program->indices[e]].distance;
        }
        size *= port->row.count > 1 ? port->dual : 0;
        squares += size * size;
    }
    return DBL_EPSILON * sqrt(squares);
}
