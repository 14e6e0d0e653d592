/* r-AM's step for the weights of a region: nearest centres, trimming, or transportation. */
#include "engine/families/sites/search/region.h"
#include "engine/families/sites/search/transport.h"
#include "engine/model/limits.h"

#include <string.h>

/* Arcs to centres per row. Where there are more centres, half lead to the nearest and half to the
 * cheapest at their prices, so that listing again after each solve is column generation. */
#define MOST_ARCS 10
#define MOST_ARCS_IF_TALL 6
#define TALL 20000

#define POLL_WORK 2e6

typedef struct smc_weighing {
    smc_transport *transport;
    double *spans; /* slots x SMC_BATCH */
    size_t span_capacity;
    double *weights, *costs, *scratch; /* per row, for trimming */
    smc_index *out;
    double polled; /* the work at the last look at the control */
} smc_weighing;

smc_weighing *smc_weighing_create(const smc_region *r) {
    size_t rows = r->model->trim > 0 ? r->model->terms : 0;
    smc_weighing made = {
        .weights = SMC_NEW(r->arena, double, rows),
        .costs = SMC_NEW(r->arena, double, rows),
        .scratch = SMC_NEW(r->arena, double, rows),
        .out = SMC_NEW(r->arena, smc_index, rows),
    };
    if (r->model->sites.loaded) {
        made.transport =
            smc_transport_create(smc_region_most_slots(r->model), r->control, r->arena);
    }
    return SMC_CLONE(r->arena, &made, 1);
}

static smc_status load_batch(smc_region *r, size_t first) {
    smc_weighing *w = r->weighing;
    r->work += (double)(SMC_BATCH * r->slots) * (1 + (double)smc_sites_dimension(r->model) / 6);
    if (fabs(r->work - w->polled) > POLL_WORK) {
        w->polled = r->work;
        SMC_TRY(smc_should_stop(r->control) ? SMC_STOPPED : SMC_OK);
    }
    smc_load_terms(r->model, r->term, first, r->rows, &r->batch);
    return SMC_OK;
}

/* Winners are doubles so that they share the comparison's vector width. */
SMC_KERNEL static void keep_least(const double *restrict spans, double slot, double *restrict least,
                                  double *restrict winner) {
    SMC_EACH_LANE(i) {
        winner[i] = spans[i] < least[i] ? slot : winner[i];
        least[i] = smc_min(spans[i], least[i]);
    }
}

static void choose_in_batch(smc_region *r, size_t first) {
    const smc_model *model = r->model;
    double spans[SMC_BATCH] = {0};
    double winner[SMC_BATCH] = {0};
    double least[SMC_BATCH];
    SMC_EACH_LANE(i) {
        least[i] = INFINITY;
    }
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        smc_batch_spans(model, &r->batch, r->siting.places, r->site[slot], spans);
        keep_least(spans, (double)slot, least, winner);
    }
    for (size_t i = 0, row = first; i < r->batch.count; i++, row++) {
        double cost = smc_cost_of_span(model, least[i]);
        r->nearest[row] = (smc_index)winner[i];
        r->choice[row] = cost <= model->sites.cap ? r->nearest[row] : SMC_UNSERVED_SLOT;
        r->paid[row] = smc_min(smc_mass_of(model, r->term[row]) * smc_min(cost, model->sites.cap),
                               smc_stranding_cost(model));
    }
}

/* Leaves out the rows that pay most beyond the level, and returns the least such excess. */
static double trim_rows(smc_region *r) {
    smc_weighing *w = r->weighing;
    smc_model view = {.terms = r->rows, .weight = w->weights, .trim = r->trim};
    for (size_t i = 0; i < r->rows; i++) {
        w->weights[i] = smc_mass_of(r->model, r->term[i]);
        w->costs[i] = r->paid[i] / w->weights[i];
        w->out[i] = 0;
    }
    r->work += 15 * (double)r->rows;
    return smc_trim_at(&view, w->costs, r->level, w->scratch, w->out);
}

static void leave_out(smc_region *r) {
    for (size_t i = 0; i < r->rows; i++) {
        if (r->weighing->out[i] == SMC_LEFT_OUT) {
            r->choice[i] = SMC_TRIMMED_SLOT;
            r->paid[i] = smc_region_cost(r, i, SMC_TRIMMED_SLOT);
        }
    }
}

static smc_status choose_nearest(smc_region *r) {
    for (size_t first = 0; first < r->rows; first += SMC_BATCH) {
        SMC_TRY(load_batch(r, first));
        choose_in_batch(r, first);
    }
    if (r->trim > 0) {
        trim_rows(r);
        leave_out(r);
    }
    return SMC_OK;
}

/* Fills arcs[0 .. wanted) with the slots of least span + rate * price among those not yet taken,
 * which are the ones whose span is not negative. `spans` is one lane's. */
static void pick_slots(const smc_region *r, double *spans, double rate, size_t wanted,
                       smc_index *arcs) {
    double keys[MOST_ARCS];
    size_t count = 0;
    for (size_t slot = SMC_FIRST_CENTER; wanted > 0 && slot < r->slots; slot++) {
        double key = spans[slot * SMC_BATCH] + rate * r->price[slot];
        if ((count == wanted && !(key < keys[count - 1])) || signbit(spans[slot * SMC_BATCH])) {
            continue;
        }
        size_t at = count < wanted ? count++ : count - 1;
        for (; at > 0 && key < keys[at - 1]; at--) {
            keys[at] = keys[at - 1];
            arcs[at] = arcs[at - 1];
        }
        keys[at] = key;
        arcs[at] = (smc_index)slot;
    }
    for (size_t i = 0; i < count; i++) {
        spans[(size_t)arcs[i] * SMC_BATCH] = -spans[(size_t)arcs[i] * SMC_BATCH];
    }
}

static void pick_arcs(const smc_region *r, size_t row, double *spans, smc_index *arcs) {
    size_t width = r->stride - SMC_FIRST_CENTER;
    size_t kept = r->choice[row] >= SMC_FIRST_CENTER;
    if (kept) {
        arcs[0] = r->choice[row];
        spans[(size_t)arcs[0] * SMC_BATCH] = -spans[(size_t)arcs[0] * SMC_BATCH];
    }
    pick_slots(r, spans, 0, width / 2, arcs + kept);
    pick_slots(r, spans, r->demand[row] / smc_mass_of(r->model, r->term[row]),
               width - width / 2 - kept, arcs + kept + width / 2);
}

static void list_row(smc_region *r, size_t row, double *spans) {
    size_t width = r->stride - SMC_FIRST_CENTER;
    smc_index *arcs = r->arc_slot + row * r->stride;
    double *costs = r->arc_cost + row * r->stride;
    double mass = smc_mass_of(r->model, r->term[row]);
    double least = INFINITY;
    bool dense = r->stride == r->slots;
    if (!dense) {
        pick_arcs(r, row, spans, arcs);
    }
    r->nearest[row] = SMC_UNSERVED_SLOT;
    for (size_t i = 0; i < width; i++) {
        arcs[i] = dense ? (smc_index)(SMC_FIRST_CENTER + i) : arcs[i];
        costs[i] = mass * smc_cost_of_span(r->model, fabs(spans[(size_t)arcs[i] * SMC_BATCH]));
        r->nearest[row] = costs[i] < least ? arcs[i] : r->nearest[row];
        least = smc_min(costs[i], least);
    }
    bool optional = r->model->sites.cap < INFINITY || least == INFINITY;
    arcs[width] = SMC_UNSERVED_SLOT;
    costs[width] = optional ? smc_region_cost(r, row, SMC_UNSERVED_SLOT) : INFINITY;
    arcs[width + 1] = SMC_TRIMMED_SLOT;
    costs[width + 1] = r->trim > 0 ? mass * r->level : INFINITY;
}

smc_status smc_region_list_arcs(smc_region *r) {
    smc_weighing *w = r->weighing;
    r->stride = smc_min_size(
        r->slots, SMC_FIRST_CENTER + (r->rows > TALL && r->slots > SMC_FIRST_CENTER + MOST_ARCS
                                          ? MOST_ARCS_IF_TALL
                                          : MOST_ARCS));
    if (!SMC_RESERVE(r->arena, r->arc_slot, r->arc_capacity, r->rows * r->stride) ||
        !SMC_RESERVE(r->arena, r->arc_cost, r->cost_capacity, r->rows * r->stride) ||
        !SMC_RESERVE(r->arena, w->spans, w->span_capacity, r->slots * SMC_BATCH)) {
        return SMC_NO_MEMORY;
    }
    for (size_t first = 0; first < r->rows; first += SMC_BATCH) {
        SMC_TRY(load_batch(r, first));
        for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
            smc_batch_spans(r->model, &r->batch, r->siting.places, r->site[slot],
                            w->spans + slot * SMC_BATCH);
        }
        for (size_t i = 0; i < r->batch.count; i++) {
            list_row(r, first + i, w->spans + i);
        }
        r->work += 3 * (double)(SMC_BATCH * r->slots);
    }
    return SMC_OK;
}

/* Each row takes its cheapest arc at the prices, and `paid` includes the price. */
static void choose_by_price(smc_region *r) {
    for (size_t i = 0; i < r->rows; i++) {
        r->paid[i] = INFINITY;
        for (size_t arc = i * r->stride; arc + 1 < (i + 1) * r->stride; arc++) {
            double reduced = r->arc_cost[arc] + r->price[r->arc_slot[arc]] * r->demand[i];
            r->choice[i] = reduced < r->paid[i] ? r->arc_slot[arc] : r->choice[i];
            r->paid[i] = smc_min(reduced, r->paid[i]);
        }
    }
}

static void pay_arcs(smc_region *r) {
    for (size_t i = 0; i < r->rows; i++) {
        size_t arc = i * r->stride;
        while (r->arc_slot[arc] != r->choice[i]) {
            arc++;
        }
        r->paid[i] = r->arc_cost[arc];
    }
}

/* Trimming counts rows and the limits count demand, so one flow holds both only if demands are
 * equal. Otherwise the rows that are dearest at the prices are set aside first. Returns the price
 * per mean demand that would have done that. */
static double set_aside(smc_region *r) {
    double threshold = trim_rows(r);
    leave_out(r);
    for (size_t i = 0; i < r->rows; i++) {
        r->demand[i] = r->choice[i] == SMC_TRIMMED_SLOT ? 0 : r->demand[i];
    }
    r->least[SMC_TRIMMED_SLOT] = 0;
    return threshold / r->model->sites.mean_demand;
}

/* The score of the flow, with what it has ignored. Then demands are the model's again. */
static smc_score complete_flow(smc_region *r, const smc_transport_answer *flow) {
    const smc_sites *sites = &r->model->sites;
    smc_score score = {flow->violation / sites->mean_demand, flow->cost};
    for (size_t slot = SMC_FIRST_CENTER; slot < r->slots; slot++) {
        score.cost += sites->opening[r->site[slot]];
    }
    for (size_t i = 0; i < r->rows; i++) {
        bool stranded = r->paid[i] >= smc_stranding_cost(r->model);
        score.cost += (r->demand[i] == 0 ? r->paid[i] : 0) - (stranded ? r->paid[i] : 0);
        score.violation += stranded;
        r->demand[i] = sites->demand[r->term[i]];
    }
    return score;
}

static smc_status transport(smc_region *r, smc_score *relaxed) {
    bool even = r->model->sites.even;
    SMC_TRY(smc_region_list_arcs(r));
    smc_region_score(r);
    if (!even) {
        choose_by_price(r);
    }
    double trimming_price = r->trim > 0 && !even ? set_aside(r) : 0;
    smc_transport_problem problem = {r->rows,           r->slots,    r->stride,
                                     r->stride - !even, r->arc_slot, r->arc_cost,
                                     r->demand,         r->least,    r->most};
    smc_transport_answer flow = {.price = r->price, .choice = r->choice};
    SMC_TRY(smc_transport_solve(r->weighing->transport, &problem, &flow));
    r->price[SMC_TRIMMED_SLOT] = even ? r->price[SMC_TRIMMED_SLOT] : trimming_price;
    r->work += flow.work;
    pay_arcs(r);
    *relaxed = complete_flow(r, &flow);
    return SMC_OK;
}

smc_status smc_region_weigh(smc_region *r, smc_score *relaxed) {
    r->steps++;
    if (r->model->sites.loaded) {
        return transport(r, relaxed);
    }
    SMC_TRY(choose_nearest(r));
    *relaxed = smc_region_score(r);
    return SMC_OK;
}
