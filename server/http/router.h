/* The table of routes. */
#ifndef SERVER_HTTP_ROUTER_H
#define SERVER_HTTP_ROUTER_H

#include "server/http/route.h"

#define ROUTER_ALLOW_SIZE 64

extern const http_route http_routes[];
extern const size_t http_route_count;

/* The route for a request, or NULL. `id` becomes the path's {id}, or empty. */
const http_route *router_find(const char *method, const char *path, char id[JOB_ID_SIZE]);

/* The methods that a path has, as in an Allow header; empty for an unknown path. */
void router_allowed(const char *path, char methods[ROUTER_ALLOW_SIZE]);

#endif
