/* Drops the components that cannot win on the box. */
#include "engine/mip/big_m_constants.h"
#include "engine/mip/search.h"

#include <math.h>

/* Pairs are compared in terms of up to this many components; longer ones go by ranges alone. */
#define MOST_COMPARED 256

bool smc_mip_is_scaled(const smc_mip_problem *problem) {
    return problem->formulation == SMC_FORMULATION_BIG_M && problem->big_m_scale < 1;
}

bool smc_mip_counts(const smc_mip_setting *setting, size_t component) {
    return setting->can_win[component] || smc_mip_is_scaled(setting->problem);
}

/* One that at best ties is not needed either, unless a cut counts its wins or V_C prices it. */
static bool is_beaten(const smc_mip_setting *setting, size_t component, size_t rival, bool paired) {
    const smc_index *forms = setting->model->general.forms;
    smc_range own = smc_form_range(setting->ranges, forms[component]);
    double excess = paired ? smc_big_m_constant(setting->ranges, forms[rival], forms[component])
                           : smc_form_range(setting->ranges, forms[rival]).high - own.low;
    if (setting->problem->must_win > 0 || smc_mip_is_scaled(setting->problem)) {
        return excess < -1e-12 * (fabs(own.low) + fabs(own.high));
    }
    return excess <= 0;
}

static size_t lowest_ceiling(const smc_mip_setting *setting, size_t first, size_t end) {
    size_t lowest = first;
    double ceiling = INFINITY;
    for (size_t c = first; c < end; c++) {
        double high = smc_form_range(setting->ranges, setting->model->general.forms[c]).high;
        if (high < ceiling) {
            ceiling = high;
            lowest = c;
        }
    }
    return lowest;
}

/* Only a component that is still in can knock another out, so one is always left. */
static smc_status thin_term(smc_mip_setting *setting, size_t term) {
    size_t first = setting->model->general.first[term];
    size_t end = setting->model->general.first[term + 1];
    bool *can_win = setting->can_win;
    bool idle = setting->model->weight[term] == 0 && setting->problem->must_win == 0;
    size_t favourite = lowest_ceiling(setting, first, end);
    size_t left = 0;
    for (size_t c = first; c < end; c++) {
        can_win[c] = c == favourite || (!idle && !is_beaten(setting, c, favourite, false));
        left += can_win[c];
    }
    for (size_t c = first; c < end && left > 1 && end - first <= MOST_COMPARED; c++) {
        for (size_t rival = first; rival < end && can_win[c]; rival++) {
            can_win[c] = rival == c || !can_win[rival] || !is_beaten(setting, c, rival, true);
        }
        if (smc_should_stop(setting->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

static smc_range span_of(const smc_mip_setting *setting, size_t term) {
    const smc_general *general = &setting->model->general;
    smc_range span = {INFINITY, -INFINITY};
    for (size_t c = general->first[term]; c < general->first[term + 1]; c++) {
        if (smc_mip_counts(setting, c)) {
            smc_range range = smc_form_range(setting->ranges, general->forms[c]);
            span = (smc_range){fmin(span.low, range.low), fmax(span.high, range.high)};
        }
    }
    return span;
}

smc_status smc_mip_presolve(smc_mip_setting *setting, smc_arena *arena) {
    const smc_model *model = setting->model;
    setting->can_win = SMC_NEW(arena, bool, model->general.first[model->terms]);
    setting->spans = SMC_NEW(arena, smc_range, model->terms);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    smc_ranges_set_box(setting->ranges, setting->problem->lower, setting->problem->upper);
    for (size_t s = 0; s < model->terms; s++) {
        SMC_TRY(thin_term(setting, s));
        setting->spans[s] = span_of(setting, s);
    }
    return SMC_OK;
}
