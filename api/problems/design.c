#include "api/problems/design.h"

#include "api/json/array.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MANY_LEVELS 50
#define LONGEST_NAME 400 /* of each half of a feature's name, which is only a label */

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool nearly_same(const char *a, const char *b) {
    size_t size = strlen(a);
    return api_same_name(a, b) || (strncmp(a, b, size) == 0 && strcmp(b + size, ".") == 0);
}

static void review_levels(const design_input *input, const api_table *table, size_t rows) {
    api_phrase name = api_quote(api_bytes_of(input->name));
    if (input->size > MANY_LEVELS || (input->size > 5 && 2 * input->size > rows)) {
        api_warn(table->source.warnings, "many_levels",
                 "Column %s holds %zu different texts, and each became a feature. If it is a name, "
                 "an id or free text, leave it out of \"features\".",
                 name.text, input->size);
        return;
    }
    for (size_t i = 0; i < input->size; i++) {
        if (rows >= 4 * input->size + 10 && input->shares[i] * (double)rows < 1.5) {
            api_warn(table->source.warnings, "rare_level",
                     "%s occurs once in column %s, so that row gets a coefficient to itself. Is "
                     "it a typing error?",
                     api_quote(api_bytes_of(input->levels[i])).text, name.text);
        }
        for (size_t j = i + 1; j < input->size; j++) {
            if (nearly_same(input->levels[i], input->levels[j])) {
                api_warn(table->source.warnings, "similar_levels",
                         "Column %s has both %s and %s. They count as different categories.",
                         name.text, api_quote(api_bytes_of(input->levels[i])).text,
                         api_quote(api_bytes_of(input->levels[j])).text);
            }
        }
    }
}

/* Sorted, so that the order of the rows does not change the order of the features. */
static bool learn_levels(design_input *input, api_table *table, const bool *dropped) {
    const api_name_set *seen = &input->column->levels;
    smc_arena *arena = &table->source.arena;
    size_t *uses = SMC_NEW(arena, size_t, seen->count);
    input->levels = SMC_NEW(arena, const char *, seen->count);
    input->shares = SMC_NEW(arena, double, seen->count);
    input->places = SMC_NEW(arena, size_t, seen->count);
    if (arena->failed) {
        return false;
    }
    size_t rows = 0;
    for (size_t row = 0; row < table->rows; row++) {
        if (!dropped || !dropped[row]) {
            uses[(size_t)input->column->values[row]]++;
            rows++;
        }
    }
    input->size = 0;
    for (size_t level = 0; level < seen->count; level++) {
        input->levels[input->size] = seen->names[level].data;
        input->size += uses[level] > 0;
        input->places[level] = API_NONE;
    }
    qsort(input->levels, input->size, sizeof *input->levels, compare_names);
    for (size_t place = 0; place < input->size; place++) {
        size_t level = api_find_name(seen, api_bytes_of(input->levels[place]));
        input->places[level] = place;
        input->shares[place] = (double)uses[level] / (double)rows;
    }
    review_levels(input, table, rows);
    return true;
}

static void lay_out(api_design *design) {
    design->base = 0;
    design->width = 0;
    for (size_t i = 0; i < design->count; i++) {
        design_input *input = &design->inputs[i];
        input->first = design->base;
        design->width += input->size * (1 + (design->interactions ? design->base : 0));
        design->base += input->size;
    }
}

static const char *join(smc_arena *arena, const char *left, char sign, const char *right) {
    size_t size = strnlen(left, LONGEST_NAME) + strnlen(right, LONGEST_NAME) + 2;
    char *name = SMC_NEW(arena, char, size);
    if (name) {
        snprintf(name, size, "%.*s%c%.*s", LONGEST_NAME, left, sign, LONGEST_NAME, right);
    }
    return name ? name : "";
}

static bool name_features(api_design *design, smc_arena *arena) {
    const char **names = SMC_NEW(arena, const char *, design->width);
    size_t count = 0;
    for (size_t i = 0; names && i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        for (size_t place = 0; place < input->size; place++) {
            names[count++] =
                input->levels ? join(arena, input->name, '=', input->levels[place]) : input->name;
        }
    }
    for (size_t i = 0; names && design->interactions && i < design->count; i++) {
        size_t end = design->inputs[i].first + design->inputs[i].size;
        for (size_t a = design->inputs[i].first; a < end; a++) {
            for (size_t b = end; b < design->base; b++) {
                names[count++] = join(arena, names[a], '*', names[b]);
            }
        }
    }
    design->names = names;
    return !arena->failed;
}

bool design_learn(api_design *design, api_table *table, const bool *dropped) {
    table_source *source = &table->source;
    for (size_t i = 0; i < design->count; i++) {
        design_input *input = &design->inputs[i];
        input->size = 1;
        if (input->column->text && !learn_levels(input, table, dropped)) {
            return api_fail_memory(source->error);
        }
    }
    lay_out(design);
    if (design->width > DESIGN_MOST_FEATURES) {
        return api_fail(source->error, 413, "model_too_large", source->pointer.text,
                        "The columns expand to %zu features, and the limit is %d. List fewer in "
                        "\"features\", or leave out \"interactions\".",
                        design->width, DESIGN_MOST_FEATURES);
    }
    return name_features(design, &source->arena) || api_fail_memory(source->error);
}

static void describe_dates(const table_column *column, api_text *json) {
    api_text_string_member(json, "type", column->dates ? "date" : "time");
    if (column->tally.dates.order_matters) {
        api_text_string_member(json, "date_order", date_order_names[column->order]);
    }
}

void design_describe(const api_design *design, api_text *json) {
    api_text_key(json, "encoding");
    api_text_add(json, "[");
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        api_text_add(json, i > 0 ? ",{" : "{");
        api_text_string_member(json, "column", input->name);
        if (input->levels) {
            api_text_strings_member(json, "levels", input->levels, input->size);
            api_text_key(json, "shares");
            api_text_json_numbers(json, input->shares, input->size);
        } else if (input->column->dates || input->column->times) {
            describe_dates(input->column, json);
        }
        api_text_add(json, "}");
    }
    api_text_add(json, "]");
    api_text_bool_member(json, "interactions", design->interactions);
}

/* New rows that do not show their order of day and month have that of the fitted ones. */
static bool recall_dates(design_input *input, const json_node *node) {
    int order = -1;
    bool read = json_read_choice(json_member(node, "date_order"), date_order_names, &order);
    input->dated = json_member(node, "type").value != NULL;
    input->column->order_expected = order >= 0;
    input->column->order = order < 0 ? DATE_DMY : (date_order)order;
    return read;
}

static bool recall_input(design_input *input, const json_node *node, api_table *table) {
    smc_arena *arena = &table->source.arena;
    json_node name = json_member(node, "column");
    json_node levels = json_member(node, "levels");
    if (!json_require(name) || !json_read_string(name, &input->name) ||
        !table_find(table, input->name, table->source.pointer.text, &input->column)) {
        return false;
    }
    input->column->want = levels.value ? TABLE_TEXT : TABLE_NUMBERS;
    input->size = levels.value ? json_size(&levels) : 1;
    if (!levels.value) {
        return recall_dates(input, node);
    }
    input->levels = SMC_NEW(arena, const char *, input->size);
    input->shares = SMC_NEW(arena, double, input->size);
    if (arena->failed) {
        return api_fail_memory(node->error);
    }
    for (json_node level = json_first(&levels); level.place; level = json_after(level)) {
        if (!json_require(level) || !json_read_string(level, &input->levels[level.index])) {
            return false;
        }
    }
    return json_read_array(json_member(node, "shares"), json_vector_shape(input->size),
                           JSON_COMPLETE, input->shares);
}

bool design_recall(api_design *design, const json_node *model, api_table *table) {
    json_node encoding = json_member(model, "encoding");
    *design = (api_design){.count = json_size(&encoding)};
    design->inputs = SMC_NEW(&table->source.arena, design_input, design->count);
    if (!design->inputs) {
        return api_fail_memory(model->error);
    }
    for (json_node node = json_first(&encoding); node.place; node = json_after(node)) {
        if (!recall_input(&design->inputs[node.index], &node, table)) {
            return false;
        }
    }
    if (!json_read_bool(json_member(model, "interactions"), &design->interactions)) {
        return false;
    }
    lay_out(design);
    return name_features(design, &table->source.arena) || api_fail_memory(model->error);
}

/* The level as it was spelled, or else in another case. */
static size_t place_of(const design_input *input, const char *level) {
    const char **exact = bsearch(&level, input->levels, input->size, sizeof level, compare_names);
    for (size_t place = 0; !exact && input->size <= MANY_LEVELS && place < input->size; place++) {
        if (api_same_name(level, input->levels[place])) {
            return place;
        }
    }
    return exact ? (size_t)(exact - input->levels) : API_NONE;
}

bool design_match(api_design *design, api_table *table, api_warnings *warnings) {
    for (size_t i = 0; i < design->count; i++) {
        design_input *input = &design->inputs[i];
        const api_name_set *seen = &input->column->levels;
        if ((input->column->dates || input->column->times) && !input->dated) {
            return TABLE_REFUSE(
                &table->source, "not_a_number",
                "Column %s holds dates or times, but the model was fitted to numbers.",
                api_quote(api_bytes_of(input->name)).text);
        }
        input->places = SMC_NEW(&table->source.arena, size_t, seen->count);
        if (!input->places) {
            return api_fail_memory(table->source.error);
        }
        for (size_t level = 0; input->levels && level < seen->count; level++) {
            input->places[level] = place_of(input, seen->names[level].data);
            if (input->places[level] == API_NONE) {
                api_warn(warnings, "unseen_level",
                         "The model never saw %s in column %s. Such rows count as an average of "
                         "the categories that it knows.",
                         api_quote(seen->names[level]).text,
                         api_quote(api_bytes_of(input->name)).text);
            }
        }
    }
    return true;
}

void design_encode(const api_design *design, size_t row, double *features) {
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        double value = input->column->values[row];
        features[input->first] = value;
        for (size_t place = 0; input->levels && place < input->size; place++) {
            size_t taken = input->places[(size_t)value];
            features[input->first + place] =
                taken == API_NONE ? input->shares[place] : taken == place;
        }
    }
    double *product = features + design->base;
    for (size_t i = 0; design->interactions && i < design->count; i++) {
        size_t end = design->inputs[i].first + design->inputs[i].size;
        for (size_t a = design->inputs[i].first; a < end; a++) {
            for (size_t b = end; b < design->base; b++) {
                *product++ = features[a] * features[b];
            }
        }
    }
}

const table_column *design_gap(const api_design *design, size_t row) {
    for (size_t i = 0; !design->sparse && i < design->count; i++) {
        if (isnan(design->inputs[i].column->values[row])) {
            return design->inputs[i].column;
        }
    }
    return NULL;
}
