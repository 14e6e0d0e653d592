#include "api/json/document.h"

#include "api/encoding.h"
#include "api/json/syntax.h"
#include "api/names.h"

#include <stdlib.h>
#include <string.h>

#define BYTES_PER_VALUE 96

/* The text with nothing between the bulk's brackets. */
static api_bytes without_bulk(api_bytes text, api_bytes bulk, smc_arena *arena) {
    if (!bulk.data) {
        return text;
    }
    size_t head = (size_t)(bulk.data - text.data) + 1;
    size_t size = text.size - (bulk.size - 2);
    char *copy = SMC_NEW(arena, char, size);
    if (copy) {
        memcpy(mempcpy(copy, text.data, head), bulk.data + bulk.size - 1, size - head);
    }
    return (api_bytes){copy, size};
}

static int compare_keys(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool check_distinct_keys(const json_node *object, smc_arena *arena) {
    const char **keys = SMC_NEW(arena, const char *, json_size(object));
    if (!keys) {
        return api_fail_memory(object->error);
    }
    size_t count = 0;
    for (const cJSON *member = object->value->child; member; member = member->next) {
        keys[count++] = member->string;
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t i = 1; i < count; i++) {
        if (strcmp(keys[i - 1], keys[i]) == 0) {
            return json_fail(json_member(object, keys[i]), "duplicate_field",
                             "is given twice. Keep one.");
        }
    }
    smc_give_back(arena, keys);
    return true;
}

/* Recurses no deeper than json_check allowed. */
static bool check_keys(const json_node *node, smc_arena *arena) {
    if (cJSON_IsObject(node->value) && !check_distinct_keys(node, arena)) {
        return false;
    }
    for (json_node item = json_first(node); item.place; item = json_after(item)) {
        if (item.place->child && !check_keys(&item, arena)) {
            return false;
        }
    }
    return true;
}

bool json_open(json_document *document, api_bytes bytes, const char *const *bulk,
               const api_limits *limits, smc_budget *budget, api_error *error) {
    *document = (json_document){.arena = {.budget = budget}};
    if (bytes.size == 0) {
        return api_fail(error, 400, "invalid_json", NULL, "The request is empty. Send JSON.");
    }
    api_decoded decoded;
    json_outline outline;
    const char *encoding = api_marked_encoding(bytes);
    if (!api_decode(bytes, encoding, API_READING_PRESENT, &document->arena, &decoded)) {
        return api_fail_memory(error);
    }
    if (decoded.faults > 0) {
        return api_fail(error, 400, "invalid_json", NULL, "Line %zu of the JSON is not valid %s.",
                        decoded.fault_line, encoding);
    }
    api_bytes text = decoded.text;
    if (!json_check(text, bulk, limits, &outline, error)) {
        return false;
    }
    text = without_bulk(text, outline.bulk, &document->arena);
    size_t cost = outline.tree_values * BYTES_PER_VALUE + text.size;
    if (!text.data || !smc_budget_charge(budget, cost)) {
        return api_fail_memory(error);
    }
    document->charged = cost;
    document->bulk = outline.bulk;
    document->tree = cJSON_ParseWithLength(text.data, text.size);
    document->root = (json_node){.value = document->tree, .error = error};
    return document->tree ? check_keys(&document->root, &document->arena) : api_fail_memory(error);
}

bool json_open_solution(json_document *document, api_bytes solution, api_error *error) {
    static const char *const bulk[] = {"/selection", NULL};
    static const api_limits limits = {.json_depth = 16, .json_values = SIZE_MAX};
    return json_open(document, solution, bulk, &limits, NULL, error);
}

void json_close(json_document *document) {
    cJSON_Delete(document->tree);
    smc_budget_refund(document->arena.budget, document->charged);
    smc_arena_release(&document->arena);
    *document = (json_document){0};
}
