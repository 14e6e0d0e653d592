/* The commands of smcd. Each returns the exit status. */
#ifndef SERVER_CLI_COMMANDS_H
#define SERVER_CLI_COMMANDS_H

#include "server/cli/settings.h"

#include <stdlib.h>

/* Besides EXIT_SUCCESS and EXIT_FAILURE. */
enum {
    EXIT_USAGE = 2, /* the command line or the request is at fault */
    EXIT_INFEASIBLE,
    EXIT_UNBOUNDED,
    EXIT_NO_SOLUTION
};

typedef int cli_command(const settings *given);
cli_command cli_serve, cli_solve, cli_health, cli_backup, cli_restore, cli_copy;

/* Prints the error on stderr, and returns EXIT_USAGE if the input was at fault, else
 * EXIT_FAILURE. */
int cli_report(const api_error *error);

/* Has SIGINT and SIGTERM call the handler, on whichever thread they arrive. */
void cli_on_interrupt(void (*handler)(int));

#endif
