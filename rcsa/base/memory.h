/* Allocation that reports its own failure. Whatever it gives is released with free(). */
#ifndef RCSA_BASE_MEMORY_H
#define RCSA_BASE_MEMORY_H

#include <stdlib.h>

#include "rcsa/base/error.h"

/* Returns `count` zeroed items of `size` bytes, or NULL with `err` filled. `err` may be NULL. */
static inline void *allocate(size_t count, size_t size, struct error *err)
{
	void *memory = calloc(count, size);

	if (!memory)
		error_no_memory(err);
	return memory;
}

#endif
