/* Everything that the command line and the environment can set. A flag outranks its variable:
 * --max-queue is SMCD_MAX_QUEUE. An empty variable counts as unset. */
#ifndef SERVER_CLI_SETTINGS_H
#define SERVER_CLI_SETTINGS_H

#include "server/http/http.h"

#include <stdio.h>

#define MOST_OPERANDS 2

/* The commands that a flag applies to, as bits. */
typedef enum flag_scope {
    FOR_NONE = 0,
    FOR_SERVE = 1,
    FOR_SOLVE = 2,
    FOR_HEALTH = 4
} flag_scope;

/* Strings are borrowed from the arguments and the environment. */
typedef struct settings {
    http_config http;
    jobs_config jobs;
    const char *log_level;
    const char *url;                   /* of a daemon to solve on */
    const char *existing, *candidates; /* files */
    bool quiet, help;
    const char *operands[MOST_OPERANDS];
    size_t operand_count; /* may exceed the number kept */
} settings;

settings settings_default(void);

/* Reads the environment, then arguments that end in NULL: --flag VALUE, --flag=VALUE, operands. */
bool settings_read(settings *given, flag_scope scope, char *const *arguments, api_error *error);

bool settings_asks_for_help(const char *argument);

/* Lists a command's flags with their defaults. */
void settings_describe(FILE *out, flag_scope scope);

#endif
