#include "server/cli/settings.h"

#include "server/cli/values.h"
#include "server/host.h"

#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct flag {
    const char *name, *placeholder; /* a switch has no placeholder */
    const value_kind *kind;
    size_t offset;
    value_range range;
    unsigned scope;
    const char *help;
} flag;

#define TEXT(field)                                                                                \
    &value_text, offsetof(settings, field), {                                                      \
        0, 0                                                                                       \
    }
#define SWITCH(field)                                                                              \
    &value_switch, offsetof(settings, field), {                                                    \
        0, 0                                                                                       \
    }
#define COUNT(field, least, most)                                                                  \
    &value_count, offsetof(settings, field), {                                                     \
        least, most                                                                                \
    }
#define BYTES(field, least, most)                                                                  \
    &value_bytes, offsetof(settings, field), {                                                     \
        least, most                                                                                \
    }
#define SECONDS(field, least, most)                                                                \
    &value_seconds, offsetof(settings, field), {                                                   \
        least, most                                                                                \
    }

#define FOR_JOBS (FOR_SERVE | FOR_SOLVE)
#define FOR_LISTENER (FOR_SERVE | FOR_HEALTH)
#define DAY 86400.0
#define MEBIBYTE ((size_t)1 << 20)
#define LARGEST_BLOB (900 * MEBIBYTE) /* both databases store values of up to a gigabyte */

static const flag flags[] = {
    {"listen", "HOST:PORT", TEXT(http.listen), FOR_LISTENER, "Address; port 0 picks a free one"},
    {"database", "FILE|URL", TEXT(jobs.database), FOR_SERVE, "SQLite file or postgresql:// URL"},
    {"workers", "N", COUNT(jobs.workers, 0, 1024), FOR_SERVE, "Jobs run at once; 0 for API only"},
    {"cores", "N", COUNT(jobs.cores, 1, 1024), FOR_JOBS, "Threads that solve, in all"},
    {"token-file", "FILE", TEXT(http.token_file), FOR_SERVE,
     "Lines of TOKEN or NAME:TOKEN; see also SMCD_TOKEN"},
    {"no-auth", NULL, SWITCH(http.no_auth), FOR_SERVE, "Serve beyond loopback without tokens"},
    {"allow-hosts", "NAMES", TEXT(http.allowed_hosts), FOR_SERVE,
     "Host names to accept besides localhost, with commas"},
    {"cors-origins", "URLS", TEXT(http.cors_origins), FOR_SERVE,
     "Origins of web pages that may call, with commas"},
    {"base-path", "PATH", TEXT(http.base_path), FOR_SERVE, "Prefix of the routes behind a proxy"},
    {"callback-hosts", "HOSTS", TEXT(jobs.callback_hosts), FOR_SERVE,
     "Where callbacks may go; needs SMCD_CALLBACK_SECRET"},
    {"tls-cert", "FILE", TEXT(http.tls_certificate), FOR_LISTENER, "PEM chain; turns on HTTPS"},
    {"tls-key", "FILE", TEXT(http.tls_key), FOR_LISTENER, "PEM private key"},
    {"max-body", "SIZE", BYTES(http.max_body, 1, LARGEST_BLOB), FOR_SERVE,
     "Largest body, also after gzip"},
    {"max-buffered", "SIZE", BYTES(http.max_buffered, 1, 0x1p40), FOR_SERVE,
     "All bodies and large replies in flight"},
    {"max-connections", "N", COUNT(http.max_connections, 1, 1e6), FOR_SERVE, "Open connections"},
    {"client-timeout", "TIME", SECONDS(http.client_timeout, 0.1, DAY), FOR_SERVE,
     "To send a request or take a reply"},
    {"min-rate", "SIZE", BYTES(http.min_rate, 1, 0x1p30), FOR_SERVE,
     "Bytes that earn a client one more second"},
    {"max-queue", "N", COUNT(jobs.max_queue, 0, 1e9), FOR_SERVE, "Queued jobs; 0 for no limit"},
    {"max-queue-per-owner", "N", COUNT(jobs.max_queue_per_owner, 0, 1e9), FOR_SERVE,
     "Queued jobs of a named token; 0 for no limit"},
    {"max-running-per-owner", "N", COUNT(jobs.max_running_per_owner, 0, 1e9), FOR_SERVE,
     "Its running jobs; 0 for no limit"},
    {"max-json-depth", "N", COUNT(jobs.limits.json_depth, 1, 1000), FOR_JOBS, "Nesting of JSON"},
    {"max-json-values", "N", COUNT(jobs.limits.json_values, 1, 1e12), FOR_JOBS,
     "Values in a request"},
    {"max-model-size", "N", COUNT(jobs.limits.model_size, 1, 2e9), FOR_JOBS, "Numbers in a model"},
    {"max-time-limit", "TIME", SECONDS(jobs.limits.time_limit, 0.001, 365 * DAY), FOR_JOBS,
     "Longest time_limit of a request"},
    {"job-memory", "SIZE", BYTES(jobs.limits.memory, 0, 0x1p50), FOR_JOBS,
     "Memory of one job; 0 for no limit"},
    {"max-attempts", "N", COUNT(jobs.max_attempts, 1, 1000), FOR_SERVE,
     "Crashes after which a job fails"},
    {"lease", "TIME", SECONDS(jobs.lease, 0.1, DAY), FOR_SERVE,
     "Until a silent replica loses its jobs"},
    {"retention", "TIME", SECONDS(jobs.retention, 0, 36500 * DAY), FOR_SERVE,
     "How long ended jobs stay; 0 for ever"},
    {"log-level", "LEVEL", TEXT(log_level), FOR_SERVE, "debug, info, warning or error"},
    {"existing", "FILE", TEXT(existing), FOR_SOLVE, "A table of the sites that stay"},
    {"candidates", "FILE", TEXT(candidates), FOR_SOLVE, "A table of the sites to choose from"},
    {"url", "URL", TEXT(url), FOR_SOLVE, "Solve on this daemon, with SMCD_TOKEN"},
    {"quiet", NULL, SWITCH(quiet), FOR_SOLVE, "Show no progress"},
};
#define FLAGS_END (flags + sizeof flags / sizeof *flags)

settings settings_default(void) {
    settings defaults = {
        .http = http_default_config(), .jobs = jobs_default_config(), .log_level = "info"};
    defaults.jobs.cores = defaults.jobs.workers = host_cores();
    /* Past the machine's memory comes not a failed allocation but the kernel's kill. */
    size_t quarter = host_memory() / 4 / MEBIBYTE * MEBIBYTE;
    defaults.jobs.limits.memory = 2 * quarter;
    if (quarter < defaults.http.max_buffered) {
        defaults.http.max_buffered = quarter;
    }
    return defaults;
}

/* `source` is the flag or the variable, as the user wrote it. */
static bool set(settings *given, const flag *which, const char *source, const char *text,
                api_error *error) {
    const value_kind *kind = which->kind;
    if (text && kind->read(text, which->range, (char *)given + which->offset)) {
        return true;
    }
    if (!kind->show_number) {
        return api_fail(error, 400, "invalid_flags", NULL, "%s takes %s.", source, kind->expected);
    }
    char least[VALUE_TEXT_SIZE];
    char most[VALUE_TEXT_SIZE];
    kind->show_number(which->range.least, least);
    kind->show_number(which->range.most, most);
    return api_fail(error, 400, "invalid_flags", NULL, "%s takes %s, from %s to %s, not \"%s\".",
                    source, kind->expected, least, most, text ? text : "");
}

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool read_environment(settings *given, flag_scope scope, api_error *error) {
    /* Secrets have no flags, which any user could read in `ps`. */
    given->http.tokens = variable("SMCD_TOKEN");
    given->jobs.callback_secrets = variable("SMCD_CALLBACK_SECRET");
    for (const flag *each = flags; each < FLAGS_END; each++) {
        char name[VALUE_TEXT_SIZE];
        snprintf(name, sizeof name, "SMCD_%s", each->name);
        for (char *letter = name; *letter; letter++) {
            *letter = (char)(*letter == '-' ? '_' : toupper(*letter));
        }
        const char *text = each->scope & scope ? variable(name) : NULL;
        if (text && !set(given, each, name, text, error)) {
            return false;
        }
    }
    return true;
}

static const flag *find(const char *written, flag_scope scope) {
    for (const flag *each = flags; strncmp(written, "--", 2) == 0 && each < FLAGS_END; each++) {
        if ((each->scope & scope) && strcmp(written + 2, each->name) == 0) {
            return each;
        }
    }
    return NULL;
}

/* Moves *at to the last argument that the flag used. */
static bool read_flag(settings *given, flag_scope scope, char *const **at, api_error *error) {
    const char *argument = **at;
    const char *equals = strchr(argument, '=');
    char written[VALUE_TEXT_SIZE];
    snprintf(written, sizeof written, "%.*s", (int)strcspn(argument, "="), argument);
    const flag *which = find(written, scope);
    if (!which) {
        return api_fail(error, 400, "invalid_flags", NULL,
                        "This command has no flag %s. Try --help.", written);
    }
    if (equals || !which->placeholder) {
        return set(given, which, written, equals ? equals + 1 : "true", error);
    }
    const char *next = (*at)[1];
    return set(given, which, written, next && strncmp(next, "--", 2) != 0 ? *++*at : NULL, error);
}

bool settings_asks_for_help(const char *argument) {
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static bool read_arguments(settings *given, flag_scope scope, char *const *at, api_error *error) {
    for (bool flags_ended = false; *at; at++) {
        if (flags_ended || **at != '-' || strcmp(*at, "-") == 0) {
            if (given->operand_count++ < MOST_OPERANDS) {
                given->operands[given->operand_count - 1] = *at;
            }
        } else if (strcmp(*at, "--") == 0) {
            flags_ended = true;
        } else if (settings_asks_for_help(*at)) {
            given->help = true;
        } else if (!read_flag(given, scope, &at, error)) {
            return false;
        }
    }
    return true;
}

bool settings_read(settings *given, flag_scope scope, char *const *arguments, api_error *error) {
    given->jobs.workers = SIZE_MAX; /* unless it is set, it follows the cores */
    if (!read_environment(given, scope, error) || !read_arguments(given, scope, arguments, error)) {
        return false;
    }
    if (given->jobs.workers == SIZE_MAX) {
        given->jobs.workers = given->jobs.cores;
    }
    return true;
}

void settings_describe(FILE *out, flag_scope scope) {
    if (scope == FOR_NONE) {
        return;
    }
    const settings defaults = settings_default();
    fputs("\nFlags, each also read from a variable (--max-queue is SMCD_MAX_QUEUE):\n", out);
    for (const flag *each = flags; each < FLAGS_END; each++) {
        char usage[VALUE_TEXT_SIZE];
        char value[VALUE_TEXT_SIZE];
        snprintf(usage, sizeof usage, "--%s %s", each->name,
                 each->placeholder ? each->placeholder : "");
        each->kind->show((const char *)&defaults + each->offset, value);
        if (each->scope & scope) {
            fprintf(out, *value ? "  %-25s %s [%s]\n" : "  %-25s %s%s\n", usage, each->help, value);
        }
    }
}
