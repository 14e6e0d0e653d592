#include "engine/model/patience.h"

#include "engine/base/pace.h"
#include "engine/model/components.h"
#include "engine/model/limits.h"
#include "engine/model/rows.h"

#include <math.h>

#define PRODUCTS_PER_SECOND 2e9

/* A lookup costs about as much as comparing with so many components. */
#define COMPONENTS_PER_LOOKUP 300

void smc_patience_open(smc_patience *patience, const smc_control *control, double grace) {
    patience->control = (smc_control){.deadline = control->deadline, .cancel = control->cancel};
    patience->grace = grace;
    atomic_init(&patience->noticed, INFINITY);
}

bool smc_patience_is_spent(smc_patience *patience, size_t *tally, size_t work) {
    smc_pace pace = {patience ? &patience->control : NULL, *tally};
    bool stopped = smc_pace_stops(&pace, work);
    *tally = pace.work;
    if (!stopped || !patience) {
        return false;
    }
    double now = smc_clock();
    double deadline = patience->control.deadline;
    double first = INFINITY;
    atomic_compare_exchange_strong(&patience->noticed, &first,
                                   deadline > 0 ? fmin(deadline, now) : now);
    return now >= atomic_load(&patience->noticed) + patience->grace;
}

double smc_evaluation_seconds(const smc_model *model) {
    if (!smc_row_rules_of(model) || smc_point_holds_weights(model)) {
        return 0;
    }
    smc_layout layout = smc_layout_of(model);
    size_t components =
        smc_lookup_of(model) ? smc_min_size(layout.count, COMPONENTS_PER_LOOKUP) : layout.count;
    return (double)model->terms * (double)(components * layout.width) / PRODUCTS_PER_SECOND;
}
