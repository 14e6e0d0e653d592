/* The paper's big-M model:  h[s][k](x) <= eta[s] + C sum_l t[s][l] M[s][k][l]  for every k,
 * where M[s][k][l] bounds h[s][k] - h[s][l] on the box. */
#include "engine/base/kernel.h"
#include "engine/mip/big_m_constants.h"
#include "engine/mip/linear.h"

#include <math.h>

typedef struct big_m {
    smc_linear linear;
    double *constants; /* C M: a square matrix for each term that has a choice */
    size_t *matrix;    /* per term: where it begins */
} big_m;

static smc_status compute_constants(big_m *m, size_t term) {
    const smc_mip_setting *setting = m->linear.setting;
    size_t first = smc_first_component(setting->model, term);
    size_t count = smc_component_count(setting->model, term);
    const smc_index *forms = setting->model->general.forms + first;
    double scale = fmin(setting->problem->big_m_scale, 1);
    for (size_t k = 0; k < count; k++) {
        double *row = m->constants + m->matrix[term] + k * count;
        for (size_t l = 0; l < count && smc_mip_counts(setting, first + k); l++) {
            if (l != k && setting->can_win[first + l]) {
                row[l] = scale * fmax(0, smc_big_m_constant(setting->ranges, forms[k], forms[l]));
            }
        }
        if (smc_should_stop(setting->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

/* eta >= sum_l t[l] * the least of h[l], which the rows of the paper do not imply. */
static void write_floor(smc_linear *linear, glp_prob *lp, size_t term) {
    const smc_general *general = &linear->setting->model->general;
    double lowest = linear->setting->spans[term].low;
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        if (linear->t[c]) {
            double low = smc_form_range(linear->setting->ranges, general->forms[c]).low;
            smc_epigraph_add_column(linear->epigraph, linear->t[c], lowest - low);
        }
    }
    smc_linear_add_eta(linear, term, 1);
    smc_epigraph_end_row(linear->epigraph, lp, lowest, INFINITY);
}

static void write_term(smc_linear *linear, glp_prob *lp, size_t term) {
    const big_m *m = (const big_m *)linear;
    const smc_model *model = linear->setting->model;
    size_t first = smc_first_component(model, term);
    size_t count = smc_component_count(model, term);
    for (size_t k = 0; k < count; k++) {
        if (!smc_mip_counts(linear->setting, first + k)) {
            continue;
        }
        const double *row = m->constants + m->matrix[term] + k * count;
        smc_epigraph_add_form(linear->epigraph, model->general.forms[first + k], -1);
        smc_linear_add_eta(linear, term, 1);
        for (size_t l = 0; l < count; l++) {
            if (row[l] != 0) {
                smc_epigraph_add_column(linear->epigraph, linear->t[first + l], row[l]);
            }
        }
        smc_epigraph_end_row(linear->epigraph, lp, 0, INFINITY);
    }
    write_floor(linear, lp, term);
}

static smc_status big_m_open(const smc_mip_setting *setting, void **state) {
    static const smc_linear_rules rules = {.write_term = write_term};
    const smc_model *model = setting->model;
    big_m *m = *state = SMC_NEW_OBJECT(setting->control->budget, big_m);
    if (!m || !(m->matrix = SMC_NEW(&m->linear.arena, size_t, model->terms + 1))) {
        return SMC_NO_MEMORY;
    }
    SMC_TRY(smc_linear_number(&m->linear, setting, &rules));
    for (size_t s = 0; s < model->terms; s++) {
        size_t count = m->linear.eta[s] ? smc_component_count(model, s) : 0;
        m->matrix[s + 1] = m->matrix[s] + count * count;
    }
    m->constants = SMC_NEW(&m->linear.arena, double, m->matrix[model->terms]);
    SMC_TRY(smc_linear_prepare(&m->linear, 0));
    for (size_t s = 0; s < model->terms; s++) {
        SMC_TRY(m->linear.eta[s] ? compute_constants(m, s) : SMC_OK);
    }
    return SMC_OK;
}

/* Choosing l costs the largest of h[k] - C M[k][l]. */
static void price_term(big_m *m, size_t term, double *values) {
    const smc_mip_setting *setting = m->linear.setting;
    size_t first = smc_first_component(setting->model, term);
    size_t count = smc_component_count(setting->model, term);
    double *prices = m->linear.row_values;
    size_t priced = 0;
    for (size_t l = 0; l < count; l++) {
        double price = -INFINITY;
        for (size_t k = 0; k < count && setting->can_win[first + l]; k++) {
            price = fmax(price, values[first + k] - m->constants[m->matrix[term] + k * count + l]);
        }
        prices[priced] = price;
        priced += setting->can_win[first + l];
    }
    for (size_t c = first; c < first + count; c++) {
        values[c] = setting->can_win[c] ? *prices++ : INFINITY;
    }
}

static void price(void *state, double *values) {
    big_m *m = state;
    for (size_t s = 0; s < m->linear.setting->model->terms; s++) {
        if (m->linear.eta[s]) {
            price_term(m, s, values);
        }
    }
}

const smc_relaxation smc_big_m_relaxation = {
    .open = big_m_open,
    .close = smc_linear_close,
    .solve = smc_linear_solve,
    .price = price,
};
