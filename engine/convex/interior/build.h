/* Writes a program: ports are opened one after another, and then closed into a cone. */
#ifndef SMC_CONVEX_INTERIOR_BUILD_H
#define SMC_CONVEX_INTERIOR_BUILD_H

#include "engine/convex/interior/program.h"

typedef enum smc_role {
    SMC_AS_CONSTANT,
    SMC_AS_COLUMN,
    SMC_AS_HEAD
} smc_role;

/* What a node became: offset, offset + unit * column `index`, or offset + the head of cone `index`.
 * Offsets are kept in an array of their own, on which forms can be evaluated. */
typedef struct smc_image {
    smc_role role;
    smc_index index;
    smc_index uses;  /* ports that it appears in, where 2 stands for any that a head cannot */
    smc_index width; /* at least the number of columns that it depends on */
    double unit;
    double cones; /* in its tree */
} smc_image;

typedef struct smc_builder {
    smc_program *program;
    const smc_model *model;
    const smc_tape *tape;
    const smc_convex_task *task;
    smc_goal goal;
    smc_image *images;
    double *offsets;
    smc_image tree; /* totals over the ports of the open cone */
    size_t first_port;
} smc_builder;

/* Room for what one atom, constraint or variable can add, so that writing it cannot fail. */
bool smc_build_reserve(smc_builder *c, size_t ports, size_t entries);

/* The cost is per unit of the node, and the bounds are in units of the column. */
smc_image smc_build_column(smc_builder *c, double unit, double cost, double lower, double upper);

void smc_build_empty_port(smc_builder *c, double constant);

/* Adds to the last port. Returns how far that can move it. */
double smc_build_entry(smc_builder *c, const smc_image *image, double coefficient);

/* The form at the nodes' offsets, or 0 for a ray, which sees no constants. */
double smc_build_constant(const smc_builder *c, smc_index form);

/* Opens the port form - offset. For its reach, columns move independently, heads rise together,
 * and a share of the constant counts too, lest a narrow box make it vanish beside the value. */
void smc_build_port(smc_builder *c, smc_index index, double offset);

/* Makes a cone of the ports added since the last one. Returns the image of its head. */
smc_image smc_build_cone(smc_builder *c, const smc_cone_rules *rules, double cost,
                         double parameter);

/* A column at or above a head, which any number of ports may use. */
smc_image smc_build_promotion(smc_builder *c, const smc_image *head);

/* At least the number of columns that a form depends on: 0 only if it is constant. */
size_t smc_build_width(const smc_builder *c, smc_index index);

/* An atom to be compiled. */
typedef struct smc_atom_site {
    const smc_atom *atom;
    const smc_index *arguments;
    double cost;
    double *offset;
    bool used; /* by a port */
    bool wide; /* as one cone it would couple far more columns than each argument has */
} smc_atom_site;

/* A cone whose one port is the atom's one argument. Returns the image of its head. */
smc_image smc_build_scalar(smc_builder *c, const smc_atom_site *s, const smc_cone_rules *rules,
                           double parameter);

/* Writes the atom at `node` and sets its image. A lack of memory shows in the arena. */
void smc_build_atom(smc_builder *c, size_t node, double cost);

#endif
