/* What centres add to a global proof. */
#include "engine/families/centers/bounds/hull.h"
#include "engine/families/centers/bounds/minorant.h"
#include "engine/families/centers/family.h"

/* The constructor writes the hub's cost on an empty tape, so a twin gives it the same index. */
static bool main_is_hub(const smc_model *model) {
    if (!model->centers.hub.present) {
        return false;
    }
    smc_model *twin = smc_centers_model(&model->centers, 0, model->arena.budget);
    bool same = twin && twin->main == model->main;
    smc_model_destroy(twin);
    return same;
}

static smc_status open_minorant(const smc_subject *subject, smc_minorant **minorant) {
    bool whole = !subject->model->centers.hub.present && smc_model_is_plain(subject->model);
    return whole ? smc_centers_minorant(subject, minorant) : SMC_OK;
}

static const smc_formulation_rules *const formulations[] = {
    &smc_ascent_formulation, &smc_lagrangian_formulation, &smc_partitions_formulation, NULL};

const smc_bound_rules smc_centers_bounds = {formulations,       main_is_hub,   smc_rotate_plane,
                                            smc_narrow_centers, NULL,          smc_add_hull_cuts,
                                            smc_sure_winners,   open_minorant, NULL};
