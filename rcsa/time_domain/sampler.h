/*
 * Turns the simulated mill's steps, which follow the spindle's angle, into samples on a clock.
 * Each step is spread over the samples near it by a windowed sinc: aliased tooth harmonics would
 * not repeat each revolution, and would pass for chatter. Steps must come faster than samples.
 */
#ifndef RCSA_TIME_DOMAIN_SAMPLER_H
#define RCSA_TIME_DOMAIN_SAMPLER_H

#include "rcsa/time_domain/mill.h"

struct sampler;

/* NULL without memory. */
struct sampler *sampler_create(double sample_rate);
void sampler_destroy(struct sampler *sampler);

/* Adds the values at `seconds`, which stand for a stretch of `duration`. */
void sampler_put(struct sampler *sampler, double seconds, double duration,
		 const struct mill_sample *values);

/* The next sample, or false if it needs more steps. Take what is ready after every put. */
bool sampler_take(struct sampler *sampler, struct mill_sample *sample);

#endif
