#include "api/output/candidates.h"

bool api_candidates_read(api_candidates *candidates, api_view *view) {
    json_node problem = json_member(&view->request.root, "problem");
    json_node variables = json_member(&view->solution.root, "variables");
    json_node sites = json_member(&variables, "sites");
    table_origin origin = {&problem,
                           {0},
                           view->submission,
                           API_CANDIDATES,
                           view->table.source.limits,
                           &view->budget,
                           &view->warnings,
                           NULL};
    site_columns columns = {view->design.names, view->fit.width,
                            view->fit.distance == PROBLEM_HAVERSINE};
    if (!site_table_read(&candidates->table, &origin, columns, &view->arena)) {
        return false;
    }
    candidates->chosen = SMC_NEW(&view->arena, bool, candidates->table.rows);
    for (json_node site = json_first(&sites); candidates->chosen && site.place;
         site = json_after(site)) {
        if (site.value && site.value->valuedouble < (double)candidates->table.rows) {
            candidates->chosen[(size_t)site.value->valuedouble] = true;
        }
    }
    return candidates->chosen || api_fail_memory(problem.error);
}
