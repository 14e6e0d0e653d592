#include "engine/model/atoms.h"

#include <math.h>

double smc_huber(double r, double delta) {
    return fabs(r) <= delta ? r * r : delta * (2 * fabs(r) - delta);
}

double smc_logistic(double r) {
    return fmax(r, 0) + log1p(exp(-fabs(r)));
}

double smc_sigmoid(double r) {
    double small = exp(-fabs(r));
    return (r >= 0 ? 1 : small) / (1 + small);
}

static double argument(const smc_tape *tape, const smc_atom *atom, size_t i, const double *nodes) {
    return smc_form_value(tape, tape->arguments[atom->first + i], nodes);
}

static double max_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double largest = -INFINITY;
    for (size_t i = 0; i < atom->count; i++) {
        double r = argument(tape, atom, i, nodes);
        largest = r > largest || isnan(r) ? r : largest;
    }
    return largest;
}

static double max_slope(double r, double value, double parameter) {
    (void)parameter;
    return r >= value ? 1 : 0;
}

static double abs_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return fabs(argument(tape, atom, 0, nodes));
}

/* Serves ABS and NORM2. */
static double norm_slope(double r, double value, double parameter) {
    (void)parameter;
    return value > 0 ? r / value : 0;
}

static double square_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double r = argument(tape, atom, 0, nodes);
    return r * r;
}

static double square_slope(double r, double value, double parameter) {
    (void)value;
    (void)parameter;
    return 2 * r;
}

static double huber_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return smc_huber(argument(tape, atom, 0, nodes), atom->parameter);
}

static double huber_slope(double r, double value, double delta) {
    (void)value;
    return 2 * fmin(fmax(r, -delta), delta);
}

static double logistic_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return smc_logistic(argument(tape, atom, 0, nodes));
}

static double logistic_slope(double r, double value, double parameter) {
    (void)value;
    (void)parameter;
    return smc_sigmoid(r);
}

static double norm2_value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double squares = 0;
    for (size_t i = 0; i < atom->count; i++) {
        double r = argument(tape, atom, i, nodes);
        squares += r * r;
    }
    return sqrt(squares);
}

const smc_atom_rule smc_atom_rules[SMC_ATOM_KINDS] = {
    [SMC_ATOM_MAX] = {"max", true, max_value, max_slope},
    [SMC_ATOM_ABS] = {"abs", true, abs_value, norm_slope},
    [SMC_ATOM_SQUARE] = {"square", false, square_value, square_slope},
    [SMC_ATOM_HUBER] = {"huber", false, huber_value, huber_slope},
    [SMC_ATOM_LOGISTIC] = {"logistic", false, logistic_value, logistic_slope},
    [SMC_ATOM_NORM2] = {"norm2", false, norm2_value, norm_slope},
};
