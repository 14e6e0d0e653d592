/* The sites of a plan: the existing ones, and then the candidates or the free centres. A candidate
 * at the very place of an existing site is that site. */
#include "api/problems/location/site_table.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

static const double unlimited[SITE_AMOUNTS] = {[SITE_CAPACITY] = INFINITY};

typedef struct lister {
    location_reader *reader;
    const json_node *node;
    site_table existing, candidates;
    double common[SITE_AMOUNTS]; /* for every site that has no number of its own */
    bool *taken;                 /* per candidate: it exists */
} lister;

static bool fail_without_candidates(json_node field, const char *what) {
    return json_fail(field, "invalid_value",
                     "is %s, but there is no table of candidates for it. Give one number%s.", what,
                     json_member(field.parent, "cost_columns").value
                         ? ", or a list with one for each cost column"
                         : "");
}

static bool read_list(lister *l, json_node field, double **amounts) {
    size_t rows = l->candidates.rows;
    if (rows == 0) {
        return fail_without_candidates(field, "a list");
    }
    if (json_size(&field) != rows) {
        return json_fail(field, "invalid_value", "has %zu entries, but there are %zu candidates.",
                         json_size(&field), rows);
    }
    *amounts = SMC_NEW(&l->reader->problem->arena, double, rows);
    for (json_node entry = json_first(&field); *amounts && entry.place; entry = json_after(entry)) {
        (*amounts)[entry.index] = NAN;
        if (!json_read_number(entry, JSON_NOT_NEGATIVE, &(*amounts)[entry.index])) {
            return false;
        }
    }
    return *amounts || api_fail_memory(field.error);
}

static bool read_amount(lister *l, size_t a) {
    json_node field = json_member(l->node, site_amount_fields[a]);
    l->common[a] = unlimited[a];
    l->reader->location->given[a] = field.value != NULL;
    if (cJSON_IsArray(field.value)) {
        return read_list(l, field, &l->candidates.amounts[a]);
    }
    if (cJSON_IsString(field.value)) {
        return l->candidates.amounts[a] || l->existing.amounts[a] ||
               fail_without_candidates(field, "the name of a column");
    }
    return !field.value || cJSON_IsNumber(field.value)
               ? json_read_number(field, JSON_NOT_NEGATIVE, &l->common[a])
               : json_fail_value(
                     field,
                     "a number, a list with one for each candidate, or the name of a column");
}

static location_site site_at(const lister *l, const site_table *table, size_t row,
                             location_site site) {
    const char *name = table_label(&table->labels, row);
    site.name = name ? name : site.name;
    site.coordinates =
        table->coordinates ? table->coordinates + row * l->reader->location->width : NULL;
    for (size_t a = 0; a < SITE_AMOUNTS; a++) {
        site.amounts[a] = table->amounts[a] && !isnan(table->amounts[a][row])
                              ? table->amounts[a][row]
                              : site.amounts[a];
    }
    return site;
}

/* With API_NONE, a site that is no candidate. */
static location_site candidate(const lister *l, size_t number) {
    location_site site = {.number = number};
    memcpy(site.amounts, l->common, sizeof site.amounts);
    if (number != API_NONE && l->reader->location->width == 0) {
        site.name = api_copy_text(&l->reader->problem->arena,
                                  api_bytes_of(l->reader->sample.design.names[number]));
    }
    return number == API_NONE ? site : site_at(l, &l->candidates, number, site);
}

static bool is_offered(const lister *l, size_t number) {
    return !l->taken[number] && (!l->reader->own_rows || sample_keeps(l->reader->problem, number));
}

static void add_existing(lister *l, location_site site) {
    api_location *location = l->reader->location;
    if (site.number != API_NONE) {
        l->taken[site.number] = true;
    }
    site.amounts[SITE_OPENING_COST] = 0;
    location->sites[location->existing++] = site;
}

static api_bytes place_key(const site_table *table, size_t row, size_t width) {
    return (api_bytes){(const char *)(table->coordinates + row * width), width * sizeof(double)};
}

static bool add_existing_places(lister *l) {
    smc_arena scratch = {.budget = l->reader->problem->arena.budget};
    size_t width = l->reader->location->width;
    api_name_set places = {0};
    size_t *twins = SMC_NEW(&scratch, size_t, l->existing.rows); /* per place: a candidate plus 1 */
    for (size_t row = 0; row < l->existing.rows; row++) {
        api_add_name(&places, &scratch, place_key(&l->existing, row, width));
    }
    for (size_t number = l->candidates.rows; !scratch.failed && places.count > 0 && number-- > 0;) {
        size_t place = api_find_name(&places, place_key(&l->candidates, number, width));
        if (place != API_NONE && is_offered(l, number)) {
            twins[place] = number + 1;
        }
    }
    for (size_t row = 0; !scratch.failed && row < l->existing.rows; row++) {
        size_t *twin = &twins[api_find_name(&places, place_key(&l->existing, row, width))];
        add_existing(l, site_at(l, &l->existing, row, candidate(l, *twin ? *twin - 1 : API_NONE)));
        *twin = 0;
    }
    bool added = !scratch.failed || api_fail_memory(l->node->error);
    smc_arena_release(&scratch);
    return added;
}

static bool add_existing_columns(lister *l) {
    const api_design *design = &l->reader->sample.design;
    json_node list = json_member(l->node, "existing");
    if (list.value && !cJSON_IsArray(list.value)) {
        return json_fail_value(list, "a list of names from \"cost_columns\"");
    }
    for (json_node name = json_first(&list); name.place; name = json_after(name)) {
        const char *text = cJSON_GetStringValue(name.value);
        const table_column *column = text ? table_lookup(l->reader->sample.table, text) : NULL;
        size_t number = 0;
        while (number < design->count && design->inputs[number].column != column) {
            number++;
        }
        if (number == design->count) {
            return json_fail(
                name, "invalid_value", "must be one of the names in \"cost_columns\".%s",
                api_suggest(text ? api_close_name(text, design->names, design->count) : NULL).text);
        }
        if (l->taken[number]) {
            return json_fail(name, "invalid_value", "is listed twice. Remove it.");
        }
        add_existing(l, candidate(l, number));
    }
    return true;
}

static bool add_candidates(lister *l) {
    api_location *location = l->reader->location;
    const double *rents = l->candidates.amounts[SITE_OPENING_COST];
    for (size_t number = 0; number < l->candidates.rows; number++) {
        if (is_offered(l, number) && rents && isnan(rents[number])) {
            return json_fail(json_member(l->node, "opening_cost"), "missing_value",
                             "is missing for candidate %zu, counting from 0. Give it one, or 0.",
                             number);
        }
        if (is_offered(l, number)) {
            location->sites[location->count++] = candidate(l, number);
        }
    }
    return true;
}

static bool read_tables(lister *l) {
    location_reader *reader = l->reader;
    const api_location *location = reader->location;
    smc_arena *arena = &reader->problem->arena;
    site_columns columns = {location->names, location->width,
                            location->distance == PROBLEM_HAVERSINE};
    table_origin origins[] = {reader->input->origin, reader->input->origin};
    origins[0].part = API_EXISTING;
    origins[1].part = API_CANDIDATES;
    if (location->width == 0) {
        l->candidates.rows = reader->sample.design.count;
        return true;
    }
    if (!site_table_read(&l->existing, &origins[0], columns, arena)) {
        return false;
    }
    l->candidates.labels = location->labels;
    return reader->own_rows && !site_table_is_given(&origins[1])
               ? site_table_copy(&l->candidates, reader->sample.table, l->node, columns,
                                 reader->problem->dropped, arena)
               : site_table_read(&l->candidates, &origins[1], columns, arena);
}

static void warn_unlimited(const lister *l) {
    const api_location *location = l->reader->location;
    size_t first = 0;
    while (first < location->existing && location->sites[first].amounts[SITE_CAPACITY] < INFINITY) {
        first++;
    }
    if (first < location->existing && location->given[SITE_CAPACITY] &&
        !l->existing.amounts[SITE_CAPACITY]) {
        api_warn(&l->reader->problem->warnings, "unlimited_existing",
                 "Existing site %zu has no capacity and may take any load. To limit it, let "
                 "\"capacity\" name a column that \"existing\" has too.",
                 first);
    }
}

bool location_read_sites(location_reader *reader) {
    api_location *location = reader->location;
    smc_arena *arena = &reader->problem->arena;
    lister l = {reader, .node = reader->input->node};
    if (!read_tables(&l) || !read_amount(&l, SITE_OPENING_COST) ||
        !read_amount(&l, SITE_CAPACITY) || !read_amount(&l, SITE_MIN_LOAD)) {
        return false;
    }
    size_t useful = smc_min_size(reader->sample.terms, PROBLEM_MOST_CENTERS);
    size_t movable = l.candidates.rows                    ? 0
                     : location->given[SITE_OPENING_COST] ? smc_min_size(reader->k, useful)
                                                          : reader->k;
    location->candidates = l.candidates.rows;
    location->sites = SMC_NEW(arena, location_site, l.existing.rows + l.candidates.rows + movable);
    l.taken = SMC_NEW(arena, bool, l.candidates.rows);
    if (arena->failed) {
        return api_fail_memory(l.node->error);
    }
    if (!(location->width ? add_existing_places(&l) : add_existing_columns(&l))) {
        return false;
    }
    for (location->count = location->existing; movable > 0; movable--) {
        location->sites[location->count++] = candidate(&l, API_NONE);
    }
    warn_unlimited(&l);
    return add_candidates(&l);
}
