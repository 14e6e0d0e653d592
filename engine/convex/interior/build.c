#include "engine/convex/interior/build.h"

#include <math.h>

bool smc_program_reserve(smc_program *program, size_t count) {
    size_t needed = program->entry_count + count;
    program->arena.failed |= needed >= UINT32_MAX;
    return !program->arena.failed &&
           SMC_RESERVE(&program->arena, program->indices, program->index_capacity, needed + 1) &&
           SMC_RESERVE(&program->arena, program->values, program->value_capacity, needed + 1);
}

bool smc_build_reserve(smc_builder *c, size_t ports, size_t entries) {
    smc_program *p = c->program;
    size_t most = 2 * ports + 2;
    p->arena.failed |= p->port_count + most >= UINT32_MAX / 4;
    return smc_program_reserve(p, entries + most) &&
           SMC_RESERVE(&p->arena, p->ports, p->port_capacity, p->port_count + most) &&
           SMC_RESERVE(&p->arena, p->slots, p->slot_capacity, p->port_count + most) &&
           SMC_RESERVE(&p->arena, p->cones, p->cone_capacity, p->cone_count + most) &&
           SMC_RESERVE(&p->arena, p->columns, p->column_capacity, p->column_count + most);
}

smc_image smc_build_column(smc_builder *c, double unit, double cost, double lower, double upper) {
    smc_program *p = c->program;
    p->columns[p->column_count] = (smc_column){.cost = cost * unit, lower, upper, .stride = 1};
    p->variation += fabs(cost) * unit;
    return (smc_image){SMC_AS_COLUMN, (smc_index)p->column_count++, .width = 1, .unit = unit};
}

void smc_build_empty_port(smc_builder *c, double constant) {
    smc_program *p = c->program;
    p->slots[p->port_count] = SMC_NONE;
    p->ports[p->port_count++] =
        (smc_port){.row = {(smc_index)p->entry_count, 0}, .constant = constant};
}

double smc_build_entry(smc_builder *c, const smc_image *image, double coefficient) {
    smc_program *p = c->program;
    if (image->role == SMC_AS_CONSTANT) {
        return 0;
    }
    if (image->role == SMC_AS_COLUMN) {
        p->indices[p->entry_count] = image->index;
        p->values[p->entry_count++] = coefficient * image->unit;
        p->ports[p->port_count - 1].row.count++;
    } else {
        p->cones[image->index].parent = (smc_index)p->port_count - 1;
        p->cones[image->index].coefficient = coefficient;
    }
    c->tree.width = (smc_index)smc_min_size((size_t)c->tree.width + image->width, p->column_count);
    c->tree.cones += image->cones;
    return fabs(coefficient) * image->unit;
}

double smc_build_constant(const smc_builder *c, smc_index form) {
    return c->goal == SMC_GOAL_DESCENT ? 0 : smc_form_value(c->tape, form, c->offsets);
}

void smc_build_port(smc_builder *c, smc_index index, double offset) {
    const smc_form *form = &c->tape->forms[index];
    double squares = 0;
    double sum = 0;
    double constant = smc_build_constant(c, index) - offset;
    smc_build_empty_port(c, constant);
    c->program->slots[c->program->port_count - 1] = index; /* until its caller names the slot */
    for (size_t e = form->first; e < form->first + form->count; e++) {
        const smc_entry *entry = &c->tape->entries[e];
        double reach = smc_build_entry(c, &c->images[entry->node], entry->coefficient);
        if (entry->node < c->tape->variables) {
            squares += reach * reach;
        } else {
            sum += reach;
        }
    }
    c->tree.unit = smc_max(sqrt(squares) + sum + 1e-3 * fabs(constant), c->tree.unit);
}

smc_image smc_build_cone(smc_builder *c, const smc_cone_rules *rules, double cost,
                         double parameter) {
    smc_program *p = c->program;
    smc_image head = c->tree;
    head.role = SMC_AS_HEAD;
    head.index = (smc_index)p->cone_count;
    head.unit = head.unit > 0 ? head.unit : 1;
    head.cones++;
    p->cones[p->cone_count++] = (smc_cone){
        .rules = rules,
        .first = (smc_index)c->first_port,
        .count = (smc_index)(p->port_count - c->first_port),
        .parent = SMC_NO_PARENT,
        .has_children = c->tree.cones > 0,
        .cost = cost,
        .parameter = rules == &smc_inequality_cone ? head.cones : parameter,
        .reach = head.unit,
    };
    c->first_port = p->port_count;
    c->tree = (smc_image){0};
    return head;
}

/* Closes the last port as: port <= column. */
static void close_below(smc_builder *c, const smc_image *column) {
    c->tree.unit = smc_max(smc_build_entry(c, column, -1), c->tree.unit);
    smc_build_cone(c, &smc_inequality_cone, 0, 0);
}

smc_image smc_build_promotion(smc_builder *c, const smc_image *head) {
    smc_image column = smc_build_column(c, head->unit, 0, -INFINITY, INFINITY);
    smc_build_empty_port(c, 0);
    smc_build_entry(c, head, 1);
    close_below(c, &column);
    return column;
}

size_t smc_build_width(const smc_builder *c, smc_index index) {
    const smc_form *form = &c->tape->forms[index];
    size_t width = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        width += c->images[c->tape->entries[e].node].width;
    }
    return width;
}
