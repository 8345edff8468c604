/* Seeded random numbers (SplitMix64), the same on every machine. Not for secrets. */
#ifndef RCSA_BASE_RNG_H
#define RCSA_BASE_RNG_H

#include <stdbool.h>
#include <stdint.h>

struct rng {
	uint64_t state; /* any value is a good seed */
};

uint64_t rng_next(struct rng *rng);

/* Draws a number from [low, high). */
double rng_uniform(struct rng *rng, double low, double high);

/* In [low, high), even in the logarithm. Both must be positive. */
double rng_log_uniform(struct rng *rng, double low, double high);

/* Draws an integer from low to high, both included. */
int rng_integer(struct rng *rng, int low, int high);

/* True with the probability `share`. */
static inline bool rng_chance(struct rng *rng, double share)
{
	return rng_uniform(rng, 0, 1) < share;
}

/* Mean 0 and variance 1. */
double rng_normal(struct rng *rng);

#endif
