/* What the commands share, and those too short for a file of their own. */
#include "server/cli/commands.h"

#include "server/store/transfer.h"

#include <ctype.h>
#include <inttypes.h>
#include <signal.h>

/* Errors quote their input, which must not steer the terminal. */
static void print_plain(const char *text) {
    for (; *text; text++) {
        fputc(iscntrl((unsigned char)*text) ? ' ' : *text, stderr);
    }
}

int cli_report(const api_error *error) {
    fputs("smcd: ", stderr);
    if (error->pointer[0]) {
        print_plain(error->pointer);
        fputs(": ", stderr);
    }
    print_plain(error->detail);
    fputc('\n', stderr);
    return error->status < 500 ? EXIT_USAGE : EXIT_FAILURE;
}

/* Blocking them and calling sigwait would not do: OpenBLAS starts threads before main. */
void cli_on_interrupt(void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

int cli_backup(const settings *given) {
    api_error error;
    bool saved = store_backup(given->operands[0], given->operands[1], &error);
    return saved ? EXIT_SUCCESS : cli_report(&error);
}

int cli_restore(const settings *given) {
    api_error error;
    bool restored = store_restore(given->operands[0], given->operands[1], &error);
    return restored ? EXIT_SUCCESS : cli_report(&error);
}

int cli_copy(const settings *given) {
    api_error error;
    int64_t count = 0;
    if (!store_copy(given->operands[0], given->operands[1], &count, &error)) {
        return cli_report(&error);
    }
    printf("Copied %" PRId64 " job%s.\n", count, count == 1 ? "" : "s");
    return EXIT_SUCCESS;
}
