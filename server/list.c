#include "server/list.h"

#include <stdio.h>
#include <string.h>

#define SEPARATORS ", \t\r\n"

bool list_next(list_walk *walk) {
    const char *item = walk->rest ? walk->rest + strspn(walk->rest, SEPARATORS) : "";
    size_t length = strcspn(item, SEPARATORS);
    snprintf(walk->item, sizeof walk->item, "%.*s", (int)length, item);
    walk->rest = item + length;
    return length > 0;
}

bool list_has(const char *list, const char *item) {
    for (list_walk walk = {.rest = list}; list_next(&walk);) {
        if (strcasecmp(walk.item, item) == 0) {
            return true;
        }
    }
    return false;
}
