#include "engine/families/segments/family.h"

#include "engine/families/family.h"
#include "engine/global/bounds.h"

static bool accepts(const smc_model *model) {
    return smc_model_is_plain(model);
}

/* There is no subproblem to solve. */
static const smc_backend backend = {
    .kind = SMC_BACKEND_CLOSED_FORM, .accepts = accepts, .prepare = smc_share_model};

static const smc_bound_rules no_bounds;

const smc_family_rules smc_segments_family = {
    "segments", &smc_segments_components, NULL, NULL, &backend, NULL, NULL, NULL, {0}, NULL,
    &no_bounds, smc_solve_segments,
};
