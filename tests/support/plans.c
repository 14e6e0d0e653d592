#include "tests/support/plans.h"

#include "engine/base/random.h"

#include <glpk.h>
#include <math.h>

#define MOST_NODES 400

static double distance(plan_geometry geometry, const double *a, const double *b) {
    double across = fabs(a[0] - b[0]);
    double along = fabs(a[1] - b[1]);
    if (geometry == PLAN_SPHERE) {
        double degree = M_PI / 180;
        double half = pow(sin(across * degree / 2), 2) +
                      cos(a[0] * degree) * cos(b[0] * degree) * pow(sin(along * degree / 2), 2);
        return 2 * 6371.0088 * asin(sqrt(half));
    }
    return geometry == PLAN_L2        ? hypot(across, along)
           : geometry == PLAN_LINF    ? fmax(across, along)
           : geometry == PLAN_SQUARED ? across * across + along * along
                                      : across + along;
}

static double whole(smc_random *random, size_t least, size_t most) {
    return (double)(least + smc_below(random, most - least + 1));
}

/* Returns the total demand. */
static double draw_rows(small_plan *plan, double spread, smc_random *random) {
    size_t side = plan->geometry == PLAN_FREE ? 2 : 20;
    double total = 0;
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        plan->points[s][0] = whole(random, 0, side);
        plan->points[s][1] = whole(random, 0, side);
        plan->weight[s] = plan->fields & PLAN_WEIGHT
                              ? whole(random, s > 0, 6) * pow(10, spread * smc_uniform(random))
                              : 1;
        plan->demand[s] = plan->fields & PLAN_DEMAND ? whole(random, 0, 18) / 2 : plan->weight[s];
        total += plan->demand[s];
    }
    plan->points[1][0] += plan->geometry < PLAN_SPHERE ? pow(10, spread) - 1 : 0;
    return total;
}

/* No candidate is at the place of an existing site. Free centres are all alike. */
static void draw_sites(small_plan *plan, double demand, double length, smc_random *random) {
    bool alike = plan->geometry == PLAN_FREE;
    double share = demand / (double)(plan->k + plan->existing);
    for (size_t j = 0; j < plan->sites; j++) {
        size_t node = (j - plan->existing) / 2;
        bool on_grid = alike && j >= plan->existing;
        plan->places[j][0] = on_grid ? (double)(node % 3) : whole(random, 0, alike ? 2 : 20);
        plan->places[j][1] = on_grid ? floor((double)node / 3)
                             : alike ? whole(random, 0, 3)
                                     : 2 * whole(random, 0, 10) + (j < plan->existing);
        plan->opening[j] =
            plan->fields & PLAN_OPENING ? round(length * whole(random, 0, 20) / 4) : 0;
        plan->capacity[j] =
            plan->fields & PLAN_CAPACITY ? ceil(share * whole(random, 9, 15) / 10) : INFINITY;
        plan->min_load[j] =
            plan->fields & PLAN_MIN_LOAD ? floor(share * whole(random, 4, 9) / 10) : 0;
        if (alike && j > 0) {
            plan->opening[j] = plan->opening[0];
            plan->capacity[j] = plan->capacity[0];
            plan->min_load[j] = plan->min_load[0];
        }
    }
}

small_plan draw_plan(plan_geometry geometry, unsigned fields, double spread, uint64_t seed) {
    smc_random random = smc_random_stream(seed, PLAN_GEOMETRIES * fields + geometry);
    small_plan plan = {geometry, fields, .existing = fields & PLAN_EXISTING ? 1 + seed % 2 : 0};
    double length = geometry == PLAN_FREE      ? 1
                    : geometry == PLAN_SPHERE  ? 700
                    : geometry == PLAN_SQUARED ? 50
                                               : 7;
    plan.sites = plan.existing + (geometry == PLAN_FREE ? 18 : 6);
    plan.k = (size_t)whole(&random, plan.existing ? 1 : 2, geometry == PLAN_FREE ? 2 : 3);
    plan.trim = fields & PLAN_TRIM ? (size_t)whole(&random, 1, 2) : 0;
    plan.cap = fields & PLAN_CAP ? length * whole(&random, 2, 5) / 2 : INFINITY;
    draw_sites(&plan, draw_rows(&plan, spread, &random), length, &random);
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        for (size_t j = 0; j < plan.sites; j++) {
            plan.costs[s][j] = geometry != PLAN_COLUMNS
                                   ? distance(geometry, plan.points[s], plan.places[j])
                               : smc_below(&random, 5) == 0 ? INFINITY
                                                            : whole(&random, 0, 20);
        }
    }
    return plan;
}

static void write_table(const small_plan *plan, api_text *table) {
    api_text_add(table, "a,b,w,d");
    for (size_t j = 0; plan->geometry == PLAN_COLUMNS && j < plan->sites; j++) {
        api_text_printf(table, ",s%zu", j);
    }
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        api_text_printf(table, "\n%.17g,%g,%.17g,%.17g", plan->points[s][0], plan->points[s][1],
                        plan->weight[s], plan->demand[s]);
        for (size_t j = 0; plan->geometry == PLAN_COLUMNS && j < plan->sites; j++) {
            api_text_printf(table, plan->costs[s][j] < INFINITY ? ",%g" : ",", plan->costs[s][j]);
        }
    }
}

static void write_sites(const small_plan *plan, const char *field, size_t first, size_t end,
                        api_text *json) {
    if (first < end) {
        api_text_printf(json, ",'%s':[", field);
    }
    for (size_t j = first; j < end; j++) {
        if (plan->geometry == PLAN_COLUMNS) {
            api_text_printf(json, "'s%zu'", j);
        } else {
            api_text_printf(json,
                            "{'a':%g,'b':%g,'opening_cost':%g,'capacity':%.17g,'min_load':%.17g}",
                            plan->places[j][0], plan->places[j][1], plan->opening[j],
                            fmin(plan->capacity[j], 1e30), plan->min_load[j]);
        }
        api_text_add(json, j + 1 < end ? "," : "]");
    }
}

/* Each geometry has its own way to give a number per site. */
static void write_amount(const small_plan *plan, const char *field, const double *amounts,
                         api_text *json) {
    api_text_printf(json, ",'%s':", field);
    if (plan->geometry == PLAN_COLUMNS) {
        api_text_json_numbers(json, amounts, plan->sites);
    } else if (plan->geometry == PLAN_FREE) {
        api_text_json_number(json, amounts[0]);
    } else {
        api_text_printf(json, "'%s'", field);
    }
}

void write_plan(const small_plan *plan, const char *solver, api_text *request, api_text *table) {
    static const char *const distances[] = {NULL,         "l1",           "l2", "linf",
                                            "squared_l2", "haversine_km", "l1"};
    const struct {
        unsigned field;
        const char *name;
        const double *values;
    } amounts[] = {{PLAN_OPENING, "opening_cost", plan->opening},
                   {PLAN_CAPACITY, "capacity", plan->capacity},
                   {PLAN_MIN_LOAD, "min_load", plan->min_load}};
    write_table(plan, table);
    api_text_printf(request,
                    "{'solver':%s,'problem':{'type':'facility_location','k':%zu,'trim':%zu%s%s",
                    solver, plan->k, plan->trim, plan->fields & PLAN_WEIGHT ? ",'weight':'w'" : "",
                    plan->fields & PLAN_DEMAND ? ",'demand':'d'" : "");
    api_text_number_member(request, "cap", plan->cap);
    write_sites(plan, "existing", 0, plan->existing, request);
    if (plan->geometry == PLAN_COLUMNS) {
        write_sites(plan, "cost_columns", 0, plan->sites, request);
    } else {
        api_text_printf(request, ",'coordinates':['a','b'],'distance':'%s'",
                        distances[plan->geometry]);
        write_sites(plan, "candidates", plan->existing,
                    plan->geometry == PLAN_FREE ? 0 : plan->sites, request);
    }
    for (size_t i = 0; i < sizeof amounts / sizeof *amounts; i++) {
        if (plan->fields & amounts[i].field) {
            write_amount(plan, amounts[i].name, amounts[i].values, request);
        }
    }
    api_text_add(request, "}}");
}

/* Columns: whether each site opens; then per row, whether it takes each site, the cap, or is left
 * out. */
static int choice_of(const small_plan *plan, size_t row, size_t option) {
    return (int)(1 + plan->sites + row * (plan->sites + 2) + option);
}

typedef struct sum {
    int count, columns[PLAN_SITES + 4];
    double factors[PLAN_SITES + 4];
} sum;

static void add(sum *s, int column, double factor) {
    s->columns[++s->count] = column;
    s->factors[s->count] = factor;
}

static void constrain(glp_prob *mip, const sum *s, int kind, double side) {
    int row = glp_add_rows(mip, 1);
    glp_set_mat_row(mip, row, s->count, s->columns, s->factors);
    glp_set_row_bnds(mip, row, kind, side, side);
}

static void constrain_site(glp_prob *mip, const small_plan *plan, size_t j) {
    sum load = {0};
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        constrain(mip, &(sum){2, {0, choice_of(plan, s, j), (int)j + 1}, {0, 1, -1}}, GLP_UP, 0);
        add(&load, choice_of(plan, s, j), plan->demand[s]);
    }
    add(&load, (int)j + 1, -plan->min_load[j]);
    constrain(mip, &load, GLP_LO, 0);
    load.factors[load.count] = -plan->capacity[j];
    if (plan->capacity[j] < INFINITY) {
        constrain(mip, &load, GLP_UP, 0);
    }
    if (j < plan->existing) {
        glp_set_col_bnds(mip, (int)j + 1, GLP_FX, 1, 1);
    }
}

static glp_prob *textbook_model(const small_plan *plan) {
    glp_prob *mip = glp_create_prob();
    glp_add_cols(mip, choice_of(plan, PLAN_ROWS, 0) - 1);
    for (int column = 1; column < choice_of(plan, PLAN_ROWS, 0); column++) {
        glp_set_col_kind(mip, column, GLP_BV);
    }
    sum opened = {0};
    sum trimmed = {0};
    for (size_t j = 0; j < plan->sites; j++) {
        constrain_site(mip, plan, j);
        add(&opened, (int)j + 1, 1);
    }
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        sum once = {0};
        for (size_t option = 0; option < plan->sites + 2; option++) {
            add(&once, choice_of(plan, s, option), 1);
        }
        constrain(mip, &once, GLP_FX, 1);
        add(&trimmed, choice_of(plan, s, plan->sites + 1), 1);
    }
    constrain(mip, &opened, plan->fields & PLAN_OPENING ? GLP_UP : GLP_FX,
              (double)(plan->existing + plan->k));
    constrain(mip, &trimmed, GLP_FX, (double)plan->trim);
    return mip;
}

static void give_up_in_time(glp_tree *tree, void *unused) {
    (void)unused;
    int nodes = 0;
    glp_ios_tree_size(tree, NULL, NULL, &nodes);
    if (nodes > MOST_NODES) {
        glp_ios_terminate(tree);
    }
}

/* The mean of the plan that is best when a left-out row costs `level`. */
static double mean_at(glp_prob *mip, const small_plan *plan, double level) {
    for (size_t j = plan->existing; j < plan->sites; j++) {
        glp_set_obj_coef(mip, (int)j + 1, plan->opening[j]);
    }
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        for (size_t option = 0; option < plan->sites + 2; option++) {
            double cost = option < plan->sites    ? plan->costs[s][option]
                          : option == plan->sites ? plan->cap
                                                  : level;
            glp_set_obj_coef(mip, choice_of(plan, s, option),
                             cost < INFINITY ? plan->weight[s] * cost : 0);
            glp_set_col_bnds(mip, choice_of(plan, s, option), cost < INFINITY ? GLP_DB : GLP_FX, 0,
                             cost < INFINITY);
        }
    }
    glp_iocp options;
    glp_init_iocp(&options);
    options.tol_obj = 1e-10;
    options.tol_int = 1e-8;
    options.cb_func = give_up_in_time;
    int ending = glp_simplex(mip, NULL) == 0 ? glp_intopt(mip, &options) : GLP_EFAIL;
    if (ending != 0 || glp_mip_status(mip) != GLP_OPT) {
        return ending == 0 || ending == GLP_EROOT ? INFINITY : NAN;
    }
    double all = 0;
    double out = 0;
    for (size_t s = 0; s < PLAN_ROWS; s++) {
        all += plan->weight[s];
        out += plan->weight[s] * glp_mip_col_val(mip, choice_of(plan, s, plan->sites + 1));
    }
    return (glp_mip_obj_val(mip) - level * out) / (all - out);
}

/* Dinkelbach's method, for the mean over the rows that are kept. */
double plan_optimum(const small_plan *plan) {
    glp_term_out(GLP_OFF);
    glp_prob *mip = textbook_model(plan);
    double mean = mean_at(mip, plan, 0);
    bool ratio = plan->trim > 0 && plan->fields & PLAN_WEIGHT;
    for (double before = INFINITY; ratio && mean > 0 && mean < before * (1 - 1e-9);) {
        before = mean;
        mean = mean_at(mip, plan, before);
    }
    glp_delete_prob(mip);
    glp_free_env();
    return mean;
}
