#include "engine/families/segments/choice.h"

#include "engine/families/segments/search/search.h"
#include "engine/families/segments/statistics.h"

#include <math.h>

#define CANDIDATE_SHARE 0.05 /* of a full search's work */
#define PATIENCE 3           /* counts beyond the best that are always tried */

/* Fewer segments than an oscillation has may gain nothing, so while this work lasts, so many counts
 * are tried, or twice the best if that is more. */
#define LOOKING_WORK 3e8
#define USUAL_COUNTS 20

static double criterion(const smc_segments *segments, const smc_series *series, size_t count,
                        double loss) {
    double rows = (double)series->rows;
    double deviance = (series->quadratic ? 1 : 2) * rows * log(smc_max(loss, series->negligible));
    return deviance + (double)(smc_segment_parameters(segments, count) + count - 1) * log(rows);
}

/* The criterion fails where parameters are not far fewer than rows. */
static bool is_worth_trying(const smc_segments *segments, const smc_polyline *p,
                            const smc_segment_choice *choice, size_t count) {
    if (count > smc_min_size(segments->count, smc_series_capacity(p->series)) ||
        2 * smc_segment_parameters(segments, count) > p->series->rows + 2 ||
        choice->losses[choice->count - 1] <= p->series->negligible) {
        return false;
    }
    return count <= choice->count + PATIENCE ||
           (count <= smc_max_size(USUAL_COUNTS, 2 * choice->count) && p->work < LOOKING_WORK);
}

static smc_status try_counts(const smc_segments *segments, smc_polyline *p,
                             const smc_options *options, smc_segment_choice *choice) {
    smc_status status = SMC_OK;
    for (size_t count = 1;
         status == SMC_OK && (count == 1 || is_worth_trying(segments, p, choice, count)); count++) {
        smc_segmentation fit = {.loss = INFINITY};
        status =
            smc_search_segments(p, count, options, CANDIDATE_SHARE, &fit, &(smc_segment_bound){0});
        if (!(fit.loss < INFINITY)) {
            break;
        }
        choice->losses[choice->tried] = fit.loss;
        choice->criteria[choice->tried++] = criterion(segments, p->series, count, fit.loss);
        if (count == 1 || choice->criteria[count - 1] < choice->criteria[choice->count - 1]) {
            choice->count = count;
            smc_segmentation_store(&fit, choice->point);
        }
    }
    return status;
}

smc_status smc_choose_segments(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_segment_choice *choice) {
    smc_arena arena = {.budget = control->budget};
    smc_series series;
    *choice = (smc_segment_choice){.count = 1};
    smc_status status =
        smc_series_build(&series, &model->segments, model->weight, model->terms, control, &arena);
    if (status == SMC_OK) {
        smc_polyline p = smc_polyline_create(&series, control, &arena);
        status = arena.failed ? SMC_NO_MEMORY : try_counts(&model->segments, &p, options, choice);
    }
    smc_arena_release(&arena);
    return status;
}
