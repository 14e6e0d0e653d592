/* Reads a tape: values forwards, subgradients backwards. */
#include "engine/model/tape.h"

#include "engine/atoms/atom.h"

size_t smc_tape_nodes(const smc_tape *tape) {
    return tape->variables + tape->atom_count;
}

bool smc_form_is_affine(const smc_tape *tape, smc_index form) {
    const smc_form *f = &tape->forms[form];
    return f->count == 0 || tape->entries[f->first + f->count - 1].node < tape->variables;
}

bool smc_tape_is_polyhedral(const smc_tape *tape) {
    for (size_t a = 0; a < tape->atom_count; a++) {
        if (!smc_rule_of_atom(&tape->atoms[a])->is.polyhedral) {
            return false;
        }
    }
    return true;
}

double smc_form_value(const smc_tape *tape, smc_index form, const double *nodes) {
    const smc_form *f = &tape->forms[form];
    const smc_entry *entries = tape->entries + f->first;
    double value = f->constant;
    for (size_t i = 0; i < f->count; i++) {
        value += entries[i].coefficient * nodes[entries[i].node];
    }
    return value;
}

void smc_tape_evaluate(const smc_tape *tape, double *nodes) {
    for (size_t a = 0; a < tape->atom_count; a++) {
        const smc_atom *atom = &tape->atoms[a];
        nodes[tape->variables + a] = smc_rule_of_atom(atom)->value(tape, atom, nodes);
    }
}

double smc_form_error(const smc_tape *tape, smc_index form, const double *sizes,
                      const double *errors) {
    const smc_form *f = &tape->forms[form];
    double magnitude = fabs(f->constant);
    double inherited = 0;
    for (const smc_entry *entry = tape->entries + f->first;
         entry < tape->entries + f->first + f->count; entry++) {
        magnitude += fabs(entry->coefficient * sizes[entry->node]);
        inherited += fabs(entry->coefficient) * errors[entry->node];
    }
    return inherited + smc_rounding_error(magnitude, f->count + (size_t)1);
}

void smc_tape_errors(const smc_tape *tape, const double *sizes, double *errors) {
    for (size_t a = 0, node = tape->variables; a < tape->atom_count; a++, node++) {
        const smc_atom *atom = &tape->atoms[a];
        const smc_atom_rule *rule = smc_rule_of_atom(atom);
        double error = 0;
        for (size_t i = 0; i < atom->count; i++) {
            double next = smc_form_error(tape, tape->arguments[atom->first + i], sizes, errors);
            error = rule->is.euclidean ? error + next : smc_max(error, next);
        }
        double steepest = rule->steepest(fabs(sizes[node]) + error * error, atom->parameter);
        errors[node] =
            smc_min(steepest * error + smc_atom_error(rule, sizes[node], atom->count), INFINITY);
    }
}

double smc_form_add_cost(const smc_tape *tape, smc_index form, double scale, double *cost) {
    const smc_form *f = &tape->forms[form];
    const smc_entry *entries = tape->entries + f->first;
    for (size_t i = 0; i < f->count; i++) {
        cost[entries[i].node] += scale * entries[i].coefficient;
    }
    return scale * f->constant;
}

/* The argument that attains a maximum, found afresh so that rounding cannot leave it without one.
 */
static smc_index largest_argument(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    const smc_index *arguments = tape->arguments + atom->first;
    smc_index largest = arguments[0];
    double largest_value = smc_form_value(tape, largest, nodes);
    for (size_t i = 1; i < atom->count; i++) {
        double value = smc_form_value(tape, arguments[i], nodes);
        if (value > largest_value) {
            largest = arguments[i];
            largest_value = value;
        }
    }
    return largest;
}

void smc_tape_linearize(const smc_tape *tape, const double *nodes, double *cost) {
    for (size_t node = smc_tape_nodes(tape); node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        double scale = cost[node];
        cost[node] = 0;
        if (scale == 0) {
            continue;
        }
        if (smc_atom_selects(atom)) {
            smc_form_add_cost(tape, largest_argument(tape, atom, nodes), scale, cost);
            continue;
        }
        for (size_t i = 0; i < atom->count; i++) {
            smc_index form = tape->arguments[atom->first + i];
            double r = smc_form_value(tape, form, nodes);
            double slope = smc_rule_of_atom(atom)->slope(r, nodes[node], atom->parameter);
            smc_form_add_cost(tape, form, scale * slope, cost);
        }
    }
}
