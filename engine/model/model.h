/* The one model that every problem becomes:
 *
 *     minimise  F(x) = main(x) + sum_s weight[s] * min_l h[s][l](x)
 *     over      lower <= x <= upper and convex constraints.
 *
 * `main` and the constraints are forms on the tape. The components h belong to a family. The
 * general family lists a form for each. The others keep one data row per term and imply their
 * components, which is what makes them small and fast; they may also imply a convex part of their
 * own, which counts towards main. Any model can be expanded into the general family.
 *
 * Variables are in the user's units: solvers scale internally. A finished model is read-only, so
 * threads share it. */
#ifndef SMC_MODEL_MODEL_H
#define SMC_MODEL_MODEL_H

#include "engine/base/control.h"
#include "engine/model/tape.h"

typedef enum smc_family {
    SMC_GENERAL,
    SMC_CENTERS,
    SMC_LINES,
    SMC_PIECES,
    SMC_FAMILIES
} smc_family;

/* Term s has the components forms[first[s] .. first[s + 1]). */
typedef struct smc_general {
    smc_index *first, *forms;
    size_t first_capacity, form_capacity, weight_capacity;
} smc_general;

typedef enum smc_distance {
    SMC_L1,
    SMC_L2,
    SMC_LINF,
    SMC_SQUARED_L2
} smc_distance;

/* Costs penalty * max(0, R - radius), where R is the farthest centre's distance from the hub. */
typedef struct smc_hub {
    bool present;
    smc_distance distance;
    double radius, penalty;
} smc_hub;

/* h[s][l] = distance(centre l - point s) for l < count, then the cap if it is finite.
 * Variables: `count` rows of `dimension`, then the hub's row. The hub's cost is in `main`. */
typedef struct smc_centers {
    size_t count, dimension;
    smc_distance distance;
    double cap; /* INFINITY for none */
    smc_hub hub;
    double *points; /* terms x dimension */
} smc_centers;

/* Losses of a prediction p = row . line against the target y. */
typedef enum smc_loss {
    SMC_LOSS_SQUARED,  /* (p - y)^2 */
    SMC_LOSS_ABSOLUTE, /* |p - y| */
    SMC_LOSS_HUBER,    /* huber(p - y, delta) */
    SMC_LOSS_HINGE,    /* max(0, 1 - y p), for y = -1 or 1 */
    SMC_LOSS_LOGISTIC  /* log(1 + e^(-y p)), likewise */
} smc_loss;

/* h[s][l] = loss(row s . line l, target s) for l < count, then the cap if it is finite.
 * Its own convex part is the sum over lines and columns of l1[j] |w_j| + l2[j] w_j^2.
 * Variables: `count` rows of `width`. */
typedef struct smc_lines {
    size_t count, width;
    bool intercept; /* the last column of `rows` is all ones */
    smc_loss loss;
    double delta;
    double cap;      /* INFINITY for none */
    double *rows;    /* terms x width */
    double *target;  /* terms */
    double *l1, *l2; /* width each */
} smc_lines;

/* A row costs |y - (u - v)|, where u = max_i row . x_i over the convex pieces and v = max_j
 * row . z_j over the concave ones (0 if there are none). That is
 *
 *     max(2u - y, 2v + y) + min over (i, j) of -(row . x_i + row . z_j),
 *
 * so the weighted maxima are its own convex part, and component i * max(concave, 1) + j is affine.
 * Variables: convex + concave rows of `width`, the convex pieces first. */
typedef struct smc_pieces {
    size_t convex, concave, width;
    bool intercept; /* the last column of `rows` is all ones */
    double *rows;   /* terms x width */
    double *target; /* terms */
} smc_pieces;

/* form <= 0, or an affine form == 0. */
typedef struct smc_constraint {
    smc_index form;
    bool equality;
} smc_constraint;

typedef struct smc_model {
    smc_arena arena; /* owns the model and its arrays */
    size_t variables;
    double *lower, *upper; /* infinite at first */
    smc_tape tape;
    smc_index main; /* SMC_ZERO_FORM at first */
    smc_constraint *constraints;
    size_t constraint_count, constraint_capacity;

    size_t terms;
    double *weight; /* not negative; 1 / terms at first in the families with rows */
    smc_family family;
    union {
        smc_general general;
        smc_centers centers;
        smc_lines lines;
        smc_pieces pieces;
    };

    /* Set by smc_model_finish. They guide scaling and seeding, and never a proof. */
    double *origin, *unit; /* where each variable is expected, and how far from it; unit > 0 */
    double scale;          /* how much the objective varies over such distances; > 0 */
} smc_model;

/* Building. A constructor returns NULL when memory is short. Those with a `shape` copy its
 * scalars and allocate its arrays zeroed, but for the column of ones. The caller fills in data,
 * weights and bounds, may add to the tape, `main` and the constraints, and then finishes. */
smc_model *smc_general_model(size_t variables, smc_budget *budget);
smc_model *smc_centers_model(const smc_centers *shape, size_t terms, smc_budget *budget);
smc_model *smc_lines_model(const smc_lines *shape, size_t terms, smc_budget *budget);
smc_model *smc_pieces_model(const smc_pieces *shape, size_t terms, smc_budget *budget);

/* For the general family: appends weight * min(forms), with count >= 1. */
smc_status smc_model_add_term(smc_model *model, double weight, const smc_index *forms,
                              size_t count);
smc_status smc_model_add_constraint(smc_model *model, smc_index form, bool equality);

/* In place of finishing: takes over another model's bounds, tape, main, constraints and scales. */
smc_status smc_model_copy_frame(smc_model *copy, const smc_model *model);

/* Reports any allocation that failed while building, and derives origin, unit and scale. */
smc_status smc_model_finish(smc_model *model);
void smc_model_destroy(smc_model *model);

/* The components of all terms are numbered in a row: term s has those from
 * smc_first_component(model, s) up to smc_first_component(model, s + 1). */
size_t smc_first_component(const smc_model *model, size_t term);
size_t smc_component_count(const smc_model *model, size_t term);

void smc_clamp_to_bounds(const smc_model *model, double *x);

bool smc_model_is_polyhedral(const smc_model *model);

/* Whether the family says it all: `main` is a constant and only bounds constrain x. */
bool smc_model_is_plain(const smc_model *model);

/* The same problem in the general family, finished, with the same variables, terms and component
 * numbers. It takes terms x components x width of memory. `keep`, unless NULL, has a flag per
 * component and at least one set per term: the others are left out, and the rest renumbered. */
smc_status smc_model_expand(const smc_model *model, const bool *keep, const smc_control *control,
                            smc_model **expanded);

/* Tolerances are relative. This is the absolute difference that `tolerance` allows beside
 * `objective`: tolerance * max(|objective|, min(1, scale) / 1000). */
double smc_slack(const smc_model *model, double objective, double tolerance);

/* The distance between two points of `dimension` coordinates. */
double smc_distance_between(smc_distance distance, const double *a, const double *b,
                            size_t dimension);

bool smc_lines_classify(const smc_lines *lines);

/* The l1 and l2 penalties of a model of lines. */
double smc_lines_penalty(const smc_model *model, const double *x);

/* The loss of one prediction, and a subgradient in the prediction. */
double smc_loss_value(const smc_lines *lines, double prediction, double target);
double smc_loss_slope(const smc_lines *lines, double prediction, double target);

#endif
