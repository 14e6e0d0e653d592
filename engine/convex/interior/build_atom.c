/* Turns an atom into cones, by its descriptor. */
#include "engine/convex/interior/build.h"

#include "engine/atoms/atom.h"

#include <math.h>

smc_image smc_build_scalar(smc_builder *c, const smc_atom_site *s, const smc_cone_rules *rules,
                           double parameter) {
    smc_build_port(c, s->arguments[0], 0);
    return smc_build_cone(c, rules, s->cost, parameter);
}

/* The ports from `first` on that have a form are the atom's arguments, or some of them, in order.
 */
static void name_slots(smc_builder *c, const smc_atom *atom, size_t first) {
    smc_index slot = atom->first;
    smc_index end = atom->first + atom->count;
    for (smc_index *port = c->program->slots + first;
         port < c->program->slots + c->program->port_count; port++) {
        while (*port != SMC_NONE && slot < end && c->tape->arguments[slot] != *port) {
            slot++;
        }
        *port = *port != SMC_NONE && slot < end ? slot++ : SMC_NONE;
    }
}

void smc_build_atom(smc_builder *c, size_t node, double cost) {
    const smc_atom *atom = &c->tape->atoms[node - c->tape->variables];
    smc_index uses = c->images[node].uses;
    smc_atom_site s = {.atom = atom,
                       .arguments = c->tape->arguments + atom->first,
                       .cost = cost,
                       .offset = &c->offsets[node],
                       .used = uses > 0};
    size_t entries = 0;
    size_t widths = 0;
    for (size_t i = 0; i < atom->count; i++) {
        entries += c->tape->forms[s.arguments[i]].count;
        widths += smc_build_width(c, s.arguments[i]);
    }
    *s.offset = 0;
    if (widths == 0 && c->goal != SMC_GOAL_DESCENT) {
        *s.offset = smc_rule_of_atom(atom)->value(c->tape, atom, c->offsets);
    }
    if (widths == 0 || !smc_build_reserve(c, atom->count, entries)) {
        return;
    }
    s.wide = atom->count * smc_min_size(widths, c->program->column_count) > 8 * widths + 4096;
    size_t first_port = c->program->port_count;
    smc_image image = smc_rule_of_atom(atom)->write_cone(c, &s);
    name_slots(c, atom, first_port);
    if (image.role == SMC_AS_HEAD) {
        c->program->cones[image.index].reach = image.unit;
        c->program->variation += s.cost * image.unit;
    }
    c->images[node] =
        image.role == SMC_AS_HEAD && uses > 1 ? smc_build_promotion(c, &image) : image;
}
