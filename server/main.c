/* smcd COMMAND [FLAGS] [OPERANDS] */
#include "server/blas.h"
#include "server/cli/commands.h"
#include "server/version.h"

#include <signal.h>
#include <string.h>

typedef struct command {
    const char *name, *operands, *summary;
    size_t fewest, most; /* operands */
    flag_scope scope;
    cli_command *run;
} command;

static const command commands[] = {
    {"serve", "", "Run the daemon", 0, 0, FOR_SERVE, cli_serve},
    {"solve", "REQUEST.json [TABLE.csv]", "Solve one request, here or on a daemon", 1, 2, FOR_SOLVE,
     cli_solve},
    {"health", "", "Exit with 0 if the daemon is ready", 0, 0, FOR_HEALTH, cli_health},
    {"backup", "DATABASE FILE", "Back up a SQLite database in use", 2, 2, FOR_NONE, cli_backup},
    {"restore", "FILE DATABASE", "Put a backup in its place", 2, 2, FOR_NONE, cli_restore},
    {"copy", "SOURCE DESTINATION", "Copy all jobs, as to PostgreSQL", 2, 2, FOR_NONE, cli_copy},
};
#define COMMANDS_END (commands + sizeof commands / sizeof *commands)

static void print_overview(FILE *out) {
    fputs("smcd minimises sums of pointwise minima of convex functions.\n\nUsage:\n", out);
    for (const command *each = commands; each < COMMANDS_END; each++) {
        fprintf(out, "  smcd %-7s %-26s %s\n", each->name, each->operands, each->summary);
    }
    fputs("  smcd [COMMAND] --help\n  smcd --version\n", out);
}

static void print_usage(FILE *out, const command *chosen) {
    fprintf(out, "Usage: smcd %s%s%s%s\n", chosen->name, chosen->scope ? " [FLAGS]" : "",
            *chosen->operands ? " " : "", chosen->operands);
}

static int run(const command *chosen, char **arguments) {
    settings given = settings_default();
    api_error error;
    if (!settings_read(&given, chosen->scope, arguments, &error)) {
        cli_report(&error);
        return EXIT_USAGE;
    }
    if (given.help) {
        print_usage(stdout, chosen);
        printf("%s.\n", chosen->summary);
        settings_describe(stdout, chosen->scope);
        return EXIT_SUCCESS;
    }
    if (given.operand_count < chosen->fewest || given.operand_count > chosen->most) {
        print_usage(stderr, chosen);
        return EXIT_USAGE;
    }
    bool solves = chosen->scope & (FOR_SERVE | FOR_SOLVE) && !given.url;
    if (solves && !blas_setup(given.jobs.cores)) {
        return EXIT_FAILURE;
    }
    /* A file that outgrows its limit is a failed write, to be reported like any other. */
    signal(SIGXFSZ, SIG_IGN);
    return chosen->run(&given);
}

int main(int count, char **arguments) {
    const char *word = count > 1 ? arguments[1] : "";
    for (const command *each = commands; each < COMMANDS_END; each++) {
        if (strcmp(word, each->name) == 0) {
            return run(each, arguments + 2);
        }
    }
    if (strcmp(word, "--version") == 0) {
        printf("smcd %s\n", smcd_version);
        return EXIT_SUCCESS;
    }
    if (settings_asks_for_help(word) || strcmp(word, "help") == 0) {
        print_overview(stdout);
        settings_describe(stdout, FOR_SERVE);
        return EXIT_SUCCESS;
    }
    if (*word) {
        fprintf(stderr, "smcd: There is no command \"%.*s\".\n\n", (int)strcspn(word, "="), word);
    }
    print_overview(stderr);
    return EXIT_USAGE;
}
