/* Lists in settings and queries: items between commas or blanks. A list may be NULL. */
#ifndef SERVER_LIST_H
#define SERVER_LIST_H

#include <stdbool.h>

/* for (list_walk walk = {.rest = list}; list_next(&walk);) */
typedef struct list_walk {
    const char *rest;
    char item[512]; /* cut to fit */
} list_walk;

bool list_next(list_walk *walk);

/* In any ASCII case. */
bool list_has(const char *list, const char *item);

#endif
