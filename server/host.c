#include "server/host.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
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

static double folder_quota(const char *folder, bool unified) {
    double quota = read_number(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    double period = read_number(folder, unified ? "cpu.max" : "cpu.cfs_period_us", unified);
    return quota > 0 && period > 0 ? quota / period : INFINITY;
}

/* A container may see its own group as the root while the path still names it from outside. The
 * walk passes through the root, so it finds the quota in either case. */
static double group_quota(const char *mount, bool unified, char *group) {
    double quota = INFINITY;
    for (;;) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%s%s%s", mount, unified ? "" : "/cpu", group);
        quota = fmin(quota, folder_quota(folder, unified));
        char *slash = strrchr(group, '/');
        if (!slash) {
            return quota;
        }
        *slash = '\0';
    }
}

static bool controls_cpu(char *controllers) {
    while (controllers) {
        if (strcmp(strsep(&controllers, ","), "cpu") == 0) {
            return true;
        }
    }
    return false;
}

double host_cpu_quota(const char *membership, const char *mount) {
    FILE *file = fopen(membership, "re");
    if (!file) {
        return INFINITY;
    }
    double quota = INFINITY;
    char line[1024]; /* hierarchy:controllers:path, without controllers in v2 */
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        bool unified = group && !*controllers;
        if (unified || (group && controls_cpu(controllers))) {
            quota = fmin(quota, group_quota(mount, unified, group));
        }
    }
    fclose(file);
    return quota;
}

size_t host_cores(void) {
    cpu_set_t allowed;
    long cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    double quota = ceil(host_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
    return (size_t)fmax(1, fmin((double)cpus, quota));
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
