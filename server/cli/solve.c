/* smcd solve: the way of a job without the store, or with --url through a daemon. */
#include "api/loan.h"
#include "api/sense.h"
#include "server/cli/bar.h"
#include "server/cli/commands.h"
#include "server/cli/remote.h"
#include "server/file.h"

#include <errno.h>
#include <string.h>

static atomic_bool interrupted;

static void interrupt(int signal_number) {
    (void)signal_number;
    interrupted = true;
}

typedef struct input_files {
    api_text texts[API_PARTS];
    api_submission submission;
} input_files;

/* Release the files whatever this returns. */
static bool read_files(const settings *given, input_files *files, api_error *error) {
    const char *const paths[API_PARTS] = {[API_REQUEST] = given->operands[0],
                                          [API_TABLE] = given->operands[1],
                                          [API_EXISTING] = given->existing,
                                          [API_CANDIDATES] = given->candidates};
    *files = (input_files){0};
    for (api_part part = 0; part < API_PARTS; part++) {
        api_text *text = &files->texts[part];
        if (paths[part] && !file_read(paths[part], text, error)) {
            return false;
        }
        api_set_part(&files->submission, part, (api_bytes){text->data, text->size});
    }
    return true;
}

static void release_files(input_files *files) {
    for (api_part part = 0; part < API_PARTS; part++) {
        api_text_release(&files->texts[part]);
    }
}

static bool check_own_table(const api_submission *submission, const api_limits *limits,
                            api_error *error) {
    api_lender lender;
    return !api_find_lender(submission, limits, &lender) ||
           api_fail(error, 422, "table_job_unusable", lender.pointer,
                    "Only the daemon knows earlier jobs. Give the table itself, or --url.");
}

/* The files are freed here, so that they do not add to the peak of the solve. */
static bool open_task(const settings *given, api_task **task, api_error *error) {
    input_files files;
    bool opened = read_files(given, &files, error) &&
                  check_own_table(&files.submission, &given->jobs.limits, error) &&
                  api_task_open(&files.submission, &given->jobs.limits, task, error);
    release_files(&files);
    return opened;
}

static int exit_status(const char *outcome) {
    static const struct {
        const char *outcome;
        int status;
    } statuses[] = {
        {"solved", EXIT_SUCCESS}, {"infeasible", EXIT_INFEASIBLE}, {"unbounded", EXIT_UNBOUNDED}};
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) {
        if (strcmp(outcome, statuses[i].outcome) == 0) {
            return statuses[i].status;
        }
    }
    return EXIT_NO_SOLUTION;
}

static bool print_solution(const api_text *solution, api_error *error) {
    fwrite(solution->data, 1, solution->size, stdout);
    putchar('\n');
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           api_fail(error, 500, "unwritable", NULL, "Cannot write the solution: %s.",
                    strerror(errno));
}

static int solve(const settings *given, api_task *task) {
    api_error error;
    if (api_task_start_job(task)) {
        api_fail(&error, 422, "start_job_unusable", "/solver/start/job",
                 "Only the daemon knows earlier jobs. Give `variables` instead, or --url.");
        return cli_report(&error);
    }
    cli_on_interrupt(interrupt);
    progress_bar *bar =
        given->quiet ? NULL : bar_start(api_task_time_limit(task), api_task_maximizes(task));
    api_run run = {.threads = given->jobs.cores,
                   .cancel = &interrupted,
                   .listener = bar ? bar_listen : NULL,
                   .listener_context = bar};
    api_text solution = {0};
    api_verdict verdict;
    bool solved = api_task_solve(task, &run, &solution, &verdict, &error);
    bar_finish(bar, solved ? &verdict : NULL);
    bool printed = solved && print_solution(&solution, &error);
    api_text_release(&solution);
    if (!printed) {
        cli_report(&error);
        return EXIT_FAILURE;
    }
    return exit_status(verdict.outcome);
}

static int solve_remotely(const settings *given) {
    input_files files;
    remote_result result = {0};
    api_error error;
    bool read = read_files(given, &files, &error);
    cli_on_interrupt(interrupt);
    bool printed = read && remote_solve(given, &files.submission, &interrupted, &result, &error) &&
                   print_solution(&result.solution, &error);
    release_files(&files);
    api_text_release(&result.solution);
    int status = printed ? exit_status(result.outcome) : cli_report(&error);
    return result.stopped_early ? EXIT_NO_SOLUTION : status;
}

int cli_solve(const settings *given) {
    if (given->url) {
        return solve_remotely(given);
    }
    api_task *task = NULL;
    api_error error;
    if (!open_task(given, &task, &error)) {
        return cli_report(&error);
    }
    int status = solve(given, task);
    api_task_close(task);
    return status;
}
