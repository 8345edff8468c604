/* Allocation that reports its own failure. Whatever it gives is released with free(). */
#ifndef RCSA_BASE_MEMORY_H
#define RCSA_BASE_MEMORY_H

#include <stdint.h>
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

/* A growing array has room for the least power of two that holds its items. */
static inline size_t array_capacity(size_t count)
{
	size_t capacity = 1;

	while (capacity < count && capacity <= SIZE_MAX / 2)
		capacity *= 2;
	return capacity < count ? count : capacity;
}

/*
 * Makes room for `more` items after the `count` in `array`, which is NULL or came from here.
 * Returns the array, which may have moved; or NULL with `err` filled and the array as it was.
 */
static inline void *grow_array(void *array, size_t count, size_t more, size_t size,
			       struct error *err)
{
	if (array && count + more <= array_capacity(count))
		return array;

	void *grown = reallocarray(array, array_capacity(count + more), size);

	if (!grown)
		error_no_memory(err);
	return grown;
}

#endif
