/* What branching on x needs to know of a function: a convex function below it on any box. */
#ifndef SMC_GLOBAL_BOXES_MINORANT_H
#define SMC_GLOBAL_BOXES_MINORANT_H

#include "engine/model/evaluate.h"

typedef struct smc_minorant smc_minorant;

/* A box is its lower sides followed by its upper sides. */
typedef struct smc_minorant_rules {
    /* Builds the minorant and sets `sensitivity`. It may shrink the box, or discard it by returning
     * false, as long as a global minimiser remains somewhere in the search. */
    bool (*build)(smc_minorant *minorant, double *box);

    /* The minorant at a point of that box, and a subgradient. The value is lowered by the rounding
     * error of both, so that their plane lies below the function on the whole box. */
    double (*value)(smc_minorant *minorant, const double *point, double *slope);

    /* The next two follow `value` in this order, at the same point. The first does the same for the
     * constraint that is violated most, is 0 at a feasible point, and may be NULL. It understates
     * the excess by more than its rounding error, or the two planes of an equality could shut out
     * each other. The second is the function itself, and sets `x`. */
    double (*violation)(smc_minorant *minorant, const double *point, double *slope);
    double (*objective)(smc_minorant *minorant, const double *point);

    void (*release)(smc_minorant *minorant); /* what the arena does not own; may be NULL */
} smc_minorant_rules;

/* The first member of each kind of minorant. */
struct smc_minorant {
    smc_arena arena;
    const smc_minorant_rules *rules;
    size_t size;   /* coordinates of a box, which need not be the model's variables */
    double *roots; /* finite boxes that cover the domain */
    size_t root_count;
    double *sensitivity; /* the side to halve has the largest product of this and its length */
    double *x;           /* the model's variables */
};

/* What a minorant is made from. All of it is borrowed. */
typedef struct smc_subject {
    const smc_model *model;
    const double *domain; /* a box that holds a global minimiser */
    const double *guess;  /* a good point, read at once */
    bool ordered;         /* blocks of variables are interchangeable: search one order only */
    const smc_control *control;
} smc_subject;

/* Of a model that lists its components, on a finite domain. Destroy it whatever this returns. */
smc_status smc_general_minorant(const smc_subject *subject, smc_minorant **minorant);

/* Begins a minorant whose boxes are over the model's own variables, with the domain as its one
 * root. Its arrays come from its arena; check that for failure. */
void smc_minorant_init(smc_minorant *minorant, const smc_minorant_rules *rules,
                       const smc_subject *subject);

void smc_minorant_destroy(smc_minorant *minorant);

/* Whether the box has no point whose blocks rise in their first coordinate. */
bool smc_out_of_order(const double *box, size_t blocks, size_t width);

#endif
