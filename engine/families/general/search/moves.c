#include "engine/families/general/search/moves.h"

#include <math.h>

#define TERMS_PER_MOVE 80    /* in a sparse model, where moves far apart do not interfere */
#define SCATTER_RANGE 3      /* a step from a parent is from 1 down to e^-this units long */
#define LAG_AVERSION 3       /* a tied term is flipped 1 + this times as often as a typical one */
#define MOST_DRAWS 32        /* in search of a term to flip */
#define NEIGHBOR_ODDS 4      /* one flip in this many goes to where the choice changes */
#define FARTHEST_CHANGE 1000 /* terms looked through for such a place */

/* A step in many variables at once forgets where it came from, unless fusion sorts it out. */
#define MOST_SCATTERED 32

/* The chances that an exchange and a stretch go on for another term. */
#define LONGER_EXCHANGE 0.5
#define LONGER_STRETCH 0.75

static size_t count_moves(const smc_selection_mover *w, smc_random *random) {
    return 1 + (w->fusion.model ? smc_below(random, 2 * w->model->terms / TERMS_PER_MOVE + 1) : 0);
}

static smc_status descend_from_vertex(smc_selection_mover *w, smc_trial *trial) {
    smc_start start = {.method = SMC_METHOD_AM, .vertex = w->vertex, .random = &trial->random};
    return smc_trial_descend(trial, w->descent, &start);
}

smc_status smc_start_maxmin(smc_selection_mover *w, smc_trial *trial) {
    smc_start start = {.method = SMC_METHOD_MAXMIN, .random = &trial->random};
    return smc_trial_descend(trial, w->descent, &start);
}

void smc_draw_point(smc_selection_mover *w, const double *center, double reach,
                    smc_random *random) {
    size_t variables = w->model->variables;
    bool all = variables <= MOST_SCATTERED || w->fusion.model;
    for (size_t j = 0; j < variables; j++) {
        bool moved = all || smc_below(random, variables) < MOST_SCATTERED;
        w->x[j] = center[j] + (moved ? reach * w->model->unit[j] * smc_normal(random) : 0);
    }
}

smc_status smc_scatter(smc_selection_mover *w, smc_trial *trial) {
    const double *parent = trial->parents[0];
    double reach = parent ? exp(-SCATTER_RANGE * smc_uniform(&trial->random)) : 1;
    smc_draw_point(w, parent ? parent : w->model->origin, reach, &trial->random);
    return smc_trial_descend_from(trial, w->descent, w->x);
}

/* After an evaluation into `vertex` and `values`: the runner-up of a term, and its lag. */
static smc_index runner_up(const smc_selection_mover *w, size_t term, double *lag) {
    const double *h = w->values + smc_first_component(w->model, term);
    size_t count = smc_component_count(w->model, term);
    smc_index second = w->vertex[term];
    *lag = INFINITY;
    for (smc_index l = 0; l < count; l++) {
        if (l != w->vertex[term] && h[l] - h[w->vertex[term]] < *lag) {
            *lag = h[l] - h[w->vertex[term]];
            second = l;
        }
    }
    return second;
}

double smc_mean_lag(const smc_selection_mover *w) {
    double sum = 0;
    double count = 0;
    for (size_t s = 0; s < w->model->terms; s++) {
        double lag = 0;
        if (runner_up(w, s, &lag) != w->vertex[s]) {
            sum += lag;
            count++;
        }
    }
    return sum > 0 ? sum / count : w->model->scale;
}

/* A term near `term` whose choice differs from its successor's, or else `term`. */
static size_t next_change(const smc_selection_mover *w, size_t term) {
    for (size_t s = term; s + 1 < w->model->terms && s < term + FARTHEST_CHANGE; s++) {
        if (w->vertex[s] != w->vertex[s + 1]) {
            return s;
        }
    }
    return term;
}

smc_status smc_flip(smc_selection_mover *w, smc_trial *trial) {
    const smc_model *model = w->model;
    smc_random *random = &trial->random;
    smc_evaluate(w->evaluator, trial->parents[0], w->vertex, w->values);
    double typical = smc_mean_lag(w);
    for (size_t flips = count_moves(w, random); flips > 0; flips -= smc_below(random, 2)) {
        size_t s = 0;
        double lag = 0;
        smc_index second = 0;
        size_t tries = 0;
        do {
            s = smc_below(random, model->terms);
            second = runner_up(w, s, &lag);
        } while (smc_uniform(random) * (1 + LAG_AVERSION * lag / typical) > 1 &&
                 ++tries < MOST_DRAWS);
        if (smc_below(random, NEIGHBOR_ODDS) == 0) {
            s = next_change(w, s);
            s += s + 1 < model->terms ? smc_below(random, 2) : 0;
            second = runner_up(w, s, &lag);
        }
        size_t any = smc_below(random, smc_component_count(model, s));
        w->vertex[s] = any != w->vertex[s] ? (smc_index)any : second;
    }
    return descend_from_vertex(w, trial);
}

static void slide_once(smc_selection_mover *w, smc_random *random) {
    const smc_model *model = w->model;
    bool forward = smc_below(random, 2) == 0;
    bool exchange = smc_below(random, 2) == 0;
    size_t from = next_change(w, smc_below(random, model->terms)) + !forward;
    for (size_t to = forward ? from + 1 : from - 1; from < model->terms && to < model->terms;
         to = forward ? from + 1 : from - 1) {
        if (smc_component_count(model, to) != smc_component_count(model, from)) {
            break;
        }
        smc_index displaced = w->vertex[to];
        w->vertex[to] = w->vertex[from];
        w->vertex[from] = exchange ? displaced : w->vertex[from];
        from =
            smc_uniform(random) < (exchange ? LONGER_EXCHANGE : LONGER_STRETCH) ? to : model->terms;
    }
}

smc_status smc_slide(smc_selection_mover *w, smc_trial *trial) {
    smc_evaluate(w->evaluator, trial->parents[0], w->vertex, NULL);
    for (size_t slides = count_moves(w, &trial->random); slides > 0; slides--) {
        slide_once(w, &trial->random);
    }
    return descend_from_vertex(w, trial);
}
