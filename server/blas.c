/* As it loads, OpenBLAS starts a thread for each core. We never give them work, but they spin for
 * a while, each reserves a large buffer, and one that cannot have its buffer spins for ever and
 * holds up the exit. Only the environment or the affinity mask can tell it otherwise, and main is
 * too late for both. So the process keeps to one core while the libraries load. */
#include "server/blas.h"

#include "engine/engine.h"
#include "server/blas_buffers.h"

#include <sched.h>
#include <stdio.h>

static cpu_set_t all_cores;
static bool narrowed;

static void before_libraries(void) {
    int current = sched_getcpu();
    if (current >= 0 && sched_getaffinity(0, sizeof all_cores, &all_cores) == 0) {
        cpu_set_t one_core;
        CPU_ZERO(&one_core);
        CPU_SET((size_t)current, &one_core);
        narrowed = sched_setaffinity(0, sizeof one_core, &one_core) == 0;
    }
}

__attribute__((used,
               section(".preinit_array"))) static void (*const first)(void) = before_libraries;

__attribute__((constructor)) static void after_libraries(void) {
    if (narrowed) {
        sched_setaffinity(0, sizeof all_cores, &all_cores);
    }
}

static bool refuse(const char *reason) {
    fprintf(stderr, "smcd: %s\n", reason);
    return false;
}

bool blas_setup(size_t threads) {
    if (!smc_engine_setup()) {
        return refuse("This OpenBLAS is the serial build, which gives wrong results under threads. "
                      "Install libopenblas0-pthread.");
    }
    return blas_take_buffers(threads) > 0 ||
           refuse("There is no room for the 128 MB work buffer of OpenBLAS. Raise `ulimit -v`, "
                  "and limit memory with --job-memory or a control group instead.");
}
