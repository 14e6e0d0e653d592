#include "engine/atoms/atom.h"

#define ENTRY(NAME, name) [SMC_ATOM_##NAME] = &smc_##name##_atom,
const smc_atom_rule *const smc_atom_rules[SMC_ATOM_KINDS] = {SMC_ATOMS(ENTRY)};

double smc_atom_at(const smc_atom_rule *rule, double argument, double parameter) {
    return rule->fold(-INFINITY, rule->is.even ? fabs(argument) : argument, parameter);
}

double smc_atom_error(const smc_atom_rule *rule, double value, size_t count) {
    double size = fabs(value) + (rule->is.softmax ? 2 : 0);
    return rule->is.polyhedral || isinf(value) ? 0 : smc_rounding_error(size, 2 * count + 4);
}

double smc_atom_floor(const smc_atom *atom) {
    const smc_atom_rule *rule = smc_rule_of_atom(atom);
    return smc_atom_at(rule, rule->is.even ? 0 : -INFINITY, atom->parameter);
}

double smc_identity_inverse(double value, double parameter) {
    (void)parameter;
    return value;
}

smc_plane smc_identity_support(double parameter) {
    (void)parameter;
    return (smc_plane){1, 0};
}

double smc_unit_steepness(double highest, double parameter) {
    (void)highest;
    (void)parameter;
    return 1;
}

smc_drift smc_unit_drift(smc_drift so_far, smc_drift argument, double value) {
    (void)value;
    return (smc_drift){fmax(so_far.linear, argument.linear),
                       fmax(so_far.quadratic, argument.quadratic)};
}

smc_drift smc_square_drift(smc_drift so_far, smc_drift argument, double value) {
    (void)so_far;
    double root = sqrt(smc_max(value, 0));
    double whole = argument.linear + argument.quadratic;
    return (smc_drift){2 * root * argument.linear, 2 * root * argument.quadratic + whole * whole};
}

smc_fan smc_parabola_fan(double anchor, double steepest) {
    smc_ball height = smc_ball_multiply(smc_exactly(anchor), smc_exactly(anchor));
    return (smc_fan){anchor, height, 2 * anchor, -steepest, steepest, 0.5, 2};
}

double smc_norm_slope(double argument, double value, double parameter) {
    (void)parameter;
    return value > 0 ? argument / value : 0;
}
