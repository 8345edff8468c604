#include "daemon/simulator/pickup.h"

#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/time_domain/check.h"
#include "rcsa/time_domain/signal.h"

#define RING 32           /* samples under way: a spike, and the edges either side of it */
#define EDGE_SAMPLES 0.8  /* standard deviation of the Gaussian that band-limits an edge */
#define SPIKE_SAMPLES 6.0 /* the longest false pulse */

struct pickup {
	struct pickup_config config;
	struct rng rng;
	struct lag coupling;
	double rises[RING]; /* of the level, at each coming sample */
	unsigned now;
	double level;

	/* In pulses from the start. A fall or a spike that is not due is infinitely far. */
	double last, next_rise, next_fall, next_spike, next_echo;
};

struct pickup_config pickup_typical(const struct mill_config *mill)
{
	return (struct pickup_config){ .sample_rate = mill->sample_rate,
				       .pulses_per_rev = 1,
				       .duty = 0.1,
				       .height = 0.5,
				       .coupling_hz = 20,
				       .noise = 0.002,
				       .seed = mill->seed + 2 };
}

struct pickup *pickup_create(const struct pickup_config *config, struct error *err)
{
	struct pickup *pickup;

	if (mill_check_range("a sample rate in Hz", config->sample_rate, MILL_RATE_MIN,
			     MILL_RATE_MAX, err) ||
	    mill_check_range("pulses a revolution", config->pulses_per_rev, 1, 1024, err) ||
	    mill_check_range("a pulse's duty", config->duty, 0.001, 0.999, err) ||
	    mill_check_range("a belt's error", config->belt_error, -0.9, 9, err) ||
	    mill_check_range("a belt's slip", config->slip, 0, (1 + config->belt_error) / 2, err) ||
	    (config->echo != 0 && mill_check_range("an echo's delay", config->echo, config->duty,
						   1 - config->duty, err)))
		return NULL;
	pickup = allocate(1, sizeof(*pickup), err);
	if (!pickup)
		return NULL;
	*pickup = (struct pickup){ .config = *config,
				   .rng = { config->seed },
				   .coupling = lag_at(config->coupling_hz, config->sample_rate),
				   .last = NAN,
				   .next_fall = INFINITY,
				   .next_spike = INFINITY,
				   .next_echo = INFINITY };
	return pickup;
}

void pickup_destroy(struct pickup *pickup)
{
	free(pickup);
}

/* An edge that the spindle made `offset` samples from now. */
static void add_edge(struct pickup *pickup, double offset, double size)
{
	double before = 0;

	for (unsigned i = 0; before < 1 && i < RING; i++) {
		double from_middle = i - (PICKUP_DELAY + offset);
		double after = erfc(-from_middle / (EDGE_SAMPLES * sqrt(2))) / 2;

		pickup->rises[(pickup->now + i) % RING] += size * (after - before);
		before = after;
	}
}

static double next_edge(const struct pickup *pickup)
{
	double pulse =
		pickup->next_rise < pickup->next_fall ? pickup->next_rise : pickup->next_fall;
	double stray =
		pickup->next_spike < pickup->next_echo ? pickup->next_spike : pickup->next_echo;

	return pulse < stray ? pulse : stray;
}

static double shaft_turns(const struct pickup_config *config, double turns)
{
	const double radian = SLIP_TURNS / (2 * PI);

	return turns * (1 + config->belt_error) +
	       (config->slip > 0 ? config->slip * radian * sin(turns / radian) : 0);
}

/* Makes the edges between the last sample and this one, at which the spindle is at `pulses`. */
static void add_edges(struct pickup *pickup, double pulses)
{
	const struct pickup_config *config = &pickup->config;
	double next;

	while ((next = next_edge(pickup)) <= pulses) {
		double offset = (next - pulses) / (pulses - pickup->last);

		if (next == pickup->next_fall) {
			add_edge(pickup, offset, -config->height);
			pickup->next_fall = INFINITY;
		} else if (next == pickup->next_spike) {
			add_edge(pickup, offset, config->height);
			add_edge(pickup, offset + rng_uniform(&pickup->rng, 2, SPIKE_SAMPLES),
				 -config->height);
			pickup->next_spike = INFINITY;
		} else if (next == pickup->next_echo) {
			add_edge(pickup, offset, config->height);
			pickup->next_fall = next + config->duty;
			pickup->next_echo = INFINITY;
		} else {
			if (rng_uniform(&pickup->rng, 0, 1) >= config->missed) {
				add_edge(pickup, offset, config->height);
				pickup->next_fall = next + config->duty;
				pickup->next_echo =
					config->echo > 0 ? next + config->echo : INFINITY;
			}
			if (rng_uniform(&pickup->rng, 0, 1) < config->spurious)
				pickup->next_spike =
					next + rng_uniform(&pickup->rng, config->duty, 1);
			pickup->next_rise = next + 1;
		}
	}
}

void pickup_sense(struct pickup *pickup, const struct mill_sample *samples, float *signal,
		  size_t frames)
{
	for (size_t i = 0; i < frames; i++, pickup->now++) {
		double pulses = shaft_turns(&pickup->config, samples[i].turns) *
				pickup->config.pulses_per_rev;
		double *rise = &pickup->rises[pickup->now % RING];

		if (isnan(pickup->last))
			pickup->next_rise = floor(pulses) + 1;
		if (pulses >= next_edge(pickup))
			add_edges(pickup, pulses);
		pickup->last = pulses;
		pickup->level += *rise;
		*rise = 0;
		signal[i] = (float)clamp(high_pass(&pickup->coupling, pickup->level) +
						 pickup->config.noise * white_noise(&pickup->rng),
					 -1, 1);
	}
}
