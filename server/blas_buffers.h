/* OpenBLAS's work buffers, taken once and then lent to its callers in turn.
 *
 * Left to itself it maps one for each concurrent call. Past its fixed number it crashes, and when
 * the address space is short it retries for ever. Linking this in is what takes over its allocator.
 */
#ifndef SERVER_BLAS_BUFFERS_H
#define SERVER_BLAS_BUFFERS_H

#include <stddef.h>

/* Once, before any thread starts. Takes a buffer for each caller, as far as OpenBLAS and the limit
 * on address space allow, and returns their number. */
size_t blas_take_buffers(size_t callers);

#endif
