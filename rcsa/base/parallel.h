/* A loop whose iterations are independent, shared among threads. */
#ifndef RCSA_BASE_PARALLEL_H
#define RCSA_BASE_PARALLEL_H

#include <stddef.h>

#include "rcsa/base/error.h"

/* This number of threads asks for one for each core that the process may run on. */
#define EVERY_CORE 0

/*
 * Runs one iteration. It returns 0, or -1 once it has filled `err`, and writes only its own data.
 */
typedef int parallel_turn(void *context, size_t index, struct error *err);

/*
 * Runs `turn` for each index below `count` on up to `threads` threads, the caller's among them, so
 * 1 starts none. After a failure no more iterations are begun, and the error is that of the lowest
 * index that fails. Nothing depends on the number of threads, or on whether they could be started.
 */
int parallel_for(size_t count, int threads, parallel_turn *turn, void *context, struct error *err);

#endif
