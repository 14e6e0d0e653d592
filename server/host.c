#include "server/host.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The number at `position` in a file's first line; 0 if there is none, as for "max". */
static double read_number(const char *folder, const char *name, int position) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file) {
        return 0;
    }
    char line[256];
    char *rest = fgets(line, sizeof line, file);
    fclose(file);
    double number = 0;
    for (int i = 0; rest && i <= position; i++) {
        number = strtod(rest, &rest);
    }
    return number;
}

static void tighten(double *limit, double amount, double per) {
    if (amount > 0 && per > 0) {
        *limit = fmin(*limit, amount / per);
    }
}

/* A folder has the files of v2, or those of one controller of v1. */
static void read_folder(const char *folder, host_quota *quota) {
    tighten(&quota->cores, read_number(folder, "cpu.max", 0), read_number(folder, "cpu.max", 1));
    tighten(&quota->cores, read_number(folder, "cpu.cfs_quota_us", 0),
            read_number(folder, "cpu.cfs_period_us", 0));
    tighten(&quota->bytes, read_number(folder, "memory.max", 0), 1);
    tighten(&quota->bytes, read_number(folder, "memory.limit_in_bytes", 0), 1);
}

/* A container may see its own group as the root while the path still names it from outside. The
 * walk passes through the root, so it finds the limits in either case. */
static void read_group(const char *mount, const char *controller, const char *group,
                       host_quota *quota) {
    for (const char *end = strchr(group, '\0'); end;
         end = memrchr(group, '/', (size_t)(end - group))) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%s/%s%.*s", mount, controller, (int)(end - group), group);
        read_folder(folder, quota);
    }
}

host_quota host_read_quota(const char *membership, const char *mount) {
    host_quota quota = {INFINITY, INFINITY};
    FILE *file = fopen(membership, "re");
    if (!file) {
        return quota;
    }
    char line[1024]; /* hierarchy:controllers:path, without controllers in v2 */
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        for (char *controllers = strsep(&group, ":"); group && controllers;) {
            const char *name = strsep(&controllers, ",");
            if (!*name || strcmp(name, "cpu") == 0 || strcmp(name, "memory") == 0) {
                read_group(mount, name, group, &quota);
            }
        }
    }
    fclose(file);
    return quota;
}

static host_quota own_quota(void) {
    return host_read_quota("/proc/self/cgroup", "/sys/fs/cgroup");
}

size_t host_cores(void) {
    cpu_set_t allowed;
    long cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    return (size_t)fmax(1, fmin((double)cpus, ceil(own_quota().cores)));
}

size_t host_memory(void) {
    double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (size_t)fmin(physical, own_quota().bytes);
}

size_t host_allow_descriptors(size_t wanted) {
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    struct rlimit raised = {wanted < limit.rlim_max ? wanted : limit.rlim_max, limit.rlim_max};
    if (raised.rlim_cur > limit.rlim_cur && setrlimit(RLIMIT_NOFILE, &raised) == 0) {
        return raised.rlim_cur;
    }
    return limit.rlim_cur;
}

size_t host_resident_bytes(void) {
    return (size_t)(read_number("/proc/self", "statm", 1) * (double)sysconf(_SC_PAGESIZE));
}
