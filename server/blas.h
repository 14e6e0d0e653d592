/* Keeps OpenBLAS from starting threads of its own. Linking this in is what does it. */
#ifndef SERVER_BLAS_H
#define SERVER_BLAS_H

#include <stdbool.h>

/* Readies the engine. False, after saying why on stderr, if the installed OpenBLAS will not do. */
bool blas_setup(void);

#endif
