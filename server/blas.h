/* Keeps OpenBLAS from starting threads of its own. Linking this in is what does it. */
#ifndef SERVER_BLAS_H
#define SERVER_BLAS_H

#include <stdbool.h>
#include <stddef.h>

/* Readies the engine for so many threads. False, after saying why on stderr, if the installed
 * OpenBLAS will not do or has no room. */
bool blas_setup(size_t threads);

#endif
