/* The request's "solver" object, and the names of the engine's choices. */
#ifndef API_TASK_OPTIONS_H
#define API_TASK_OPTIONS_H

#include "api/json/node.h"
#include "engine/engine.h"

/* Indexed by the engine's enums, and ending in NULL. */
extern const char *const api_methods[], *const api_backends[], *const api_scopes[];

/* Reads all but "start", which needs the problem. */
bool api_read_options(const json_node *solver, const api_limits *limits, smc_options *options);

#endif
