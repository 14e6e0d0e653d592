/* What the machine, or the container, grants this process. */
#ifndef SERVER_HOST_H
#define SERVER_HOST_H

#include <stddef.h>

/* The CPUs that it may run on, capped by its cgroup's quota rounded up. At least 1. */
size_t host_cores(void);

/* The bytes of physical memory, capped by its cgroup's limit. */
size_t host_memory(void);

/* INFINITY where there is no limit. */
typedef struct host_quota {
    double cores, bytes;
} host_quota;

/* The tightest limits of a cgroup (v1 or v2) and its ancestors. `membership` is a file like
 * /proc/self/cgroup, and `mount` a folder like /sys/fs/cgroup. */
host_quota host_read_quota(const char *membership, const char *mount);

/* Raises the limit on open files towards `wanted`, and returns the limit. */
size_t host_allow_descriptors(size_t wanted);

size_t host_resident_bytes(void); /* 0 if unknown */

#endif
