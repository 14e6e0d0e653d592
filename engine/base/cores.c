#include "engine/base/cores.h"

void smc_cores_enter(smc_cores *cores) {
    atomic_fetch_add(&cores->jobs, 1);
    atomic_fetch_add(&cores->threads, 1);
}

void smc_cores_leave(smc_cores *cores) {
    atomic_fetch_sub(&cores->threads, 1);
    atomic_fetch_sub(&cores->jobs, 1);
}

/* With the job's own thread. It is rounded up, so that no core has to stay idle. */
static size_t share_of(const smc_cores *cores) {
    size_t jobs = atomic_load(&cores->jobs);
    return jobs > 0 ? (cores->count + jobs - 1) / jobs : cores->count;
}

bool smc_cores_hire(smc_cores *cores, size_t helpers) {
    if (!cores) {
        return true;
    }
    size_t threads = atomic_load(&cores->threads);
    while (threads < cores->count && helpers + 1 < share_of(cores)) {
        if (atomic_compare_exchange_weak(&cores->threads, &threads, threads + 1)) {
            return true;
        }
    }
    return false;
}

void smc_cores_dismiss(smc_cores *cores) {
    if (cores) {
        atomic_fetch_sub(&cores->threads, 1);
    }
}

bool smc_cores_crowded(const smc_cores *cores, size_t helpers) {
    return cores && (atomic_load(&cores->threads) > cores->count || helpers >= share_of(cores));
}
