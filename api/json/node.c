#include "api/json/node.h"

#include "api/json/syntax.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static json_node child(const json_node *parent, const cJSON *place, const char *key, size_t index) {
    return (json_node){
        .value = cJSON_IsNull(place) ? NULL : place,
        .place = place,
        .parent = parent,
        .key = key,
        .index = index,
        .error = parent->error,
    };
}

json_node json_member(const json_node *object, const char *key) {
    bool keyed = cJSON_IsObject(object->value);
    return child(object, keyed ? cJSON_GetObjectItemCaseSensitive(object->value, key) : NULL, key,
                 0);
}

json_node json_first(const json_node *container) {
    const cJSON *first = container->value ? container->value->child : NULL;
    return child(container, first, first ? first->string : NULL, 0);
}

json_node json_after(json_node item) {
    const cJSON *next = item.place->next;
    return child(item.parent, next, next ? next->string : NULL, item.index + 1);
}

size_t json_size(const json_node *container) {
    return (size_t)cJSON_GetArraySize(container->value);
}

api_phrase json_pointer(const json_node *node) {
    if (!node->parent) {
        return (api_phrase){""};
    }
    api_phrase pointer = json_pointer(node->parent);
    if (node->key) {
        json_pointer_add(pointer.text, sizeof pointer.text, api_bytes_of(node->key));
    } else {
        json_pointer_add_index(pointer.text, sizeof pointer.text, node->index);
    }
    return pointer;
}

/* problem.bounds.lower[1] */
static api_phrase field_name(const json_node *node) {
    if (!node->parent) {
        return (api_phrase){""};
    }
    api_phrase name = field_name(node->parent);
    size_t used = strlen(name.text);
    if (node->key) {
        snprintf(name.text + used, sizeof name.text - used, "%s%.60s", used ? "." : "", node->key);
    } else {
        snprintf(name.text + used, sizeof name.text - used, "[%zu]", node->index);
    }
    return name;
}

bool json_fail(json_node node, const char *code, const char *format, ...) {
    char complaint[sizeof node.error->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(complaint, sizeof complaint, format, arguments);
    va_end(arguments);
    return api_fail(node.error, 422, code, json_pointer(&node).text, "%s %s",
                    node.parent ? field_name(&node).text : "The request", complaint);
}

static api_phrase describe(const json_node *node) {
    const cJSON *value = node->value;
    api_phrase phrase;
    if (cJSON_IsString(value)) {
        snprintf(phrase.text, sizeof phrase.text, "the text %.80s",
                 api_quote(api_bytes_of(value->valuestring)).text);
    } else if (cJSON_IsNumber(value)) {
        snprintf(phrase.text, sizeof phrase.text, "%.15g", value->valuedouble);
    } else if (cJSON_IsArray(value)) {
        snprintf(phrase.text, sizeof phrase.text, "a list of %zu", json_size(node));
    } else if (cJSON_IsBool(value)) {
        snprintf(phrase.text, sizeof phrase.text, "%s", cJSON_IsTrue(value) ? "true" : "false");
    } else {
        snprintf(phrase.text, sizeof phrase.text, "%s",
                 cJSON_IsObject(value) ? "an object" : "null");
    }
    return phrase;
}

bool json_fail_value(json_node node, const char *expected) {
    return json_fail(node, "invalid_value", "must be %s, not %s.", expected, describe(&node).text);
}

bool json_require(json_node node) {
    return node.value || json_fail(node, "missing_field", "is required.");
}

static int find(const char *name, const char *const *names) {
    for (int i = 0; names[i]; i++) {
        if (strcmp(name, names[i]) == 0) {
            return i;
        }
    }
    return -1;
}

/* Advice on which of the known names was meant: other tools' word for it, or a close one. */
static api_phrase suggest(const char *name, const char *const *known, size_t count) {
    static const char *const synonyms[][2] = {
        {"clusters", "k"},         {"n_clusters", "k"},
        {"centers", "k"},          {"kmeans", "clustering"},
        {"k-means", "clustering"}, {"euclidean", "l2"},
        {"manhattan", "l1"},       {"chebyshev", "linf"},
        {"metric", "distance"},    {"constraints", "subject_to"},
        {"objective", "minimize"}, {"timeout", "time_limit"},
        {"random_state", "seed"},  {"n_jobs", "threads"},
        {"sep", "delimiter"},      {"separator", "delimiter"},
        {"charset", "encoding"},   {"dayfirst", "date_order"},
        {"fixed", "existing"},     {"sheet", "csv"},
        {"sheet_name", "sheet"},
    };
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++) {
        for (size_t j = 0; api_same_name(name, synonyms[i][0]) && j < count; j++) {
            if (strcmp(known[j], synonyms[i][1]) == 0) {
                return api_suggest(known[j]);
            }
        }
    }
    return api_suggest(api_close_name(name, known, count));
}

bool json_fail_unknown(json_node member, const char *const *known, size_t count) {
    return json_fail(member, "unknown_field", "is not known.%s Known here: %s.",
                     suggest(member.key, known, count).text, api_list_names(known, count).text);
}

bool json_check_object(const json_node *node, const char *const *fields) {
    if (node->value && !cJSON_IsObject(node->value)) {
        return json_fail_value(*node, "an object");
    }
    for (json_node member = json_first(node); fields && member.place; member = json_after(member)) {
        if (find(member.key, fields) < 0) {
            return json_fail_unknown(member, fields, api_count_names(fields));
        }
    }
    return true;
}

bool json_read_number(json_node node, json_range range, double *number) {
    static const struct {
        double least, most;
        const char *words;
    } ranges[] = {
        [JSON_ANY] = {-INFINITY, INFINITY, "a number"},
        [JSON_NOT_NEGATIVE] = {0, INFINITY, "a number that is not negative"},
        [JSON_POSITIVE] = {0x1p-1022, INFINITY, "a positive number"},
        [JSON_FRACTION] = {0, 1, "a number from 0 to 1"},
    };
    if (!node.value) {
        return true;
    }
    double value = cJSON_GetNumberValue(node.value); /* NaN for any other type */
    if (!(value >= ranges[range].least && value <= ranges[range].most)) {
        return json_fail_value(node, ranges[range].words);
    }
    *number = value;
    return true;
}

bool json_read_whole(json_node node, double least, double most, double *number) {
    if (!node.value) {
        return true;
    }
    double value = cJSON_GetNumberValue(node.value);
    if (!(value >= least && value <= most && value == floor(value))) {
        char expected[96];
        snprintf(expected, sizeof expected, "a whole number from %.0f to %.0f", least, most);
        return json_fail_value(node, expected);
    }
    *number = value;
    return true;
}

bool json_read_count(json_node node, size_t least, size_t most, size_t *count) {
    double value = 0;
    if (!json_read_whole(node, (double)least, fmin((double)most, 0x1p53), &value)) {
        return false;
    }
    *count = node.value ? (size_t)value : *count;
    return true;
}

bool json_read_bool(json_node node, bool *flag) {
    if (cJSON_IsBool(node.value)) {
        *flag = cJSON_IsTrue(node.value);
        return true;
    }
    return !node.value || json_fail_value(node, "true or false");
}

bool json_read_string(json_node node, const char **string) {
    if (cJSON_IsString(node.value)) {
        *string = node.value->valuestring;
        return true;
    }
    return !node.value || json_fail_value(node, "a string");
}

bool json_read_choice(json_node node, const char *const *choices, int *choice) {
    if (!node.value) {
        return true;
    }
    const char *name = cJSON_GetStringValue(node.value);
    int found = name ? find(name, choices) : -1;
    if (found >= 0) {
        *choice = found;
        return true;
    }
    size_t count = api_count_names(choices);
    return json_fail(node, "invalid_value", "must be one of %s, not %s.%s",
                     api_list_names(choices, count).text, describe(&node).text,
                     suggest(name ? name : "", choices, count).text);
}
