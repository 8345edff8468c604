/* Per-sample pieces of simulated sound, inline because they are most of its cost. */
#ifndef RCSA_TIME_DOMAIN_SIGNAL_H
#define RCSA_TIME_DOMAIN_SIGNAL_H

#include <math.h>

#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"

/* Mean 0 and variance 1, as the sum of four uniform numbers: bell-shaped, and one draw. */
static inline double white_noise(struct rng *rng)
{
	uint64_t bits = rng_next(rng);
	uint64_t sum =
		(bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);

	return ((double)(int)sum - 2 * 0xffff) * (sqrt(3) / 0x10000);
}

/* Far below anything audible. Added to a decaying state, it keeps it out of slow subnormals. */
#define SIGNAL_DUST 1e-30

/* A first-order filter. */
struct lag {
	double share, value;
};

static inline struct lag lag_at(double corner_hz, double sample_rate)
{
	return (struct lag){ .share = -expm1(-TWO_PI * corner_hz / sample_rate) };
}

static inline double low_pass(struct lag *lag, double input)
{
	return lag->value += lag->share * (input + SIGNAL_DUST - lag->value);
}

static inline double high_pass(struct lag *lag, double input)
{
	return input - low_pass(lag, input);
}

/* The RMS that low_pass leaves of white noise with an RMS of 1. */
static inline double low_pass_rms(const struct lag *lag)
{
	return sqrt(lag->share / (2 - lag->share));
}

#endif
