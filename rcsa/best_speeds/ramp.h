/* A recording of the best speeds device, and the part of it in which the speed ramps. */
#ifndef RCSA_BEST_SPEEDS_RAMP_H
#define RCSA_BEST_SPEEDS_RAMP_H

#include <stdbool.h>
#include <stddef.h>

#include "rcsa/base/error.h"
#include "rcsa/base/revolution.h"

struct ramp {
	const float *signal;
	size_t frames;
	double sample_rate; /* Hz */
	const struct revolution *turn;
	size_t turns;
};

static inline double ramp_rev_per_s(const struct ramp *ramp, size_t turn)
{
	return ramp->sample_rate / ramp->turn[turn].length;
}

static inline double ramp_seconds(const struct ramp *ramp, size_t turn)
{
	return ramp->turn[turn].start / ramp->sample_rate;
}

/*
 * Narrows the turns to the widest rise or fall of speed, less any part that changes too fast for
 * a resonance to build up. Fails, saying why, if there is none.
 */
int ramp_find(const struct ramp *recording, struct ramp *ramp, struct error *err);

#endif
