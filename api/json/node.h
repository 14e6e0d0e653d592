/* A place in a JSON tree, and readers that refuse a wrong value with its pointer.
 *
 * A reader leaves its result alone when the value is absent or null, so the caller sets defaults
 * first. Strings that it returns belong to the tree. */
#ifndef API_JSON_NODE_H
#define API_JSON_NODE_H

#include "api/names.h"

#include <cjson/cJSON.h>

/* It points at its parent, which must outlive it. */
typedef struct json_node {
    const cJSON *value; /* NULL when absent or null */
    const cJSON *place; /* the same, but NULL only when absent */
    const struct json_node *parent;
    const char *key; /* NULL in an array */
    size_t index;
    api_error *error;
} json_node;

json_node json_member(const json_node *object, const char *key);

/* for (json_node item = json_first(&list); item.place; item = json_after(item)) */
json_node json_first(const json_node *container);
json_node json_after(json_node item);
size_t json_size(const json_node *container);

api_phrase json_pointer(const json_node *node);

/* A 422 whose detail is the field's name, a space and the complaint. */
bool json_fail(json_node node, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Refuses the value: it "must be" what is expected. */
bool json_fail_value(json_node node, const char *expected);

/* Refuses a member with the nearest of the names that it could have had. */
bool json_fail_unknown(json_node member, const char *const *known, size_t count);

bool json_require(json_node node);

/* An object, if present, with no fields but the NULL-terminated `fields`; any, if that is NULL. */
bool json_check_object(const json_node *node, const char *const *fields);

typedef enum json_range {
    JSON_ANY,
    JSON_NOT_NEGATIVE,
    JSON_POSITIVE,
    JSON_FRACTION /* from 0 to 1 */
} json_range;

bool json_read_number(json_node node, json_range range, double *number);
bool json_read_whole(json_node node, double least, double most, double *number);
bool json_read_count(json_node node, size_t least, size_t most, size_t *count);
bool json_read_bool(json_node node, bool *flag);
bool json_read_string(json_node node, const char **string);

/* The place of a string among the NULL-terminated choices. */
bool json_read_choice(json_node node, const char *const *choices, int *choice);

#endif
