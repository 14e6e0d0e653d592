/* The cores that the jobs of one process share. Each job has its own thread, and takes on helpers
 * for the cores that are left, up to an equal share. Thread-safe. */
#ifndef SMC_BASE_CORES_H
#define SMC_BASE_CORES_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Start it as {.count = n}. */
typedef struct smc_cores {
    size_t count;
    atomic_size_t jobs;
    atomic_size_t threads; /* of jobs and helpers */
} smc_cores;

/* A job never waits to enter. If the cores are taken, a helper of another leaves soon after. */
void smc_cores_enter(smc_cores *cores);
void smc_cores_leave(smc_cores *cores);

/* These are for a job that has so many helpers, and take NULL for cores without limit. */

bool smc_cores_hire(smc_cores *cores, size_t helpers); /* counts one more, if there is room */
void smc_cores_dismiss(smc_cores *cores);
bool smc_cores_crowded(const smc_cores *cores, size_t helpers); /* one of them should leave */

#endif
