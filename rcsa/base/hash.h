/* FNV-1a, to tell whether something has changed. It is no defence against forgery. */
#ifndef RCSA_BASE_HASH_H
#define RCSA_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define HASH_START 0xcbf29ce484222325
#define HASH_PRIME 0x100000001b3

static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const unsigned char *)bytes)[i]) * HASH_PRIME;
	return hash;
}

#endif
