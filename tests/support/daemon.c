#include "tests/support/daemon.h"

#include "api/text.h"

#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <poll.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    MOST_STRINGS = 512,
    PATIENCE_MS = 60000
};

#define EIGHT_POINTS                                                                               \
    "\"problem\": {\"type\": \"facility_location\", \"coordinates\": [\"x\", \"y\"], \"k\": 2, "   \
    "\"distance\": \"l1\", \"table\": {\"columns\": [\"x\", \"y\"], \"data\": [[0, 0], [0, 1], "   \
    "[1, 0], [1, 1], [10, 10], [10, 11], [11, 10], [11, 11]]}}"

const char quick_job[] = "{" EIGHT_POINTS ", \"solver\": {\"method\": \"am\", \"starts\": 10}}";
const char endless_job[] = "{" EIGHT_POINTS ", \"solver\": {\"method\": \"softmin\", "
                           "\"backend\": \"glpk\", \"starts\": 1000000, \"threads\": 1}}";

void daemon_create(test_daemon *daemon) {
    *daemon = (test_daemon){.folder = "/tmp/smcd-test-XXXXXX", .output = -1};
    assert_non_null(mkdtemp(daemon->folder));
    snprintf(daemon->database, sizeof daemon->database, "%s/jobs.db", daemon->folder);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

void daemon_destroy(test_daemon *daemon) {
    if (daemon->pid) {
        daemon_stop(daemon);
    }
    nftw(daemon->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

int daemon_setup(void **state) {
    *state = malloc(sizeof(test_daemon));
    assert_non_null(*state);
    daemon_create(*state);
    return 0;
}

int daemon_teardown(void **state) {
    daemon_destroy(*state);
    free(*state);
    return 0;
}

static void extend(const char **list, const char *const *more) {
    size_t count = 0;
    while (list[count]) {
        count++;
    }
    for (; more && *more; more++) {
        assert_true(count + 1 < MOST_STRINGS);
        list[count++] = *more;
    }
}

/* In the child of a threaded process, so it makes system calls only. */
static void become(const test_daemon *daemon, int output, const char **command,
                   const char **environment) {
    struct rlimit cap = {daemon->memory_cap, daemon->memory_cap};
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (chdir(daemon->folder) == 0 && (!daemon->memory_cap || setrlimit(RLIMIT_AS, &cap) == 0)) {
        dup2(output, STDOUT_FILENO);
        dup2(open("log", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600), STDERR_FILENO);
        execve(command[0], (char **)command, (char **)environment);
    }
    _exit(127);
}

void daemon_spawn(test_daemon *daemon, const char *const *arguments) {
    char binary[PATH_MAX];
    const char *named = getenv("SMCD_BINARY");
    assert_non_null(realpath(named ? named : "build/smcd", binary));
    const char *command[MOST_STRINGS] = {binary};
    const char *environment[MOST_STRINGS] = {0};
    extend(command, arguments);
    extend(environment, daemon->environment);
    extend(environment, (const char *const *)environ);
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    daemon->pid = fork();
    assert_true(daemon->pid >= 0);
    if (daemon->pid == 0) {
        become(daemon, ends[1], command, environment);
    }
    close(ends[1]);
    daemon->output = ends[0];
}

void daemon_launch(test_daemon *daemon, const char *const *flags) {
    const char *arguments[MOST_STRINGS] = {"serve", "--listen", "127.0.0.1:0", "--database",
                                           daemon->database};
    extend(arguments, flags);
    daemon_spawn(daemon, arguments);
}

/* Up to the terminator, or to the end. */
static char *read_text(int file, int terminator) {
    api_text text = {0};
    api_text_add(&text, "");
    struct pollfd readable = {.fd = file, .events = POLLIN};
    char block[4096];
    size_t step = terminator == EOF ? sizeof block : 1;
    ssize_t size = 0;
    while (poll(&readable, 1, PATIENCE_MS) == 1 && (size = read(file, block, step)) > 0 &&
           (unsigned char)block[0] != terminator) {
        api_text_append(&text, block, (size_t)size);
    }
    assert_false(text.failed);
    return text.data;
}

bool daemon_await_ready(test_daemon *daemon) {
    char *line = read_text(daemon->output, '\n');
    bool ready = sscanf(line, "smcd listening on %127s", daemon->url) == 1;
    free(line);
    daemon->port = ready ? (int)strtol(strrchr(daemon->url, ':') + 1, NULL, 10) : 0;
    return ready;
}

static void fail_with_log(const test_daemon *daemon, const char *what, int status) {
    char *log = daemon_read_file(daemon, "log");
    fputs(log, stderr);
    free(log);
    fail_msg("smcd %s, with status %d", what, status);
}

void daemon_start(test_daemon *daemon, const char *const *flags) {
    daemon_launch(daemon, flags);
    if (!daemon_await_ready(daemon)) {
        fail_with_log(daemon, "did not start", daemon_wait(daemon));
    }
}

int daemon_wait(test_daemon *daemon) {
    assert_true(daemon->pid > 0);
    int status = 0;
    for (int waited = 0; waitpid(daemon->pid, &status, WNOHANG) == 0; waited += 2) {
        if (waited == PATIENCE_MS) {
            kill(daemon->pid, SIGKILL);
        }
        usleep(2000);
    }
    close(daemon->output);
    daemon->pid = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void daemon_stop(test_daemon *daemon) {
    assert_true(daemon->pid > 0);
    kill(daemon->pid, SIGCONT);
    kill(daemon->pid, SIGTERM);
    int status = daemon_wait(daemon);
    if (status != 0) {
        fail_with_log(daemon, "did not stop cleanly", status);
    }
}

void daemon_kill(test_daemon *daemon) {
    assert_true(daemon->pid > 0);
    kill(daemon->pid, SIGKILL);
    daemon_wait(daemon);
}

char *daemon_output(test_daemon *daemon) {
    return read_text(daemon->output, EOF);
}

static int open_file(const test_daemon *daemon, const char *name, int flags) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", daemon->folder, name);
    int file = open(path, flags | O_CLOEXEC, 0600);
    assert_true(file >= 0);
    return file;
}

char *daemon_read_file(const test_daemon *daemon, const char *name) {
    int file = open_file(daemon, name, O_RDONLY);
    char *text = read_text(file, EOF);
    close(file);
    return text;
}

void daemon_write_file(const test_daemon *daemon, const char *name, const char *text) {
    int file = open_file(daemon, name, O_WRONLY | O_CREAT | O_TRUNC);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    close(file);
}

bool daemon_logged(const test_daemon *daemon, const char *text) {
    char *log = daemon_read_file(daemon, "log");
    bool found = strstr(log, text) != NULL;
    free(log);
    return found;
}
